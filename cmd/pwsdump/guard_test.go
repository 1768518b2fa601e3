package main

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/internal/dev/sbi"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

// partial is the head of a JSON document, with the rows that the tests look at.
type partial struct {
	Partial            bool
	Until              string `json:"partial_until"`
	Resume             string `json:"resume_from"`
	Messages, Findings []row
}

func parsePartial(t *testing.T, text string) (p partial) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &p); err != nil {
		t.Fatalf("%v: %.300s", err, text)
	}
	checkNoBlame(t, document{Findings: p.Findings})
	return p
}

// shortOfMemory makes runs in this process stop after some thousand messages.
func shortOfMemory(t *testing.T) (capture string) {
	t.Setenv(allowanceVariable, "2000000")
	return testenv.Temp(t, "large.pcap", workload("national", 0.05).Bytes())
}

func TestPartialReportsAddUpToTheWhole(t *testing.T) {
	const all = 16_000
	path, schema := shortOfMemory(t), strictSchema(t, "")
	seen, args := map[any]bool{}, []string{"--format=json", path}
	for runs := 1; ; runs++ {
		text := pwsdump(t, args...)
		p := parsePartial(t, text)
		for _, m := range p.Messages {
			seen[m["frame"]] = true
		}
		if runs == 2 {
			head, _, _ := strings.Cut(text, `"messages": `)
			validate(t, schema, head+`"messages":[],"warnings":[],"cells":[],"missed":[],"timeline":[],"findings":[],"nodes":[]}`)
		}
		if !p.Partial || runs > 20 {
			if len(seen) != all || runs == 1 {
				t.Errorf("%d messages in %d runs", len(seen), runs)
			}
			return
		}
		args = []string{"--format=json", "--read-from", p.Resume, path}
	}
}

func TestEveryOutputSaysThatItIsPartial(t *testing.T) {
	path := shortOfMemory(t)
	const sentence, fields = "Partial: reading stopped at the memory limit|what came up to 2026-09-09|--read-from=2026-09-09T", "partial_until|resume_from|2026-09-09T"
	for flags, want := range map[string]string{
		"--view=report": sentence, "--view=warnings": sentence, "--view=findings": sentence, "--format=html": sentence, "-w -": sentence,
		"--format=xlsx --view=warnings": sentence, "--format=geojson": sentence + "|" + fields,
		"--format=csv": fields, "--format=jsonl": fields, "--format=json --view=warnings": fields,
		"--format=jsonl --view=missed": fields, "--format=csv --view=missed": fields,
	} {
		out := pwsdump(t, append(strings.Fields(flags), path)...)
		if _, err := csv.NewReader(strings.NewReader(out)).ReadAll(); strings.Contains(flags, "csv") && err != nil {
			t.Errorf("%s: %v", flags, err)
		}
		if parts, err := zip.NewReader(strings.NewReader(out), int64(len(out))); err == nil {
			sheet, _ := parts.Open("xl/worksheets/sheet1.xml")
			text, _ := io.ReadAll(sheet)
			out = string(text)
		}
		for part := range strings.SplitSeq(want, "|") {
			if !strings.Contains(strings.Join(strings.Fields(out), " "), part) {
				t.Errorf("%s lacks %q: %.200q", flags, part, out)
			}
		}
	}
}

func TestAMessageThatIsCutByTheStopIsNoGap(t *testing.T) {
	t.Setenv(allowanceVariable, "600000")
	var out bytes.Buffer
	args := []string{"--format=json", testenv.Temp(t, "large.pcap", workload("fan-out", 0.8).Bytes())}
	run(t.Context(), args, console{nil, &out, io.Discard}, process{doneReading: func() {}})
	p := parsePartial(t, out.String())
	if !p.Partial || strings.Contains(fmt.Sprint(p.Findings), "fragment") {
		t.Error(p.Partial, p.Findings)
	}
}

// Reading runs ahead of the guard, here to the end of each file.
func TestNobodyIsBlamedForWhatWasLeftOut(t *testing.T) {
	for _, file := range [][]byte{lifeOn(sbi.Style{}).Pcap(), workload("national", 0.0002).Bytes()} {
		path := testenv.Temp(t, "a.pcap", file)
		for allowance := 500; allowance < 3000; allowance += 250 {
			t.Setenv(allowanceVariable, fmt.Sprint(allowance))
			p := parsePartial(t, pwsdump(t, "--format=json", path))
			if !p.Partial || strings.Contains(fmt.Sprint(p.Findings), "no-response") {
				t.Error(allowance, p.Partial, p.Findings)
			}
		}
	}
}
