package digest

import (
	"fmt"
	"time"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

// Clock writes times in the user's zone, without the date where all share one.
type Clock struct {
	Zone   *time.Location
	OneDay bool
}

// NewClock suits the report's span of time.
func NewClock(r *track.Report, zone *time.Location) Clock {
	day := func(nanos int64) string { return time.Unix(0, nanos).In(zone).Format(time.DateOnly) }
	return Clock{zone, day(r.Capture().Start) == day(r.Capture().End)}
}

func (c Clock) format(t time.Time, layout string) string {
	if t.IsZero() {
		return ""
	}
	if !c.OneDay {
		layout = time.DateOnly + " " + layout
	}
	return t.In(c.Zone).Format(layout)
}

// Second is empty for the zero time.
func (c Clock) Second(t time.Time) string { return c.format(t, time.TimeOnly) }

// Milli is empty for the zero time.
func (c Clock) Milli(t time.Time) string { return c.format(t, time.TimeOnly+".000") }

// Full always has the date and the zone.
func (c Clock) Full(t time.Time) string { return t.In(c.Zone).Format(time.DateTime + " MST") }

// Span gives both ends and the length.
func (c Clock) Span(from, to time.Time) string {
	return fmt.Sprintf("%s to %s %s (%s)", from.In(c.Zone).Format(time.DateTime), c.Second(to), to.In(c.Zone).Format("MST"), Duration(to.Sub(from)))
}

// Duration is empty for one that does not apply.
func Duration(d time.Duration) string {
	return words.When(d != track.Absent, words.Duration(d))
}
