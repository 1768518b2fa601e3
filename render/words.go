package render

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/track"
)

// clock writes times in the user's zone, without the date where all share one.
type clock struct {
	zone   *time.Location
	oneDay bool
}

func newClock(r *track.Report, zone *time.Location) clock {
	day := func(nanos int64) string { return time.Unix(0, nanos).In(zone).Format(time.DateOnly) }
	return clock{zone, day(r.Capture().Start) == day(r.Capture().End)}
}

func (c clock) format(t time.Time, layout string) string {
	if t.IsZero() {
		return ""
	}
	if !c.oneDay {
		layout = time.DateOnly + " " + layout
	}
	return t.In(c.zone).Format(layout)
}

func (c clock) second(t time.Time) string { return c.format(t, time.TimeOnly) }
func (c clock) milli(t time.Time) string  { return c.format(t, time.TimeOnly+".000") }
func (c clock) full(t time.Time) string   { return t.In(c.zone).Format(time.DateTime + " MST") }

func (c clock) span(from, to time.Time) string {
	return fmt.Sprintf("%s to %s %s (%s)", from.In(c.zone).Format(time.DateTime), c.second(to), to.In(c.zone).Format("MST"), duration(to.Sub(from)))
}

func duration(d time.Duration) string {
	switch size := d.Abs(); {
	case d == track.Absent:
		return ""
	case size == 0:
		return "0 s"
	case size < 999500*time.Microsecond:
		return fmt.Sprintf("%.3g ms", float64(d.Round(time.Microsecond))/1e6)
	case size < 59950*time.Millisecond:
		return fmt.Sprintf("%.3g s", d.Seconds())
	case size < time.Hour:
		d = d.Round(time.Second)
		return strings.TrimSuffix(fmt.Sprintf("%d min %d s", d/time.Minute, d.Abs()%time.Minute/time.Second), " 0 s")
	case size < 48*time.Hour:
		d = d.Round(time.Minute)
		return strings.TrimSuffix(fmt.Sprintf("%d h %d min", d/time.Hour, d.Abs()%time.Hour/time.Minute), " 0 min")
	}
	return fmt.Sprintf("%.0f days", d.Hours()/24)
}

// number groups thousands.
func number(n int) string {
	digits := strconv.Itoa(n)
	for at := len(digits) - 3; at > 0 && n > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

// few names the first of total items, and counts the rest.
func few(names []string, total, most int) string {
	names = names[:min(len(names), most)]
	if total > len(names) {
		return fmt.Sprintf("%s and %s more", strings.Join(names, ", "), number(total-len(names)))
	}
	return strings.Join(names, ", ")
}

func and(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}

// joined puts a separator between the parts that are not empty.
func joined(separator string, parts ...string) string {
	var kept []string
	for _, part := range parts {
		if part != "" {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, separator)
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

// namedCell puts the inventory's name beside a cell.
func namedCell(r *track.Report, cell string) string {
	if name := inventoryName(r, cell); name != "" {
		return cell + " (" + name + ")"
	}
	return cell
}

func namedCells(r *track.Report, cells []string, total, most int) string {
	return few(each(cells[:min(len(cells), most)], func(cell string) string { return namedCell(r, cell) }), total, most)
}

// frameName says which file a frame is in, if there are several.
func frameName(p track.Place, severalFiles bool) string {
	return when(severalFiles, filepath.Base(p.File)+":") + strconv.Itoa(int(p.Frame))
}

func framesWords(evidence []track.Place, severalFiles bool) string {
	const most = 8
	names := each(evidence[:min(most, len(evidence))], func(p track.Place) string { return frameName(p, severalFiles) })
	return "frame" + when(len(evidence) != 1, "s") + " " + few(names, len(evidence), most)
}

func schedule(period, broadcasts int) string {
	switch {
	case period == track.Absent || broadcasts == track.Absent:
		return ""
	case period == 0:
		return fmt.Sprintf("period 0 s, count %d", broadcasts)
	case broadcasts == 0: // endless or never, by the concurrent indicator
		return fmt.Sprintf("every %d s, count 0", period)
	}
	return fmt.Sprintf("%s, every %d s", count(broadcasts, "broadcast"), period)
}
