package main

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// moment is a time as typed, which the capture's span completes. It is nil if
// none was typed.
type moment func(start, end time.Time) time.Time

func (m moment) resolve(start, end time.Time) time.Time {
	if m == nil {
		return time.Time{}
	}
	return m(start, end)
}

func (s *settings) checkTimes() (err error) {
	if s.rendering.Zone, err = parseZone(s.zone); err != nil {
		return err
	}
	at := func(flag, value string) moment {
		m, bad := parseMoment(value, s.rendering.Zone)
		if bad {
			err = fmt.Errorf("%s %q is not a time; write 2026-09-09T09:02:00Z, 09:02 or +120 (seconds from the start)", flag, value)
		}
		return m
	}
	span := func(flag, value string) time.Duration {
		d, ok := parseDuration(value)
		if value != "" && (!ok || d <= 0) {
			err = fmt.Errorf("%s %q is not a duration above zero; write 500ms, 10s or 2m", flag, value)
		}
		return d
	}
	s.atTime, s.sinceTime, s.untilTime = at("--at", s.at), at("--since", s.since), at("--until", s.until)
	s.analysis.Timeout, s.analysis.ReloadWindow = span("--timeout", s.timeout), span("--reload-window", s.window)
	return err
}

func parseZone(name string) (*time.Location, error) {
	switch strings.ToLower(name) {
	case "", "utc", "z":
		return time.UTC, nil
	case "local":
		return time.Local, nil
	}
	for _, layout := range [...]string{"-07:00", "-0700", "-07"} {
		if t, err := time.Parse(layout, strings.TrimPrefix(name, "UTC")); err == nil {
			_, offset := t.Zone()
			return time.FixedZone(t.Format("-07:00"), offset), nil
		}
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil, fmt.Errorf("--tz %q is not a time zone; write Europe/Berlin, +09:00, UTC or local", name)
	}
	return zone, nil
}

// parseDuration takes a bare number as seconds.
func parseDuration(text string) (time.Duration, bool) {
	const longest = 50 * 365 * 24 * time.Hour
	if seconds, err := strconv.ParseFloat(text, 64); err == nil {
		return time.Duration(math.Round(seconds * 1e9)), math.Abs(seconds) < longest.Seconds()
	}
	d, err := time.ParseDuration(text)
	return d, err == nil && d.Abs() < longest
}

func parseMoment(text string, zone *time.Location) (m moment, bad bool) {
	if text == "" {
		return nil, false
	}
	if offset, relative := strings.CutPrefix(text, "+"); relative {
		d, ok := parseDuration(offset)
		return func(start, _ time.Time) time.Time { return start.Add(d) }, !ok || d < 0
	}
	text = strings.ToUpper(strings.Replace(strings.TrimSpace(text), " ", "T", 1))
	for _, date := range [...]string{"2006-01-02T", ""} {
		for _, layout := range [...]string{"15:04:05Z07:00", "15:04Z07:00", "15:04:05", "15:04"} {
			t, err := time.ParseInLocation(date+layout, text, zone)
			if err != nil {
				continue
			}
			if date != "" {
				return func(_, _ time.Time) time.Time { return t }, false
			}
			if _, offset := t.Zone(); strings.Contains(layout, "Z") {
				zone = time.FixedZone("", offset)
			}
			return timeOfDay(t, zone), false
		}
	}
	day, err := time.ParseInLocation(time.DateOnly, text, zone)
	return func(_, _ time.Time) time.Time { return day }, err != nil
}

// timeOfDay is on the capture's first day, or on the next if that is nearer to
// the capture, as when it runs past midnight.
func timeOfDay(clock time.Time, zone *time.Location) moment {
	return func(start, end time.Time) time.Time {
		year, month, day := start.In(zone).Date()
		on := func(day int) time.Time {
			return time.Date(year, month, day, clock.Hour(), clock.Minute(), clock.Second(), clock.Nanosecond(), zone)
		}
		distance := func(t time.Time) time.Duration { return max(0, start.Sub(t), t.Sub(end)) }
		if cmp.Less(distance(on(day+1)), distance(on(day))) {
			return on(day + 1)
		}
		return on(day)
	}
}
