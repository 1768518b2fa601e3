package render

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/track"
)

func (t *text) none(what string) string {
	if _, filtered := t.report.Filtered(); filtered {
		return "No " + what + " match the filter."
	}
	return "No " + what + "."
}

func (t *text) zoned(title string) string {
	return title + " " + time.Unix(0, t.report.Capture().Start).In(t.zone).Format("(MST)")
}

const inferredMark = "*"

// inferredNote explains the mark below a table that has it.
func (t *text) inferredNote(used bool) {
	if used {
		t.line(t.paint(dim, inferredMark+" inferred"))
	}
}

func (t *text) warningTable() {
	t.table([]column{
		{title: "WARNING"}, {title: "CATEGORY", spare: 3, wraps: true}, {title: "STATUS"},
		{title: t.zoned("FROM"), spare: 1}, {title: "UNTIL", spare: 2}, {title: "CELLS", wraps: true},
		{title: "LAST CELL", spare: 4, right: true}, {title: "TEXT", wraps: true, least: 28},
	}, mapped(pointers(t.report.Warnings()), func(w *track.WarningRow) []string {
		return []string{
			w.String(), w.Category, w.Status, t.second(w.FirstOnAir), when(w.Status != "on-air", t.second(w.LastOnAir)),
			cmp.Or(stateCounts(w), areaCounts(w)), duration(w.LastCell), cmp.Or(w.Text, w.Data, w.WarningType),
		}
	}), t.none("warnings"))
}

func (t *text) cellTable() {
	inferred := false
	t.table([]column{
		{title: "CELL"}, {title: "NAME", spare: 1, wraps: true}, {title: "WARNING"}, {title: "STATE"},
		{title: t.zoned("STARTED"), spare: 2}, {title: "ENDED", spare: 3}, {title: "ON AIR", spare: 5, right: true},
		{title: "COUNT", spare: 6, right: true}, {title: "NODE", spare: 4}, {title: "VIA", spare: 7},
	}, mapped(t.report.Cells(), func(l *track.Lifecycle) []string {
		inferred = inferred || l.Inferred
		return []string{
			l.Cell, inventoryName(t.report, l.Cell), l.String(), l.State.String() + when(l.Inferred, inferredMark),
			t.second(l.Started), t.second(l.Ended), duration(l.OnAir),
			when(l.Broadcasts != track.Absent, strconv.Itoa(l.Broadcasts)), l.Node, l.Protocol,
		}
	}), t.none("cells"))
	t.inferredNote(inferred)
}

func (t *text) timelineTable() {
	inferred := false
	t.table([]column{
		{title: t.zoned("TIME")}, {title: "FRAME", spare: 1, right: true}, {title: "VIA", spare: 2}, {title: "NODE", spare: 5},
		{title: "CELL"}, {title: "NAME", spare: 3}, {title: "WARNING"}, {title: "EVENT"}, {title: "DETAIL", spare: 4, wraps: true},
	}, mapped(t.report.Timeline(), func(e *track.Event) []string {
		inferred = inferred || e.Inferred
		return []string{
			t.milli(e.Time), frameName(e.Place, t.severalFiles), e.Protocol, e.Node, e.Cell, inventoryName(t.report, e.Cell),
			e.String(), e.Event + when(e.Inferred, inferredMark), e.Detail,
		}
	}), t.none("events"))
	t.inferredNote(inferred)
}

func (t *text) nodeTable() {
	t.table([]column{
		{title: "NODE"}, {title: "NAME", wraps: true}, {title: "ROLE", spare: 4}, {title: "VIA", spare: 3},
		{title: "ADDRESSES", spare: 5, wraps: true}, {title: "TRACKING AREAS", spare: 7, wraps: true}, {title: "CELLS", spare: 1, right: true},
		{title: "ANSWERED", right: true}, {title: "MEDIAN", spare: 2, right: true}, {title: "SLOWEST", spare: 6, right: true},
	}, mapped(t.report.Nodes(), func(n *track.NodeRow) []string {
		return []string{
			n.Node, n.Name, n.Role, n.Protocol, strings.Join(n.Addresses, " "), few(n.TrackingAreas, len(n.TrackingAreas), 2),
			when(len(n.Cells) > 0, number(len(n.Cells))), when(n.Requests > 0, number(n.Answered)+" of "+number(n.Requests)),
			duration(n.Median), duration(n.Slowest),
		}
	}), t.none("nodes"))
}

// findings writes each one so that it can be pasted into a ticket.
func (t *text) findings() {
	found := false
	for f := range t.report.Findings() {
		if found {
			t.line("")
		}
		found = true
		t.lines(t.findingHead(f, ""))
		t.lines(t.paragraph("    ", plain, f.Summary+"."))
		detail := func(label, words string) {
			if words != "" {
				t.lines(t.paragraph("    "+t.paint(dim, pad(label, 10)), plain, words))
			}
		}
		detail("Time", f.Time.In(t.zone).Format(time.DateTime+".000 MST"))
		detail("Node", joined(", facing ", f.Node, when(f.Node != "", f.Peer)))
		detail("Cells", namedCells(t.report, f.Cells, len(f.Cells), 24))
		detail("Evidence", when(!t.severalFiles, f.File+", ")+framesWords(f.Evidence, t.severalFiles))
		detail("Basis", f.Spec)
		for i := 0; (t.Trees || t.Hex) && i < len(f.Messages); i++ {
			m := t.report.Message(f.Messages[i])
			t.line("")
			t.message(&m)
		}
		if t.out.failed {
			return
		}
	}
	if !found {
		t.line(t.none("findings"))
	}
}

func (t *text) findingHead(f *track.Finding, more string) []string {
	severity := t.paint(severityStyles[f.Severity], strings.ToUpper(f.Severity.String()))
	return t.paragraph(severity+" ", bold, joined(", ", f.Rule+when(f.Protocol != "", " on "+f.Protocol), more, when(!f.Certain, "not certain")))
}
