package track

import (
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/decode"
)

var duplicateRequest = Rule{
	ID: "duplicate-request", Severity: Warning, clauses: everywhere(ours),
	Title:  "A request was sent again while its warning was on air",
	Fires:  "The same content comes again on one association for a cell where it is on air. Copies through other MMEs or AMFs are normal, and so is a reload that covers more than the restarted cells.",
	Effect: "None by itself: the node changes nothing. A new period or count in the repeat is ignored too.",
	Causes: "A sender that did not get or did not understand the first response; an operator who pressed send twice.",
	Check:  "See whether the first response reached the sender, and whether the repeat was meant to change something.",
}

var serialReused = Rule{
	ID: "serial-reused", Severity: Warning, clauses: everywhere("TS 23.041 §8.2"),
	Title:  "A warning that had ended was sent again under its old serial number",
	Fires:  "The same content comes again for a cell where it was cancelled, replaced or finished within 24 hours (in Japan, 1 hour).",
	Effect: "Phones that showed it the first time drop it, so only people who missed it then are warned.",
	Causes: "Sending a stored alert again; a CBC that restarts its serial numbers.",
	Check:  "Ask whether everyone was meant to be alerted again. If so, the serial number had to change.",
}

var sameTextNewSerial = Rule{
	ID: "same-text-new-serial", Severity: Info, clauses: everywhere(ours + ", after TS 23.041 §8.2"),
	Title:  "The same text was sent under a new serial number",
	Fires:  "A cell gets an identifier and content that it has had within 24 hours (in Japan, 1 hour), under another serial number.",
	Effect: "Phones ring again for a message that people have already read.",
	Causes: "A deliberate reminder; a CBC that gives a new serial number to each retry or reload.",
	Check:  "Ask whether a second alert was meant.",
}

var staleReload = Rule{
	ID: "stale-reload", Severity: Error, clauses: everywhere(ours + ", after TS 29.168 §4.3.3E.2"),
	Title:  "A cancelled warning was loaded into a restarted cell",
	Fires:  "A warning is sent to a cell within the reload window after its restart, though an earlier cancel covered that cell. It stands in for serial-reused.",
	Effect: "People are warned of a danger that is over, perhaps hours later, and nobody is watching to cancel it.",
	Causes: "A sender that keeps a warning for a cell that was down when the cancel came, since that cell never confirmed the cancel.",
	Check:  "See whether it is still on air, and cancel it. Then look at how the sender clears warnings for cells that are down.",
}

// history is what the rules about repeats remember.
type history struct {
	// repeats has requests for a warning on air, other than the one that started it.
	repeats map[repeatKey]*message
	claims  map[claimKey]claim
}

type repeatKey struct {
	life int32
	link *link
	sib  uint8
}

func (a *analysis) noteRepeat(l *life, request *message) {
	key := repeatKey{l.number, request.link, request.SIB}
	if !a.isCurrent(l, a.repeats[key], request) {
		put(&a.repeats, key, request)
	}
}

// isCurrent reports whether earlier is for l's present time on air, on the same
// association as m.
func (a *analysis) isCurrent(l *life, earlier, m *message) bool {
	return earlier != nil && earlier.link == m.link && earlier.Epoch == m.Epoch && earlier.SIB == m.SIB &&
		(earlier.ref > l.start || earlier == a.startedBy(l) || earlier.partner != nil && earlier.partner.ref >= l.start)
}

// phoneMemory is how long a phone drops what it has shown (TS 23.041 §8.2).
func phoneMemory(japan bool) int64 {
	if japan {
		return int64(time.Hour)
	}
	return int64(24 * time.Hour)
}

func sameContent(x, y *message) bool {
	if x == nil || y == nil {
		return false
	}
	shared, different := x.Compare(y.Body)
	return shared&^decode.FieldFence != 0 && different == 0
}

// evidence gathers the cells for one finding, and the first earlier message.
type evidence struct {
	cells   []*cell
	earlier *message
	life    *life
}

func (e *evidence) add(c *cell, l *life, earlier *message) {
	if e.cells = append(e.cells, c); e.earlier == nil {
		e.earlier, e.life = earlier, l
	}
}

// judgeHistory holds a write request against what its cells have had before.
func (a *analysis) judgeHistory(m *message, targets []*cell) {
	w := m.round.warning
	if w.contested {
		a.judgeSerial(m, targets)
	}
	var duplicate, reused, stale, sameText evidence
	reloads := false
	for _, c := range targets {
		for _, other := range w.sameText {
			if l := a.findLife(c, other); l != nil && a.remembered(l, m) && !a.hasBeenOnAir(c, w) {
				sameText.add(c, l, a.message(l.start))
				break
			}
		}
		l := a.findLife(c, w)
		restart := a.message(c.restart)
		recentRestart := restart != nil && m.at-restart.at <= a.window
		if l == nil {
			reloads = reloads || recentRestart
			continue
		}
		if write := a.message(l.write); write != nil && write.round == m.round {
			reloads = reloads || recentRestart
			continue
		}
		cancel := a.cancelSinceWrite(c, l)
		reloads = reloads || l.wentDown() || recentRestart && (l.state != Broadcasting || l.start > restart.ref && m.at-a.message(l.start).at <= a.timeout)
		switch original := a.startedBy(l); {
		case l.state == Broadcasting:
			if !a.isCurrent(l, original, m) {
				original = a.repeats[repeatKey{l.number, m.link, m.SIB}]
			}
			if a.isCurrent(l, original, m) && sameContent(m, original) {
				duplicate.add(c, l, original)
			}
		case recentRestart && cancel != nil:
			stale.add(c, l, cancel)
		case in(Cancelled, Replaced, Finished).has(l.endedAs) && a.remembered(l, m) && (sameContent(m, original) || sameContent(m, a.scheduledBy(l))):
			reused.add(c, l, original)
		}
	}
	if e := duplicate; e.cells != nil && !reloads && !a.relaysPoolCopy(m) {
		a.find(&duplicateRequest, m).in(e.cells).citing(e.earlier).say(
			"%s sent %s to %s again after %s, with the same content, while it was on air in %s; one request was enough",
			m.sender(), w, m.receiver(), spanWords(m.at-e.earlier.at), a.cellWords(e.cells))
	}
	if e := stale; e.cells != nil {
		a.find(&staleReload, m).in(e.cells).citing(e.earlier, a.message(e.cells[0].restart)).say(
			"%s sent %s to %s after a restart, although it had been cancelled there %s before; only warnings still in force were due",
			m.sender(), w, a.cellWords(e.cells), spanWords(m.at-e.earlier.at))
	} else if e := reused; e.cells != nil {
		a.find(&serialReused, m).in(e.cells).citing(e.earlier).say(
			"%s sent %s again to %s, %s after it was %s there; phones that showed it drop it, so a new serial number was due",
			m.sender(), w, a.cellWords(e.cells), spanWords(m.at-e.life.ended), e.life.endedAs)
	}
	if e := sameText; e.cells != nil {
		a.find(&sameTextNewSerial, m).in(e.cells).citing(e.earlier).say("%s sent %s to %s with the content of %s; phones alert again",
			m.sender(), w, a.cellWords(e.cells), a.warningOfLife(e.life))
	}
}

func (a *analysis) hasBeenOnAir(c *cell, w *warning) bool {
	l := a.findLife(c, w)
	return l != nil && l.start != 0
}

// remembered reports whether phones may still know a warning when m comes.
func (a *analysis) remembered(l *life, m *message) bool {
	return l.start != 0 && (l.state == Broadcasting || m.at-l.ended < phoneMemory(a.cellOf(l).id.PLMN().InJapan()))
}

// cancelSinceWrite is the cancel that last covered a lifecycle, unless it was
// written again since.
func (a *analysis) cancelSinceWrite(c *cell, l *life) *message {
	if l.cancel > l.write {
		return a.message(l.cancel)
	}
	if all := a.message(c.cancelAll); all != nil && all.round.all && l.write != 0 && all.ref > l.write {
		return all
	}
	return nil
}

// relaysPoolCopy reports whether a CU is passing on the copy that a second AMF
// sent it. Spotting those is the DU's job (TS 38.473 §8.5.1.2).
func (a *analysis) relaysPoolCopy(m *message) bool {
	return m.hop() == hopDU && slices.ContainsFunc(lastFew(m.round.warning.rounds[hopCore]), func(r *round) bool {
		return r.kind == m.Kind && len(r.byNode) > 0 && m.at >= r.first().at && m.at-r.last().at <= a.timeout
	})
}
