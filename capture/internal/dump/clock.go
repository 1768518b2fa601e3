package dump

import (
	"bytes"
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/lazy"
)

// standInYear fills in for a date that a text leaves out. It has a 29 February,
// and --shift can reach today from it.
const standInYear = 2000

// clock gives times to the dumps of one text.
type clock struct {
	zone   *time.Location
	latest time.Time // zero before the first
	days   int       // midnights passed, where no date is given

	// intervals is set if each time counts from the one before, as tcpdump -ttt
	// prints them. Such times begin at zero, and go back and forth.
	intervals   bool
	zero, total int64

	// What the text left to us.
	zoneless, dateless, yearless, timeless bool
}

var (
	timeOfDay = lazy.Regexp(`(?i)(?:^|[^\d:.]|\d{4}:)(\d{1,2}):(\d\d):(\d\d)(?:[.,:](\d{1,9})\d*)?(?: ?([ap]m)\b)?(z\b| ?(?:utc|gmt)\b)?(?: ?([+-])(\d\d):?(\d\d)\b|([+-])(\d\d)\b)?(:)?`)
	// Seconds open a line, after a frame's number or a direction, or are named as the epoch's.
	seconds = lazy.Regexp(`(?i)(?:^[\s>\[]*(?:\d+\s+|[io<]\s+)?|epoch[ a-z]*"?: "?|"(?:ts|time|timestamp)": ?)(\d{1,10})\.(\d{3,9})(?:[\s\]:,;"]|$)`)

	dates = []lazy.Pattern{
		lazy.Regexp(`(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)[T_ ,-]*$`),
		lazy.Regexp(`\b(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)[T_ -]$`),
		lazy.Regexp(`\b(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})[ ,]*$`),
		lazy.Regexp(`\b(?P<day>\d\d?)[-/ ](?P<month>[A-Za-z]{3})[a-z]*[-/ ](?P<year>\d{4})[ ,:]*$`),
		lazy.Regexp(`\b(?P<month>[A-Za-z]{3})[a-z]* +(?P<day>\d\d?)(?:,? (?P<year>\d{4}))?[ ,]*$`),
	}
)

// mayHaveTime is quick, as every line of a log is asked.
func mayHaveTime(line []byte) bool {
	for at := 1; at+5 < len(line); at++ {
		// Not a MAC address, or octets with colons between.
		if line[at] == ':' && line[at+3] == ':' && isDigit(line[at-1]) && isDigit(line[at+1]) && isDigit(line[at+5]) &&
			(at < 3 || line[at-3] != ':' || at > 5 && isDigit(line[at-6])) && (at+9 >= len(line) || line[at+6] != ':' || line[at+9] != ':') {
			return true
		}
	}
	return bytes.IndexByte(line, '.') > 0 && seconds().Match(line)
}

// of gives the time of a dump. One without is a microsecond after the one before.
func (c *clock) of(h *heading) int64 {
	for _, line := range [...][]byte{h.beside, h.stamped} {
		t, ok := c.read(line)
		if ok && t.Year() >= 1970 && t.Year() < 2200 {
			c.latest = t
			return t.UnixNano()
		}
	}
	if c.latest.IsZero() {
		c.latest, c.timeless = time.Unix(0, 0), true
	}
	c.latest = c.latest.Add(time.Microsecond)
	return c.latest.UnixNano()
}

// isZero reports whether a time was printed as nothing but zeros.
func (c *clock) isZero(t int64) bool {
	midnight := func(zone *time.Location) int64 { return time.Date(standInYear, 1, 1, 0, 0, 0, 0, zone).UnixNano() }
	return t == midnight(c.zone) || t == midnight(time.UTC)
}

// sum takes each time once, in order, and adds up those that are intervals.
func (c *clock) sum(t int64) int64 {
	const day = int64(24 * time.Hour)
	if !c.intervals {
		return t
	}
	c.zero = cmp.Or(c.zero, t)
	c.total += max(0, t-c.zero) % day
	return c.zero + min(c.total, 1<<62)
}

func number(digits []byte) int {
	n, _ := strconv.Atoi(string(digits))
	return n
}

func nanoseconds(fraction []byte) int { return number([]byte((string(fraction) + "000000000")[:9])) }

func (c *clock) read(line []byte) (time.Time, bool) {
	if m := seconds().FindSubmatch(line); m != nil {
		const year2001 = 1e9
		count, _ := strconv.ParseInt(string(m[1]), 10, 64)
		if count < year2001 { // since the start of a capture or a machine
			count, c.dateless = count+time.Date(standInYear, 1, 1, 0, 0, 0, 0, time.UTC).Unix(), true
		}
		return time.Unix(count, int64(nanoseconds(m[2]))), true
	}
	at := timeOfDay().FindSubmatchIndex(line)
	if at == nil || !mayHaveTime(line) {
		return time.Time{}, false
	}
	m := timeOfDay().FindSubmatch(line)
	hour, minute, second := number(m[1]), number(m[2]), number(m[3])
	if hour > 23 || minute > 59 || second > 60 {
		return time.Time{}, false
	}
	half := strings.ToLower(string(m[5]))
	switch half {
	case "am":
		hour %= 12
	case "pm":
		hour = hour%12 + 12
	}
	zone := c.zoneOf(m[6], string(m[7])+string(m[10]), number(m[8])+number(m[11]), number(m[9]))
	year, month, day, dated := c.date(line[:at[2]])
	on := func(day int) time.Time {
		return time.Date(year, month, day, hour, minute, second, nanoseconds(m[4]), zone)
	}
	if dated {
		return on(day), true
	}
	if c.latest.Sub(on(day+c.days)) > 12*time.Hour {
		c.days++
	}
	return on(day + c.days), true
}

func (c *clock) zoneOf(universal []byte, sign string, hours, minutes int) *time.Location {
	offset := 3600*hours + 60*minutes
	switch {
	case sign == "-":
		return time.FixedZone("", -offset)
	case sign == "+" || len(universal) > 0:
		return time.FixedZone("", offset)
	}
	c.zoneless = true
	return c.zone
}

// date reads the one that stands just before a time. One such as 09/10/2026 is
// not read, since it is either of two days.
func (c *clock) date(before []byte) (year int, month time.Month, day int, ok bool) {
	for _, form := range dates {
		m := form().FindSubmatch(before)
		if m == nil {
			continue
		}
		part := func(name string) []byte { return m[form().SubexpIndex(name)] }
		year, month, day = number(part("year")), time.Month(number(part("month"))), number(part("day"))
		if named, err := time.Parse("Jan", string(part("month"))); err == nil {
			month = named.Month()
		}
		if month >= time.January && month <= time.December && day >= 1 && day <= 31 {
			c.yearless = c.yearless || year == 0
			return cmp.Or(year, standInYear), month, day, true
		}
	}
	if c.dateless || c.latest.Year() < standInYear {
		c.dateless = true
		return standInYear, time.January, 1, false
	}
	year, month, day = c.latest.In(c.zone).Date()
	return year, month, day - c.days, false
}

// notes says what was assumed.
func (c *clock) notes() (notes []string) {
	switch {
	case c.timeless:
		notes = append(notes, "it gives no times, so those shown mean nothing but the order")
	case c.dateless:
		notes = append(notes, "it gives no certain date, so 2000-01-01 stands in")
	case c.yearless:
		notes = append(notes, "it gives no year, so 2000 stands in")
	}
	if c.intervals {
		notes = append(notes, "its times were taken as the intervals between its packets")
	}
	if c.zoneless {
		notes = append(notes, "its times name no zone, and were taken as "+c.zone.String()+" (see --tz)")
	}
	return notes
}
