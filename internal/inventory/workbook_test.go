package inventory_test

import (
	"archive/zip"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

type tab struct {
	name string
	rows [][]any
}

func workbook(t testing.TB, finish func(*excelize.File) error, tabs ...tab) string {
	t.Helper()
	f := excelize.NewFile()
	var errs []error
	for _, each := range tabs {
		_, err := f.NewSheet(each.name)
		errs = append(errs, err)
		for i, row := range each.rows {
			errs = append(errs, f.SetSheetRow(each.name, fmt.Sprint("B", i+2), &row))
		}
	}
	var out strings.Builder
	if err := errors.Join(append(errs, finish(f), f.Write(&out))...); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func plannersWorkbook(t testing.TB) string {
	return workbook(t, func(f *excelize.File) error {
		rounding, err := f.NewStyle(&excelize.Style{NumFmt: 11}) // 0.00E+00
		return errors.Join(err, f.SetCellStyle("5G", "B3", "B3", rounding), f.SetSheetVisible("Old", false),
			f.MergeCell("LTE", "B4", "B5"), f.MergeCell("LTE", "C4", "C5"))
	},
		tab{"Changes", [][]any{{"Cell", "Change"}, {"Mill A", "tilt"}}},
		tab{"LTE", [][]any{{"LTE cells"}, {"Site", "eNB ID", "Cell ID", "MCC", "MNC"}, {"Mill", 411, 1, 262, 1}, {nil, nil, 2, 262, 1, "see mail"}}},
		tab{"5G", [][]any{{"Cell ID", "TAC"}, {68719476735, 8}}},
		tab{"Planned", [][]any{{"ECI"}, {"1.05219E5"}}},
		tab{"Old", [][]any{{"ECI"}, {1}}},
	)
}

func TestAWorkbookGivesTheCellsOfAllItsSheets(t *testing.T) {
	got := read(t, captured(mill), plannersWorkbook(t))
	const want = mill + " Mill|lte:262-01-0019b02 Mill|nr:262-01-fffffffff tac=8|lte:262-01-0019b03 idle"
	const note = `list1: no cells were taken from the sheets "Sheet1", "Changes", "Old" (hidden)`
	if describe(got.Cells) != want || !slices.Equal(got.Notes, []string{note}) {
		t.Errorf("got %s, %q", describe(got.Cells), got.Notes)
	}
}

func TestWhatIsWrongWithAWorkbook(t *testing.T) {
	asItIs := func(*excelize.File) error { return nil }
	archive := func(name string, size uint64) string {
		var out strings.Builder
		w := zip.NewWriter(&out)
		_, err := w.CreateRaw(&zip.FileHeader{Name: name, UncompressedSize64: size})
		if err := errors.Join(err, w.Close()); err != nil {
			t.Fatal(err)
		}
		return out.String()
	}
	for want, file := range map[string]string{
		`sheet "LTE", row 4, column C (ECI)`: workbook(t, asItIs, tab{"LTE", [][]any{{"TAC", "ECI"}, {7, 1}, {7, 1.5}}}),
		`no sheet ("Sheet1", "Sites")`:       workbook(t, asItIs, tab{"Sites", [][]any{{"Site"}, {"Mill"}}}),
		"more than 256 MiB":                  archive("xl/workbook.xml", 1<<40),
		"another kind":                       archive("content.xml", 0),
		"damaged":                            plannersWorkbook(t)[:3000],
	} {
		_, err := resolve(captured(mill), file)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
