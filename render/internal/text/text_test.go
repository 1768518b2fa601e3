package text_test

import (
	"strings"
	"testing"

	"golang.org/x/text/width"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/render/internal/scene"
	"github.com/pwsdump/pwsdump/track"
)

// columns is measured without the library that the tables use.
func columns(line string) (n int) {
	for _, r := range line {
		n++
		if width.LookupRune(r).Kind() == width.EastAsianWide || width.LookupRune(r).Kind() == width.EastAsianFullwidth {
			n++
		}
	}
	return n
}

func TestTextFitsTheTerminal(t *testing.T) {
	fits := func(name string, report *track.Report) {
		for _, view := range render.Views() {
			for _, room := range []int{60, 80, 132} {
				for line := range strings.Lines(scene.Written(t, report, render.Options{View: view, Width: room, Hex: view == "messages" && room == 60})) {
					if columns(line)-1 > room || strings.Contains(line, "%!") {
						t.Fatalf("%s, %s in %d columns: %q", name, view, room, line)
					}
				}
			}
		}
	}
	fits("sample", scene.Sample(t))
	fits("Japanese", scene.Hostile(t, synth.Quake.Text))
	scene.EachCorpusFile(t, fits)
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
		report := scene.Analysed(t, c, cells...)
		lines := strings.Split(strings.TrimSpace(scene.Written(t, report, render.Options{View: "cells"})), "\n")
		for _, line := range lines[1:] {
			before, _, _ := strings.Cut(line, "4352/")
			if len(lines) != nodes+1 || columns(before) != strings.Index(lines[0], "WARNING") {
				t.Fatalf("%d lines:\n%s\n%s", len(lines), lines[0], line)
			}
		}
	}
}

func TestTheReportFitsTwoScreensAtAnySize(t *testing.T) {
	for _, w := range synth.Workloads[1:] {
		c, _ := w.Build(0.05)
		text := scene.Written(t, scene.Analysed(t, c), render.Options{Width: 80})
		if strings.Count(text, "\n") > 110 {
			t.Errorf("%s:\n%s", w.Name, text)
		}
	}
}
