package main

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strings"
	"time"
)

var oneDigitHour = regexp.MustCompile(`^([+-])(\d(:\d\d)?)$`)

func parseZone(name string) (*time.Location, error) {
	switch strings.ToLower(name) {
	case "", "utc", "z":
		return time.UTC, nil
	case "local":
		return localZone()
	}
	offset := oneDigitHour.ReplaceAllString(strings.TrimPrefix(name, "UTC"), "${1}0$2")
	for _, layout := range [...]string{"-07:00", "-0700", "-07"} {
		if t, err := time.Parse(layout, offset); err == nil {
			_, seconds := t.Zone()
			return time.FixedZone(t.Format("-07:00"), seconds), nil
		}
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil, fmt.Errorf("--tz %q is not a time zone; write Europe/Berlin, +09:00, UTC or local", name)
	}
	return zone, nil
}

// localZone is time.Local, but that this is UTC for whatever Go cannot load.
func localZone() (*time.Location, error) {
	const systemFile, advice = "/etc/localtime", "give --tz a name such as Europe/Berlin, or an offset such as +09:00"
	setting, set := os.LookupEnv("TZ")
	if !set {
		if _, err := os.Lstat(systemFile); err != nil || runtime.GOOS == "windows" {
			return time.Local, nil //nolint:nilerr // the system keeps its zone elsewhere, or has none
		}
		zone, err := zoneFile(systemFile)
		if err != nil {
			return nil, fmt.Errorf("--tz local: %s is not a time zone; %s", systemFile, advice)
		}
		return zone, nil
	}
	for _, load := range [...]func(string) (*time.Location, error){time.LoadLocation, zoneFile, posixZone} {
		if zone, err := load(strings.TrimPrefix(setting, ":")); err == nil {
			return zone, nil
		}
	}
	return nil, fmt.Errorf("--tz local: TZ=%q is not a time zone; %s", setting, advice)
}

func zoneFile(path string) (*time.Location, error) {
	const largest = 1 << 20
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > largest {
		return nil, os.ErrInvalid
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return time.LoadLocationFromTZData("Local", data)
}

// posixZone reads a rule such as JST-9 or CET-1CEST,M3.5.0,M10.5.0/3. Go takes
// one only as the footer of a zone file (RFC 8536 §3.3), so it is given a file
// with nothing else, but for the one type of time that it falls back on.
func posixZone(rule string) (*time.Location, error) {
	const fallback = "?"
	counts := strings.Repeat("\x00", 16) + "\x00\x00\x00\x01" + "\x00\x00\x00\x02"
	part := "TZif2" + strings.Repeat("\x00", 15) + counts + strings.Repeat("\x00", 6) + fallback + "\x00"
	zone, err := time.LoadLocationFromTZData(rule, []byte(part+part+"\n"+rule+"\n"))
	if err != nil {
		return nil, err
	}
	name, _ := time.Unix(0, 0).In(zone).Zone()
	if name == fallback {
		return nil, os.ErrInvalid
	}
	return zone, nil
}
