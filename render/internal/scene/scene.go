// Package scene has the reports that the tests of every format share.
package scene

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/internal/inventory"
	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/track"
)

// Written renders a report.
func Written(t *testing.T, report *track.Report, options render.Options) string {
	t.Helper()
	var out strings.Builder
	if err := render.Write(&out, report, options); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// Analysed is the report of one capture.
func Analysed(t *testing.T, c *synth.Capture, inventory ...track.InventoryCell) *track.Report {
	return testenv.Analyse(t, track.Options{Inventory: inventory}, testenv.Inputs(c.Bytes())...)
}

// Sample is the README's incident with its inventory, and a second warning at one site.
func Sample(t *testing.T) *track.Report {
	var lists inventory.Lists
	if err := lists.Add("cells.csv", synth.SampleInventory()); err != nil {
		t.Fatal(err)
	}
	cells, err := lists.Resolve(&inventory.Network{})
	if err != nil {
		t.Fatal(err)
	}
	c := synth.Sample()
	l := c.Link(synth.S1AP, 1, 411)
	l.Start(synth.Storm, l.Cells(1), l.Cells(1))
	l.Start(synth.Storm, l.Cells(1), l.Cells(1))
	c.Wait(time.Minute)
	return Analysed(t, c, cells.Cells...)
}

// Hostile puts one text wherever a capture, its name or an inventory can have text.
func Hostile(t *testing.T, text string) *track.Report {
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	l.Send(l.Setup(text, 7, synth.None))
	for _, words := range []string{text, text + "2"} {
		l.Start(synth.Flood.But(func(a *synth.Alert) { a.Text = words }), l.Cells(1, 2), l.Cells(1))
	}
	inputs := testenv.Inputs(c.Bytes())
	inputs[0].Name = text
	cells := []track.InventoryCell{{Cell: l.Cells(1).Cells[0], Name: text, Site: text, HasPosition: true}, {Cell: l.Cells(2).Cells[0], Name: text}}
	return testenv.Analyse(t, track.Options{Inventory: cells}, inputs...)
}

// EachCorpusFile runs a test on the report of each of the project's cases.
func EachCorpusFile(t *testing.T, test func(name string, report *track.Report)) {
	paths, _ := filepath.Glob(testenv.Path(t, "testdata/pcaps/corpus/*.pcap*"))
	if len(paths) == 0 {
		t.Fatal("the corpus has no captures")
	}
	for _, path := range paths {
		name := filepath.Base(path)
		if !strings.HasPrefix(name, "carried-") { // one story, many times
			test(name, testenv.Analyse(t, track.Options{}, capture.Input{Name: path}))
		}
	}
}
