package track

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
)

var changedInRelay = Rule{
	ID: "changed-in-relay", Severity: Error,
	clauses: clauses{
		decode.S1AP: "TS 29.168 §4.3.3.2, TS 23.041 §9.1.3.4.2", decode.NGAP: "TS 23.041 §9.1.3.5.2",
		decode.F1AP: ours + ", after " + ngapWrite, decode.W1AP: ours + ", after " + ngapWrite,
	},
	Title:  "A relay changed the request",
	Fires:  "Text, warning type or geo-fence differ between hops; from the CBC to the core also warning area, period (4096 may become 4095), count or concurrent indicator. The finding shows both values.",
	Effect: "People get another text than the authority sent, or get it in other places or for another time.",
	Causes: "A relay that drops IEs that it does not know, such as the geo-fence or the extended period; a CU that re-encodes the text.",
	Check:  "Compare the two requests with -V.",
}

var overstatedCompletion = Rule{
	ID: "overstated-completion", Severity: Error,
	clauses: clauses{decode.SBcAP: "TS 29.168 §4.3.3C.1", decode.NGAP: "TS 38.413 §9.3.1.43"},
	Title:   "A relay reported success that the hop below did not",
	Fires:   "A cell is reported upward as started that the hop below shows as not-started.",
	Effect:  "People in the cell are not warned, and the operator's own statistics say that they were.",
	Causes:  "A relay that echoes the requested list instead of collecting the answers.",
	Check:   "Distrust that node's reports for other warnings too, and find why the cell did not start.",
}

// judgeRelays runs after the replay, when all lifecycles are known.
func (a *analysis) judgeRelays() {
	if !a.multiHop {
		return
	}
	byName := map[warningKey][]*warning{}
	for _, w := range a.warningList {
		byName[w.name()] = append(byName[w.name()], w)
	}
	for _, m := range a.messages {
		if m.isRequest() && m.hop() != hopCBC && m.round.warning != nil {
			a.judgeChanges(m, byName[m.round.warning.name()])
		}
	}
	a.judgeCompletions()
	a.judgeSkews()
}

// judgeChanges accuses only if a request differs from all that it may stem from.
func (a *analysis) judgeChanges(m *message, namesakes []*warning) {
	var source *message
	var changed decode.Field
	for _, w := range namesakes {
		uppers, near := a.counterparts(m, w)
		for _, upper := range uppers {
			different := changes(upper, m, near)
			if different == 0 {
				return
			}
			if source == nil {
				source, changed = upper, different
			}
		}
	}
	if source != nil {
		a.find(&changedInRelay, m).citing(source).say("%s passed the %s on with %s; the same was due",
			m.sender(), a.subject(m), contrast(m, source, changed, "where "+source.Protocol.Title()+" had"))
	}
}

func changes(upper, lower *message, near bool) (different decode.Field) {
	// A part that one has and the other lacks was dropped, or made up.
	appears := func(f decode.Field) bool { return upper.Has(f) && lower.Lacks(f) || upper.Lacks(f) && lower.Has(f) }
	add := func(f decode.Field, differs bool) {
		if differs {
			different |= f
		}
	}
	if lower.Kind == decode.WriteRequest {
		_, different = lower.Compare(upper.Body)
		// Each SIB has only a part, and ETWS SIBs had no geo-fence before Release 19.
		whole := lower.hop() != hopDU
		add(decode.FieldFence, appears(decode.FieldFence) && (whole || lower.Has(decode.FieldConcurrent)))
		add(decode.FieldText, appears(decode.FieldContents) && (whole || lower.Has(decode.FieldContents)))
		add(decode.FieldWarningType, appears(decode.FieldWarningType) && (whole || lower.Has(decode.FieldWarningType)))
	}
	if !near || lower.hop() == hopDU {
		return different
	}
	above, below := upper.round.scope, lower.round.scope
	add(decode.FieldList, !above.unknown && !below.unknown && !sameAreaFor(above, below))
	add(decode.FieldConcurrent, appears(decode.FieldConcurrent))
	add(decode.FieldCancelAll, appears(decode.FieldCancelAll))
	// TS 29.168 §4.4.5: S1AP's period ends at 4095.
	capped := upper.Period == 4096 && lower.Period == 4095
	add(decode.FieldPeriod, upper.Has(decode.FieldPeriod) && lower.Has(decode.FieldPeriod) && upper.Period != lower.Period && !capped)
	add(decode.FieldBroadcasts, upper.Has(decode.FieldBroadcasts) && lower.Has(decode.FieldBroadcasts) && upper.Broadcasts != lower.Broadcasts)
	return different
}

// sameAreaFor allows for a CBC's request with both an EPS and a 5GS list, of
// which each relay passes on its own.
func sameAreaFor(above, below *scope) bool {
	if above.sameArea(below) || below.everywhere() {
		return above.sameArea(below)
	}
	ids := slices.DeleteFunc(slices.Clone(above.ids), func(id decode.Cell) bool { return !below.isList() || id.IsNR() != below.ids[0].IsNR() })
	areas := slices.DeleteFunc(slices.Clone(above.areas), func(area decode.Area) bool { return below.isList() || area.Kind() != below.areas[0].Kind() })
	return slices.Equal(ids, below.ids) && slices.Equal(areas, below.areas)
}

// judgeCompletions holds each upward report against the answers below.
func (a *analysis) judgeCompletions() {
	answers := map[*life][]*batch{}
	for b, l := range a.eachEvent() {
		if b.event == notStarted && a.cellOf(l).hop != hopCBC {
			answers[l] = nil
		}
	}
	if len(answers) == 0 {
		return
	}
	for b, l := range a.eachEvent() {
		if _, failed := answers[l]; failed && b.event >= started && b.event <= notStarted {
			answers[l] = append(answers[l], b)
		}
	}
	for _, m := range a.messages {
		if m.hop() != hopDU && (m.Kind == decode.WriteResponse || m.Kind == decode.WriteIndication) && a.warningOf(m) != nil {
			a.judgeCompletion(m, answers)
		}
	}
}

func (a *analysis) judgeCompletion(m *message, answers map[*life][]*batch) {
	w := a.warningOf(m)
	var cells []*cell
	var first *batch
	for i, id := range m.Cells {
		c, namesake := a.findCell(cellKey{id: id, hop: m.hop() + 1}), a.byKey[w.name()]
		if c == nil || namesake == nil {
			continue
		}
		// If the capture began after the request, a cell that nobody claims may have been confirmed before.
		if b := a.answerBehind(m, answers[a.findLife(c, namesake)]); b != nil && b.event == notStarted && (b.input != unclaimedLeftOut || m.partner != nil) {
			cells, first = append(cells, a.reportedCell(m, i)), cmp.Or(first, b)
		}
	}
	if first != nil {
		below := a.message(first.message)
		a.find(&overstatedCompletion, m).in(cells).citing(below).doubt(inferences[first.input] != "").say(
			"%s reports %s as started in %s, which %s did not confirm on %s; only confirmed cells were due",
			m.sender(), w, a.cellWords(cells), below.node(), below.Protocol.Title())
	}
}

// answerBehind picks, from the answers for one cell, the one that a report relays.
func (a *analysis) answerBehind(report *message, answers []*batch) *batch {
	if len(answers) == 0 {
		return nil
	}
	if !sameTap(report, a.message(answers[0].message).link) {
		// With two clocks, any success may be the one.
		return answers[max(0, slices.IndexFunc(answers, func(b *batch) bool { return b.event != notStarted }))]
	}
	after, _ := slices.BinarySearchFunc(answers, report.at+1, func(b *batch, at int64) int { return cmp.Compare(b.at, at) })
	stale := after == 0 || report.partner != nil && answers[after-1].at < report.partner.at
	// A relay may report before the answer from below is in.
	if after < len(answers) && (stale && answers[after].at-report.at <= a.timeout || answers[after].event != notStarted && answers[after].at-report.at <= jitter) {
		return answers[after]
	}
	if after == 0 {
		return nil
	}
	return answers[after-1]
}
