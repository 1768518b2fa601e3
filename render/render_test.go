package render_test

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"golang.org/x/text/width"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/track"
)

// columns is measured without the library that the tables use.
func columns(line string) (n int) {
	for _, r := range line {
		if n++; width.LookupRune(r).Kind() == width.EastAsianWide || width.LookupRune(r).Kind() == width.EastAsianFullwidth {
			n++
		}
	}
	return n
}

func TestTextFitsTheTerminal(t *testing.T) {
	fits := func(name string, report *track.Report) {
		for _, view := range render.Views() {
			for _, room := range []int{60, 80, 132} {
				for line := range strings.Lines(written(t, report, render.Options{View: view, Width: room, Hex: view == "messages" && room == 60})) {
					if columns(line)-1 > room || strings.Contains(line, "%!") {
						t.Fatalf("%s, %s in %d columns: %q", name, view, room, line)
					}
				}
			}
		}
	}
	fits("sample", sample(t))
	fits("Japanese", hostile(t, synth.Quake.Text))
	eachCorpusFile(t, fits)
}

func TestTablesStayAlignedWithJapanese(t *testing.T) {
	// Past 2,000 rows a table is streamed, by other code.
	for _, nodes := range []int{2, 2100} {
		c := synth.New()
		var cells []track.InventoryCell
		for n := range nodes {
			l := c.Link(synth.S1AP, 1, n+1)
			l.Start(synth.Quake, l.Cells(1), l.Cells(1))
			cells = append(cells, track.InventoryCell{Cell: l.Cells(1).Cells[0], Name: []string{"東京タワー北", "Osaka"}[n%2]})
		}
		report := analysed(t, c, cells...)
		lines := strings.Split(strings.TrimSpace(written(t, report, render.Options{View: "cells"})), "\n")
		for _, line := range lines[1:] {
			if before, _, _ := strings.Cut(line, "4352/"); len(lines) != nodes+1 || columns(before) != strings.Index(lines[0], "WARNING") {
				t.Fatalf("%d lines:\n%s\n%s", len(lines), lines[0], line)
			}
		}
	}
}

func TestTheReportFitsTwoScreensAtAnySize(t *testing.T) {
	for _, w := range synth.Workloads[1:] {
		c, _ := w.Build(0.05)
		if text := written(t, analysed(t, c), render.Options{Width: 80}); strings.Count(text, "\n") > 110 {
			t.Errorf("%s:\n%s", w.Name, text)
		}
	}
}

func TestNoControlCharacterIsWritten(t *testing.T) {
	const text = "a\x1b]0;x\a\x1b[2J\u009b1m\u202e\x7f\bz"
	report, hazard := hostile(t, text), regexp.MustCompile(`[\x00-\x09\x0b-\x1f\x7f-\x9f\x{202e}]`)
	for _, format := range render.Formats() {
		for _, view := range render.Views() {
			out := written(t, report, render.Options{View: view, Format: format, Trees: true, Hex: true, Inputs: text, Command: text})
			if format == "csv" {
				out = strings.ReplaceAll(out, "\r\n", "\n")
			}
			if at := hazard.FindStringIndex(out); at != nil || !utf8.ValidString(out) {
				t.Errorf("%s as %s has a control character at %v, or is no UTF-8", view, format, at)
			}
		}
	}
	var rows []struct{ Text string }
	if err := json.Unmarshal([]byte(written(t, report, render.Options{View: "warnings", Format: "json"})), &rows); err != nil || rows[0].Text != text {
		t.Errorf("JSON gives %q, %v; want the text as it was sent", rows, err)
	}
}

func TestNoCSVCellRunsAsAFormula(t *testing.T) {
	for _, text := range []string{"=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1+1", " =1+1", "\n=1+1", "＝1+1", `x",=1+1`, "x,=1+1"} {
		report := hostile(t, text)
		for _, view := range render.Views() {
			records, err := csv.NewReader(strings.NewReader(written(t, report, render.Options{View: view, Format: "csv"}))).ReadAll()
			if err != nil || len(records) < 2 {
				t.Fatalf("%q in %s: %v", text, view, err)
			}
			for _, record := range records {
				for _, cell := range record {
					if first, _ := utf8.DecodeRuneInString(strings.TrimSpace(cell)); strings.ContainsRune("=+-@＝", first) {
						t.Errorf("%s has the cell %q", view, cell)
					}
				}
			}
		}
	}
}

func TestTimelineExportsAllocateAtMostOnceARow(t *testing.T) {
	c, _ := synth.Workloads[1].Build(0.01)
	report := analysed(t, c)
	for _, format := range []string{"csv", "jsonl"} {
		options := render.Options{Format: format, Zone: time.UTC}
		rows := strings.Count(written(t, report, options), "\n")
		if n := testing.AllocsPerRun(1, func() { _ = render.Write(io.Discard, report, options) }); n > float64(rows) {
			t.Errorf("%s: %v allocations for %d rows", format, n, rows)
		}
	}
}
