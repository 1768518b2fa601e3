package render

import (
	"fmt"
	"strings"
	"time"
)

// flow draws the ladder. The lanes are narrow and the labels stand beside them,
// so that several nodes fit in 80 columns.
func (t *text) flow() {
	const laneWidth, leastLabel, widest = 4, 28, 12
	stampWidth := len(t.milli(time.Unix(0, t.report.Capture().End)))
	frameWidth := 1
	for m := range t.report.Story() {
		frameWidth = max(frameWidth, width(Safe(frameName(m.Place, t.severalFiles))))
	}
	margin := strings.Repeat(" ", stampWidth+frameWidth+4)
	most := widest
	if t.Width > 0 {
		most = max(4, min(widest, (t.Width-len(margin)-leastLabel)/laneWidth))
	}
	d := newLadder(t.report, most)
	if len(d.lanes) == 0 {
		t.line(t.none("messages"))
		return
	}
	idle := func(lanes int) string { return strings.Repeat("│"+strings.Repeat(" ", laneWidth-1), lanes) }
	beside := func(lead string, look style, words string, lanes int) {
		room := 0
		if t.Width > 0 {
			room = max(8, t.Width-width(lead))
		}
		for _, line := range wrap(Safe(words), room) {
			t.line(lead + t.paint(look, line))
			lead = margin + idle(lanes)
		}
	}
	for i, l := range d.lanes {
		beside(margin+idle(i), bold, l.title(), i)
	}
	for r := range d.rungs() {
		frame := Safe(frameName(r.Place, t.severalFiles))
		lead := fmt.Sprintf("%s  %s%s  ", t.milli(r.At), strings.Repeat(" ", frameWidth-width(frame)), frame)
		left, right := min(r.from, r.to), max(r.from, r.to)
		shaft := strings.Repeat("─", max(0, (right-left)*laneWidth-2))
		arrow := "├" + shaft + ">│"
		if r.from > r.to {
			arrow = "│<" + shaft + "┤"
		}
		beside(lead+idle(left)+arrow+strings.Repeat(" ", laneWidth-1)+idle(len(d.lanes)-right-1), plain, r.label, len(d.lanes))
		for _, f := range r.Findings {
			beside(margin+idle(len(d.lanes)), severityStyles[f.Severity], fmt.Sprintf("! %s: %s", f.Severity, f.Rule), len(d.lanes))
		}
		if t.out.failed {
			return
		}
	}
	if note := d.note(); note != "" {
		t.lines(t.paragraph("", dim, note))
	}
}
