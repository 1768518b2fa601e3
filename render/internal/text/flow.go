package text

import (
	"fmt"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
)

// flow draws the ladder. The lanes are narrow and the labels stand beside them,
// so that several nodes fit in 80 columns.
func (t *text) flow() {
	const laneWidth, leastLabel, widest = 4, 28, 12
	stampWidth := len(t.Milli(time.Unix(0, t.report.Capture().End)))
	frameWidth := 1
	for m := range t.report.Story() {
		frameWidth = max(frameWidth, words.Width(words.Safe(digest.FrameName(m.Place, t.severalFiles))))
	}
	margin := strings.Repeat(" ", stampWidth+frameWidth+4)
	most := widest
	if t.Width > 0 {
		most = max(4, min(widest, (t.Width-len(margin)-leastLabel)/laneWidth))
	}
	d := digest.NewLadder(t.report, most)
	if len(d.Lanes) == 0 {
		t.line(t.none("messages"))
		return
	}
	idle := func(lanes int) string { return strings.Repeat("│"+strings.Repeat(" ", laneWidth-1), lanes) }
	beside := func(lead string, look style, sentence string, lanes int) {
		room := 0
		if t.Width > 0 {
			room = max(8, t.Width-words.Width(lead))
		}
		for _, line := range words.Wrap(words.Safe(sentence), room) {
			t.line(lead + t.paint(look, line))
			lead = margin + idle(lanes)
		}
	}
	for i, l := range d.Lanes {
		beside(margin+idle(i), bold, l.Title(), i)
	}
	for r := range d.Rungs() {
		frame := words.Safe(digest.FrameName(r.Place, t.severalFiles))
		lead := fmt.Sprintf("%s  %s%s  ", t.Milli(r.At), strings.Repeat(" ", frameWidth-words.Width(frame)), frame)
		left, right := min(r.From, r.To), max(r.From, r.To)
		shaft := strings.Repeat("─", max(0, (right-left)*laneWidth-2))
		arrow := "├" + shaft + ">│"
		if r.From > r.To {
			arrow = "│<" + shaft + "┤"
		}
		beside(lead+idle(left)+arrow+strings.Repeat(" ", laneWidth-1)+idle(len(d.Lanes)-right-1), plain, r.Label, len(d.Lanes))
		for _, f := range r.Findings {
			beside(margin+idle(len(d.Lanes)), severityStyles[f.Severity], fmt.Sprintf("! %s: %s", f.Severity, f.Rule), len(d.Lanes))
		}
		if t.out.Failed() {
			return
		}
	}
	note := d.Note()
	if note != "" {
		t.lines(t.paragraph("", dim, note))
	}
}
