package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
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
	s.fromTime = at("--read-from", s.readFrom)
	s.analysis.Timeout, s.analysis.ReloadWindow = span("--timeout", s.timeout), span("--reload-window", s.window)
	return err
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
			t, err := time.Parse(date+layout, text)
			if err != nil {
				continue
			}
			if strings.Contains(layout, "Z") {
				_, offset := t.Zone()
				zone = time.FixedZone("", offset)
			}
			return onTheClock(t, date != "", zone), false
		}
	}
	day, err := time.ParseInLocation(time.DateOnly, text, zone)
	return func(_, _ time.Time) time.Time { return day }, err != nil
}

// onTheClock is the moment nearest to the capture at which a zone's clocks show
// a reading. Without a date that is on the capture's first day, or on the next,
// as when it runs past midnight. Of two within the capture it is the first.
func onTheClock(reading time.Time, dated bool, zone *time.Location) moment {
	return func(start, end time.Time) time.Time {
		var moments []time.Time
		if dated {
			moments = showing(reading, reading, zone)
		} else {
			year, month, day := start.In(zone).Date()
			first := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
			moments = append(showing(first, reading, zone), showing(first.AddDate(0, 0, 1), reading, zone)...)
		}
		distance := func(t time.Time) time.Duration { return max(0, start.Sub(t), t.Sub(end)) }
		return slices.MinFunc(moments, func(a, b time.Time) int { return cmp.Or(cmp.Compare(distance(a), distance(b)), a.Compare(b)) })
	}
}

// showing gives the moments at which clocks show a time on a day: two in the hour
// that repeats when they go back.
func showing(day, clock time.Time, zone *time.Location) []time.Time {
	t := time.Date(day.Year(), day.Month(), day.Day(), clock.Hour(), clock.Minute(), clock.Second(), clock.Nanosecond(), zone)
	moments := []time.Time{t}
	_, offset := t.Zone()
	for _, days := range [...]int{-1, 1} {
		_, other := t.AddDate(0, 0, days).Zone()
		twin := t.Add(time.Duration(offset-other) * time.Second)
		_, holds := twin.Zone()
		if holds == other && other != offset {
			moments = append(moments, twin)
		}
	}
	return moments
}
