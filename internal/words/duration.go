package words

import (
	"fmt"
	"strings"
	"time"
)

// Duration is for reading at a glance: three digits, or two units.
func Duration(d time.Duration) string {
	size := d.Abs()
	switch {
	case size == 0:
		return "0 s"
	case size < 999500*time.Microsecond:
		return fmt.Sprintf("%.3g ms", float64(d.Round(time.Microsecond))/1e6)
	case size < 59950*time.Millisecond:
		return fmt.Sprintf("%.3g s", d.Seconds())
	case size < time.Hour:
		return twoUnits(d.Round(time.Second), time.Minute, "min", "s")
	case size < 48*time.Hour:
		return twoUnits(d.Round(time.Minute), time.Hour, "h", "min")
	}
	return fmt.Sprintf("%.0f days", d.Hours()/24)
}

// Span is for holding against a timer, as a finding does: it keeps the
// milliseconds, so that 10.004 s is not shown as the 10 s that it exceeds.
func Span(d time.Duration) string {
	if d < 2*time.Minute {
		return fmt.Sprintf("%.6g s", d.Round(time.Millisecond).Seconds())
	}
	d = d.Round(time.Second)
	if d < 2*time.Hour {
		return twoUnits(d, time.Minute, "min", "s")
	}
	return twoUnits(d, time.Hour, "h", "min")
}

// twoUnits counts a unit and its sixtieths, the latter only if there are any.
func twoUnits(d, unit time.Duration, large, small string) string {
	both := fmt.Sprintf("%d %s %d %s", d/unit, large, d.Abs()%unit/(unit/60), small)
	return strings.TrimSuffix(both, " 0 "+small)
}
