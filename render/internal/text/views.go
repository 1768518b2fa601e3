package text

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

func (t *text) none(what string) string {
	_, filtered := t.report.Filtered()
	if filtered {
		return "No " + what + " match the filter."
	}
	return "No " + what + "."
}

func (t *text) zoned(title string) string {
	return title + " " + time.Unix(0, t.report.Capture().Start).In(t.Clock.Zone).Format("(MST)")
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
	}, mapped(digest.Pointers(t.report.Warnings()), func(w *track.WarningRow) []string {
		return []string{
			w.String(), w.Category, w.Status, t.Second(w.FirstOnAir), words.When(w.Status != "on-air", t.Second(w.LastOnAir)),
			cmp.Or(digest.StateCounts(w), digest.AreaCounts(w)), digest.Duration(w.LastCell), digest.NotedText(w),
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
			l.Cell, digest.InventoryName(t.report, l.Cell), l.String(), l.State.String() + words.When(l.Inferred, inferredMark),
			t.Second(l.Started), t.Second(l.Ended), digest.Duration(l.OnAir),
			words.When(l.Broadcasts != track.Absent, strconv.Itoa(l.Broadcasts)), l.Node, l.Protocol,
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
			t.Milli(e.Time), digest.FrameName(e.Place, t.severalFiles), e.Protocol, e.Node, e.Cell, digest.InventoryName(t.report, e.Cell),
			e.String(), e.Event + words.When(e.Inferred, inferredMark), e.Detail,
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
			n.Node, n.Name, n.Role, n.Protocol, strings.Join(n.Addresses, " "), words.Few(n.TrackingAreas, len(n.TrackingAreas), 2),
			words.When(len(n.Cells) > 0, words.Number(len(n.Cells))), words.When(n.Requests > 0, words.Number(n.Answered)+" of "+words.Number(n.Requests)),
			digest.Duration(n.Median), digest.Duration(n.Slowest),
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
		detail := func(label, sentence string) {
			if sentence != "" {
				t.lines(t.paragraph("    "+t.paint(dim, words.Pad(label, 10)), plain, sentence))
			}
		}
		detail("Time", f.Time.In(t.Clock.Zone).Format(time.DateTime+".000 MST"))
		detail("Node", words.Joined(", facing ", f.Node, words.When(f.Node != "", f.Peer)))
		detail("Cells", digest.NamedCells(t.report, f.Cells, len(f.Cells), 24))
		detail("Evidence", words.When(!t.severalFiles, f.File+", ")+digest.FramesWords(f.Evidence, t.severalFiles))
		detail("Basis", f.Spec)
		for i := 0; (t.Trees || t.Hex) && i < len(f.Messages); i++ {
			m := t.report.Message(f.Messages[i])
			t.line("")
			t.message(&m)
		}
		if t.out.Failed() {
			return
		}
	}
	if !found {
		t.line(t.none("findings"))
	}
}

func (t *text) findingHead(f *track.Finding, more string) []string {
	severity := t.paint(severityStyles[f.Severity], strings.ToUpper(f.Severity.String()))
	return t.paragraph(severity+" ", bold, words.Joined(", ", f.Rule+words.When(f.Protocol != "", " on "+f.Protocol), more, words.When(!f.Certain, "not certain")))
}
