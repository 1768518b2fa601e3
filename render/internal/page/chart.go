package page

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

// chart is a number of cells against time, on a square of 100 by 100 that the
// page stretches.
type chart struct {
	Title, Line, Area string
	Top               string
	From, To          string
	Marks             []chartMark
}

type chartMark struct {
	X     string
	Label string
}

type step struct {
	at     time.Time
	change int
}

// newChart draws the running sum of steps. Steps too close to tell apart are
// drawn as one, with their lowest and highest, so that no dip is lost.
func newChart(title string, steps []step, from, to time.Time, top int) *chart {
	slices.SortStableFunc(steps, func(a, b step) int { return a.at.Compare(b.at) })
	const columns = 250
	var line strings.Builder
	line.WriteString("M0 100")
	level := 0
	y := func(n int) float64 { return 100 - 100*float64(n)/float64(top) }
	for i := 0; i < len(steps); {
		column := int(columns * fraction(steps[i].at, from, to))
		before, low, high := level, level, level
		for ; i < len(steps) && int(columns*fraction(steps[i].at, from, to)) == column; i++ {
			level += steps[i].change
			low, high = min(low, level), max(high, level)
		}
		fmt.Fprintf(&line, "H%.1f", 100*float64(column)/columns)
		if low < min(before, level) || high > max(before, level) {
			fmt.Fprintf(&line, "V%.1fV%.1f", y(low), y(high))
		}
		fmt.Fprintf(&line, "V%.1f", y(level))
	}
	line.WriteString("H100")
	return &chart{Title: title, Line: line.String(), Area: line.String() + "V100Z", Top: words.Number(top)}
}

func fraction(t, from, to time.Time) float64 {
	return max(0, min(1, float64(t.Sub(from))/float64(max(1, to.Sub(from)))))
}

func onAirChart(d *digest.Digest, w *track.WarningRow, lives []*pageLife) *chart {
	var steps []step
	for _, l := range lives {
		for _, s := range l.spells {
			steps = append(steps, step{s.from, 1})
			if !s.to.IsZero() {
				steps = append(steps, step{s.to, -1})
			}
		}
	}
	if len(steps) == 0 {
		return nil
	}
	margin := max(w.LastOnAir.Sub(w.FirstOnAir)/25, time.Second)
	from, to := w.FirstOnAir.Add(-margin), w.LastOnAir
	if w.Status != "on-air" {
		to = to.Add(margin)
	}
	c := newChart("Cells on air", steps, from, to, len(lives))
	c.From, c.To = d.Second(from), d.Second(to)
	return c
}

// rolloutChart is the first moments after the request, which the whole time on
// air dwarfs.
func rolloutChart(w *track.WarningRow, lives []*pageLife) *chart {
	var steps []step
	for _, l := range lives {
		if !l.Started.IsZero() {
			steps = append(steps, step{l.Started, 1})
		}
	}
	if len(steps) == 0 || w.LastCell == track.Absent {
		return nil
	}
	span := max(w.LastCell+w.LastCell/8, time.Millisecond)
	c := newChart("Cells confirmed after the request", steps, w.Requested, w.Requested.Add(span), len(lives))
	c.From, c.To = "request", "+"+digest.Duration(span)
	for i, delay := range [...]time.Duration{w.FirstCell, w.MedianCell, w.LastCell} {
		label := [...]string{"first", "median", "last"}[i] + " " + digest.Duration(delay)
		c.Marks = append(c.Marks, chartMark{fmt.Sprintf("%.1f", 100*float64(delay)/float64(span)), label})
	}
	return c
}
