package render_test

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/render/internal/scene"
	"github.com/pwsdump/pwsdump/track"
)

// verdict is the report's second paragraph.
func verdict(t *testing.T, report *track.Report, width int) string {
	return strings.Split(scene.Written(t, report, render.Options{Width: width}), "\n\n")[1]
}

func says(t *testing.T, report *track.Report, wants ...string) {
	t.Helper()
	got := strings.Join(strings.Fields(verdict(t, report, 0)), " ")
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("the verdict lacks %q:\n%s", want, got)
		}
	}
}

func TestTheVerdictOpensWithTheReachAndTheSites(t *testing.T) {
	says(t, scene.Analysed(t, synth.Sample()), "confirmed in 9 cells, and not at 1 node whose cells are unknown. "+
		"Not warned: Campsite (answered without its cells). Interrupted: Mill-Bridge lost it for 29 min (2 cells).")
	says(t, scene.Sample(t), "confirmed in 9 of 15 cells. Not warned: Campsite (3 cells, left out of the answer).", "Not known: Weir (3 cells, not captured).")
}

func TestAnOutageThatOutlastsTheCaptureSaysSo(t *testing.T) {
	says(t, scene.Analysed(t, synth.Sample().Between(0, 20*time.Minute)), "Mill-Bridge lost it", "(2 cells, until the capture ends)")
}

func TestTheVerdictAtAMomentKnowsNothingLater(t *testing.T) {
	inputs := func() []capture.Input { return testenv.Inputs(synth.Sample().Bytes()) }
	start := time.Unix(0, testenv.Analyse(t, track.Options{}, inputs()...).Capture().Start)
	says(t, testenv.Analyse(t, track.Options{At: start.Add(20 * time.Minute)}, inputs()...), "Mill-Bridge lost it for 9 min")
	says(t, testenv.Analyse(t, track.Options{At: start.Add(5 * time.Minute)}, inputs()...), "(answered without its cells). Still on air")
}

func TestASiteHasTheBestNameThatIsKnown(t *testing.T) {
	for _, c := range []struct {
		node, site string
		cells      [2]string
		confirmed  []int
		want       string
	}{
		{"eNB-7", "Weir", [2]string{"W1", "W2"}, []int{3}, "Weir (2 cells"},
		{"eNB-7", "", [2]string{"Weir A", "Weir B"}, []int{3}, "eNB-7 (2 cells"},
		{"eNB-7", "", [2]string{"Weir A", "Weir B"}, []int{2, 3}, "eNB-7 (cell Weir A,"},
		{"", "", [2]string{"Old Weir_A", "Old Weir_B"}, []int{3}, "Old Weir (2 cells"},
		{"", "", [2]string{"Old Weir", "New Mill"}, []int{3}, "Old Weir and New Mill (2 cells"},
		{"", "", [2]string{}, []int{3}, "enb:001-01-411 (2 cells"},
	} {
		story := synth.New()
		l := story.Link(synth.S1AP, 1, 411)
		l.Send(l.Setup(c.node, 7, synth.None))
		l.Start(synth.Flood, l.Cells(1, 2, 3), l.Cells(c.confirmed...))
		cells := l.Cells(1, 2).Cells
		says(t, scene.Analysed(t, story, track.InventoryCell{Cell: cells[0], Name: c.cells[0], Site: c.site},
			track.InventoryCell{Cell: cells[1], Name: c.cells[1], Site: c.site}), "Not warned: "+c.want)
	}
}

func TestARealAlertComesAheadOfTests(t *testing.T) {
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	for n := range uint16(5) {
		confirmed := l.Cells(1, 2)
		if n == 3 {
			confirmed = l.Cells(1)
		}
		l.Start(synth.Storm.But(func(a *synth.Alert) { a.ID, a.Serial, a.Text = 4380, 0x4000+n<<4, fmt.Sprint("Test ", n) }), l.Cells(1, 2), confirmed)
	}
	l.Start(synth.Flood, l.Cells(1, 2), l.Cells(1, 2))
	got := verdict(t, scene.Analysed(t, c), 0)
	if !regexp.MustCompile(`^4371/0x4010 .*\n4380/0x4030 .* 1 of 2 cells.\n  Not warned: .*\n4 test warnings, with no cell`).MatchString(got) {
		t.Error(got)
	}
}

func TestTheVerdictOfANationalAlertFitsAScreen(t *testing.T) {
	c := synth.New()
	c.Step = 20 * time.Microsecond
	const nodes = 2000
	for n := range uint16(6) {
		alert := synth.Flood.But(func(a *synth.Alert) { a.ID += n })
		for node := 1; node <= nodes; node++ {
			l := c.Link(synth.S1AP, 1, node)
			if n == 0 {
				l.Send(l.Setup(fmt.Sprint("Site ", node), 7, synth.None))
			}
			switch node % 4 {
			case 0:
				l.Start(alert, l.Cells(1, 2, 3), l.Cells(1))
			case 1:
				l.Send(l.Write(alert, l.Cells(1, 2, 3)))
			default:
				l.Start(alert, l.Cells(1, 2, 3), l.Cells(1, 2, 3))
			}
		}
	}
	c.Wait(time.Minute)
	report := scene.Analysed(t, c)
	says(t, report, "confirmed in 3,500 of 6,000 cells", "Site 4, Site 8, Site 12, Site 16 and 496 more sites (1,000 cells, left out", "496 more sites (1,500 cells, ")
	got := verdict(t, report, 80)
	if strings.Count(got, "\n") > 19 {
		t.Error(got)
	}
}

func TestEveryFormatHasTheSameMissedCells(t *testing.T) {
	report := scene.Sample(t)
	written := func(view, format string) string {
		return scene.Written(t, report, render.Options{View: view, Format: format})
	}
	type row struct{ Cell, Site, Reason string }
	var rows []row
	var whole struct{ Missed []row }
	var collection struct{ Features []struct{ Properties row } }
	for text, into := range map[string]any{written("missed", "json"): &rows, written("report", "json"): &whole, written("report", "geojson"): &collection} {
		if err := json.Unmarshal([]byte(text), into); err != nil {
			t.Fatal(err)
		}
	}
	table, err := csv.NewReader(strings.NewReader(written("missed", "csv"))).ReadAll()
	if err != nil || len(rows) != 8 || len(table) != len(rows)+1 || !slices.Equal(rows, whole.Missed) || strings.Count(written("missed", "jsonl"), "\n") != len(rows) {
		t.Fatalf("%v: %d lines of CSV for %v and %v", err, len(table), rows, whole.Missed)
	}
	for i, r := range rows {
		inText := regexp.MustCompile(r.Site + " +" + r.Cell + " .* " + r.Reason).MatchString(written("missed", "text"))
		inCSV := slices.Contains(table[i+1], r.Cell) && slices.Contains(table[i+1], r.Reason)
		onMap := slices.Contains(collection.Features, struct{ Properties row }{r})
		if !inText || !inCSV || !onMap {
			t.Errorf("%v is in the text: %v, in CSV: %v, on the map: %v", r, inText, inCSV, onMap)
		}
	}
}
