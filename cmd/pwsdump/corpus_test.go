package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/track"
)

// corpusCase is what must be found in some captures. The corpus's README has the format.
type corpusCase struct {
	Captures, Args, Tolerated        []string
	Messages, Cells, Findings, Nodes []row
	Read                             row
	Has, Only                        map[string][]row
	Says                             []string
	NeverSays                        []string `json:"never_says"`
}

func (c *corpusCase) arguments(more ...string) []string {
	return slices.Concat(more, c.Args, c.Captures)
}

func eachCase(t *testing.T, test func(*testing.T, *corpusCase)) {
	paths, _ := filepath.Glob(testenv.Path(t, "testdata/pcaps/corpus/*.json"))
	if len(paths) == 0 {
		t.Fatal("the corpus has no cases")
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".json"), func(t *testing.T) {
			var c corpusCase
			data, _ := os.ReadFile(path)
			if err := json.Unmarshal(data, &c); err != nil {
				t.Fatal(err)
			}
			for i, name := range c.Captures {
				c.Captures[i] = filepath.Join(filepath.Dir(path), name)
			}
			for i, arg := range c.Args {
				if i > 0 && c.Args[i-1] == "--cells" {
					c.Args[i] = filepath.Join(filepath.Dir(path), arg)
				}
			}
			test(t, &c)
		})
	}
}

func TestCorpus(t *testing.T) {
	eachCase(t, func(t *testing.T, c *corpusCase) {
		got := analyse(t, c.arguments()...)
		if c.Messages != nil {
			checkMessages(t, c.Messages, got)
		}
		if c.Cells != nil {
			checkCells(t, c.Cells, got)
		}
		if c.Findings != nil {
			checkFindings(t, c, got)
		}
		checkRows(t, c, got)
		checkWords(t, c)
		expect(t, c.Read, got.Captures[0])
		for _, node := range c.Nodes {
			if !slices.ContainsFunc(got.Nodes, func(n row) bool { return holds(n, node) }) {
				t.Errorf("no node like %v in %v", node, got.Nodes)
			}
		}
	})
}

func checkRows(t *testing.T, c *corpusCase, d document) {
	for view, rows := range map[string][]row{"warnings": d.Warnings, "cells": d.Cells, "missed": d.Missed} {
		for _, want := range slices.Concat(c.Has[view], c.Only[view]) {
			if !slices.ContainsFunc(rows, func(got row) bool { return holds(got, want) }) {
				t.Errorf("%s has no row like %v in %v", view, want, rows)
			}
		}
		only, closed := c.Only[view]
		for _, got := range rows {
			if closed && !slices.ContainsFunc(only, func(want row) bool { return holds(got, want) }) {
				t.Errorf("%s has an extra row: %v", view, got)
			}
		}
	}
}

func checkWords(t *testing.T, c *corpusCase) {
	report := strings.Join(strings.Fields(pwsdump(t, c.arguments()...)), " ")
	for _, pattern := range c.Says {
		if !regexp.MustCompile("(?i)" + pattern).MatchString(report) {
			t.Errorf("the report does not say %q: %s", pattern, report)
		}
	}
	for _, pattern := range c.NeverSays {
		if regexp.MustCompile(pattern).MatchString(report) {
			t.Errorf("the report says %q: %s", pattern, report)
		}
	}
}

// holds reports whether got has all that want names.
func holds(got, want any) bool {
	list, isList := got.([]any)
	switch want := want.(type) {
	case row:
		object, ok := got.(row)
		for key, value := range want {
			ok = ok && holds(object[key], value)
		}
		return ok
	case []any:
		return slices.EqualFunc(list, want, holds)
	case string:
		pattern, isPattern := strings.CutPrefix(want, "~")
		if isPattern {
			return regexp.MustCompile("(?s)^(" + pattern + ")$").MatchString(fmt.Sprint(got))
		}
	case float64:
		number, _ := got.(float64)
		if isList {
			number = float64(len(list))
		}
		return math.Abs(number-want) < 2e-4
	}
	return got == want || got == nil && want == false
}

func expect(t *testing.T, want, got row) {
	t.Helper()
	for key, value := range want {
		if !holds(got[key], value) {
			t.Errorf("%s is %.200s, want %.200s, in %.400s", key, fmt.Sprint(got[key]), fmt.Sprint(value), fmt.Sprint(got))
		}
	}
}

func checkMessages(t *testing.T, want []row, d document) {
	got := slices.DeleteFunc(d.Messages, func(m row) bool {
		return slices.Contains([]any{"setup", "setup-response", "configuration-update", "error-indication"}, m["kind"])
	})
	if len(got) != len(want) {
		t.Fatalf("%d warning messages, want %d", len(got), len(want))
	}
	for i, m := range got {
		at, _ := time.Parse(time.RFC3339, m["time"].(string))
		m["offset"] = at.Sub(synth.Start).Seconds()
		expect(t, want[i], m)
	}
}

func checkCells(t *testing.T, want []row, d document) {
	key := func(r row) string { return fmt.Sprint(r["cell"], r["message_id"], r["serial"]) }
	events, got := map[string][]any{}, map[string]row{}
	for _, e := range d.Timeline {
		if !strings.HasSuffix(e["event"].(string), "requested") {
			events[key(e)] = append(events[key(e)], e["event"])
		}
	}
	for _, r := range d.Cells {
		r["events"], got[key(r)] = events[key(r)], r
	}
	if len(d.Cells) != len(want) {
		t.Errorf("%d lifecycles, want %d", len(d.Cells), len(want))
	}
	for _, w := range want {
		expect(t, w, got[key(w)])
	}
}

func checkFindings(t *testing.T, c *corpusCase, d document) {
	for _, want := range c.Findings {
		frame := want["frame"]
		at := slices.IndexFunc(d.Findings, func(f row) bool {
			evidence, _ := f["evidence"].([]any)
			return f["rule"] == want["rule"] && (frame == nil || slices.ContainsFunc(append(evidence, f), func(e any) bool { return holds(e, row{"frame": frame}) }))
		})
		if at < 0 {
			t.Errorf("not found: %v", want)
			continue
		}
		for _, rule := range track.Rules() {
			if rule.ID == want["rule"] && want["severity"] == nil {
				want["severity"] = rule.Severity.String()
			}
		}
		cells, _ := d.Findings[at]["cells"].([]any)
		slices.SortFunc(cells, func(a, b any) int { return strings.Compare(a.(string), b.(string)) })
		delete(want, "frame")
		expect(t, want, d.Findings[at])
		d.Findings = slices.Delete(d.Findings, at, at+1)
	}
	for _, f := range d.Findings {
		if f["severity"] != "info" && !slices.Contains(c.Tolerated, f["rule"].(string)) {
			t.Errorf("false alarm: %v", f)
		}
	}
}

func TestOutputIsTheSameOnEveryRunAndInAnyOrderOfFiles(t *testing.T) {
	eachCase(t, func(t *testing.T, c *corpusCase) {
		html := pwsdump(t, c.arguments("--format=html")...)
		if pwsdump(t, c.arguments("--format=html")...) != html {
			t.Error("the page differs between runs")
		}
		first := pwsdump(t, c.arguments("--format=json", "-Vx")...)
		slices.Reverse(c.Captures)
		if pwsdump(t, c.arguments("--format=json", "-Vx")...) != first {
			t.Error("the JSON differs")
		}
	})
}

func TestWorkloadsGiveTheirAnswers(t *testing.T) {
	for _, w := range synth.Workloads {
		story, want := w.Build(0.02)
		d, got := analyse(t, testenv.Temp(t, w.Name, story.Bytes())), synth.Answer{State: want.State}
		for _, c := range d.Cells {
			if c["state"] == want.State {
				got.Cells++
			}
		}
		for _, f := range d.Findings {
			if f["severity"] != "info" {
				got.Findings++
			}
		}
		if got != want {
			t.Errorf("%s: got %+v, want %+v", w.Name, got, want)
		}
	}
}
