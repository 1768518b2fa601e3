package export_test

import (
	"encoding/csv"
	"io"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/render/internal/scene"
)

func TestNoCSVCellRunsAsAFormula(t *testing.T) {
	for _, text := range []string{"=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1+1", " =1+1", "\n=1+1", "＝1+1", `x",=1+1`, "x,=1+1"} {
		report := scene.Hostile(t, text)
		for _, view := range render.Views() {
			records, err := csv.NewReader(strings.NewReader(scene.Written(t, report, render.Options{View: view, Format: "csv"}))).ReadAll()
			if err != nil || len(records) < 2 && view != "missed" {
				t.Fatalf("%q in %s: %v", text, view, err)
			}
			for _, record := range records {
				for _, cell := range record {
					first, _ := utf8.DecodeRuneInString(strings.TrimSpace(cell))
					if strings.ContainsRune("=+-@＝", first) {
						t.Errorf("%s has the cell %q", view, cell)
					}
				}
			}
		}
	}
}

func TestTimelineExportsAllocateAtMostOnceARow(t *testing.T) {
	c, _ := synth.Workloads[1].Build(0.01)
	report := scene.Analysed(t, c)
	for _, format := range []string{"csv", "jsonl"} {
		options := render.Options{Format: format, Zone: time.UTC}
		rows := strings.Count(scene.Written(t, report, options), "\n")
		n := testing.AllocsPerRun(1, func() { _ = render.Write(io.Discard, report, options) })
		if n > float64(rows) {
			t.Errorf("%s: %v allocations for %d rows", format, n, rows)
		}
	}
}
