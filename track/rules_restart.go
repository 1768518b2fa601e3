package track

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
)

var pwsFailure = Rule{
	ID: "pws-failure", Severity: Error,
	clauses: clauses{
		decode.SBcAP: "TS 29.168 §4.3.3F", decode.S1AP: "TS 36.413 §8.12.4", decode.NGAP: "TS 38.413 §8.9.4",
		decode.F1AP: "TS 38.473 §8.5.4", decode.W1AP: likeF1,
	},
	Title:  "A node reported that cells cannot broadcast warnings",
	Fires:  "A Failure Indication. A warning if nothing was on air there. The same report through another MME or AMF within 5 s is not counted again.",
	Effect: "People in these cells get no warning until the cells restart and are reloaded.",
	Causes: "A cell that went down or was locked; lost power or fronthaul. The report itself is correct behaviour.",
	Check:  "Look for a later Restart Indication and reload, and at the site's alarms.",
}

var notReloaded = Rule{
	ID: "not-reloaded", Severity: Error,
	clauses: clauses{
		decode.SBcAP: "TS 29.168 §4.3.3E.2" + ownWindow,
		decode.S1AP:  "TS 36.413 §8.12.3, TS 29.168 §4.3.3E.2" + ownWindow, decode.NGAP: "TS 38.413 §8.9.3, TS 23.041 §9.2.32" + ownWindow,
		decode.F1AP: "TS 38.473 §8.5.3, TS 23.041 §9.2.32" + ownWindow, decode.W1AP: likeF1,
	},
	Title:  "A restarted cell did not get its warning back",
	Fires:  "A warning that a restarted cell lost, and that is neither cancelled nor over, is not sent to it within the reload window. The capture must outlast the window, and have the request that started the warning.",
	Effect: "People who come into the cell, or whose phones were off, are not warned, while the sender believes that the cell broadcasts.",
	Causes: "A core that does not pass the Restart Indication on; a CBC without restoration; a reload through an MME outside the capture.",
	Check:  "Follow the Restart Indication upward. Reloading is the CBC's duty, so the node named here may only be the last relay.",
}

const ownWindow = "; the time limit is pwsdump's own"

func (a *analysis) judgeFailure(m *message, down []*cell, silenced []*life) {
	f := a.find(&pwsFailure, m).in(down)
	warnings := a.warningsOf(silenced)
	if len(warnings) == 1 {
		f = f.about(warnings[0])
	}
	switch {
	case len(down) == 0:
		busy := slices.ContainsFunc(m.node().cells, func(c *cell) bool { return len(slices.Collect(a.activeIn(c, in(Broadcasting)))) > 0 })
		if !busy {
			f = f.as(Warning)
		}
		f.doubt(busy).say("%s reports that warning broadcast has failed, without a readable list of cells", m.sender())
	case len(silenced) == 0:
		f.as(Warning).say("%s reports that warning broadcast has failed in %s; no warning was known to be on air there", m.sender(), a.cellWords(down))
	default:
		f.say("%s reports that warning broadcast has failed in %s, which took %s off the air; the broadcast was due to go on",
			m.sender(), a.cellWords(down), some(warnings, (*warning).String))
	}
}

func (a *analysis) judgeReload(restart *message, owed []*life) {
	byWarning := map[int32][]*life{}
	for _, l := range owed {
		byWarning[l.warning] = append(byWarning[l.warning], l)
	}
	for _, w := range a.warningsOf(owed) {
		lives := byWarning[w.number]
		cells := a.cellsOf(lives)
		// The reload may come through any link of the node.
		missed := restart.MissedFromReceiver(restart.Time, restart.Time+a.window) ||
			slices.ContainsFunc(lastFew(restart.node().links), func(l *link) bool { return l.missedDown(restart.Time, restart.Time+a.window) })
		a.find(&notReloaded, restart).blaming(restart.receiver()).about(w).in(cells).citing(a.scheduledBy(lives[0])).doubt(missed).say(
			"%s did not send %s again after %s reported the restart of %s; a reload was due within %s",
			restart.receiver(), w, restart.sender(), a.cellWords(cells), spanWords(a.window))
	}
}

// missedDown reports whether the capture lacks packets from a link's upper end.
func (l *link) missedDown(from, to int64) bool {
	if l.first.goesDown() {
		return l.first.MissedFromSender(from, to)
	}
	return l.first.MissedFromReceiver(from, to)
}
