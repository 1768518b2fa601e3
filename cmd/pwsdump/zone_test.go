package main

import (
	"testing"
	"time"
)

func TestTheLocalZoneIsAppliedOrAnError(t *testing.T) {
	summer := time.Date(2026, 7, 1, 12, 0, 0, 0, time.UTC)
	for setting, want := range map[string]string{
		"JST-9": "21:00 JST", "Asia/Tokyo": "21:00 JST", ":Asia/Tokyo": "21:00 JST", "<+0530>-5:30": "17:30 +0530", "": "12:00 UTC",
		"CET-1CEST,M3.5.0,M10.5.0/3": "14:00 CEST", "EST5EDT": "08:00 EDT", "UTC0": "12:00 UTC",
		"Asia/Tokio": "", "JST": "", "/no/such/file": "", "CET-1CEST,M3": "", "/dev/zero": "",
	} {
		t.Setenv("TZ", setting)
		got := ""
		if zone, err := parseZone("local"); err == nil {
			got = summer.In(zone).Format("15:04 MST")
		}
		if got != want {
			t.Errorf("TZ=%s: got %q, want %q", setting, got, want)
		}
	}
}

func TestAnHourThatComesTwiceIsTheCaptures(t *testing.T) {
	utc := func(text string) time.Time {
		at, _ := time.Parse("2006-01-02 15:04", text)
		return at
	}
	for _, c := range []struct{ zone, typed, start, want string }{
		{"Europe/Berlin", "02:31", "2026-10-25 00:30", "2026-10-25 00:31"},
		{"Europe/Berlin", "02:31", "2026-10-25 01:30", "2026-10-25 01:31"},
		{"Europe/Berlin", "2026-10-25 02:31", "2026-10-25 00:30", "2026-10-25 00:31"},
		{"Europe/Berlin", "02:31+01:00", "2026-10-25 00:30", "2026-10-25 01:31"},
		{"America/New_York", "01:31", "2026-11-01 05:30", "2026-11-01 05:31"},
		{"America/New_York", "01:31", "2026-11-01 06:30", "2026-11-01 06:31"},
		{"UTC+9", "00:01", "2026-09-09 14:58", "2026-09-09 15:01"},
	} {
		zone, err := parseZone(c.zone)
		if err != nil {
			t.Fatal(err)
		}
		m, _ := parseMoment(c.typed, zone)
		got := m.resolve(utc(c.start), utc(c.start).Add(5*time.Minute))
		if !got.Equal(utc(c.want)) {
			t.Errorf("%v: got %v", c, got.UTC())
		}
	}
}
