package ident_test

import (
	"fmt"
	"testing"

	"github.com/pwsdump/pwsdump/internal/ident"
)

const germany, america ident.PLMN = 0x62f210, 0x134001

func TestNames(t *testing.T) {
	for want, got := range map[string]any{
		"lte:262-01-0019b01":              ident.LTE(germany, 0x19b01),
		"nr:310-410-001389001":            ident.NR(america, 0x1389001),
		"nr:262-01-000000001@00000000000": ident.NR(germany, 1).Name(ident.NewNID(0)),
		"tai:262-01-0001":                 ident.NewArea(ident.EPSTracking, germany, 1),
		"tai:262-01-000001":               ident.NewArea(ident.FiveGSTracking, germany, 1),
		"eai:00002a":                      ident.NewArea(ident.Emergency, 0, 42),
		"gnb:262-01-5001":                 ident.Node{Kind: ident.GNB, PLMN: germany, ID: 5001},
		"gsm:262-01-0001-0065":            ident.GSM(germany, 1, 101),
		"gsm:310-410-0001-0065":           ident.GSM(ident.PLMNFromNAS(0x130014), 1, 101),
		"gsm:0001-0065":                   ident.GSMInArea(1, 101),
		"gsm:0065":                        ident.GSMAlone(101),
		"sai:262-01-0001-0065":            ident.SAI(ident.PLMNFromNAS(0x62f210), 1, 101),
		"lai:262-01-0001":                 ident.SAI(germany, 1, 101).LocationArea(),
		"lac:0001":                        ident.GSMInArea(1, 101).LocationArea(),
		"bss":                             ident.NewArea(ident.WholeBSS, 0, 0),
		"2G":                              ident.GSMAlone(101).Generation(),
		"du:1":                            ident.Node{Kind: ident.DU, ID: 1},
	} {
		if fmt.Sprint(got) != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestANodesCellsBeginWithItsID(t *testing.T) {
	cells, _ := ident.Node{Kind: ident.GNB, PLMN: germany, ID: 0x1389, Bits: 24}.Cells()
	want := ident.Range{First: ident.NR(germany, 0x1389000), Last: ident.NR(germany, 0x1389fff)}
	if cells != want {
		t.Errorf("got %v", cells)
	}
}

func TestAnAreaCoversTheCellsThatHaveItsCode(t *testing.T) {
	cells := []ident.Cell{ident.GSM(germany, 1, 7), ident.GSM(america, 1, 7), ident.GSM(germany, 2, 7), ident.GSMInArea(1, 7), ident.GSMAlone(7)}
	for area, want := range map[ident.Area]string{
		ident.NewArea(ident.Location, germany, 1):    "[true false false true false]",
		ident.NewArea(ident.LocationCode, 0, 1):      "[true true false true false]",
		ident.NewArea(ident.WholeBSS, 0, 0):          "[true true true true true]",
		ident.NewArea(ident.EPSTracking, germany, 1): "[false false false false false]",
	} {
		var got []bool
		for _, cell := range cells {
			got = append(got, area.Covers(cell))
		}
		if fmt.Sprint(got) != want {
			t.Errorf("%s: got %v", area, got)
		}
	}
}

func FuzzParseCell(f *testing.F) {
	for _, name := range []string{"gsm:262-01-0001-0065", "gsm:0001-0065", "gsm:0065", "sai:310-410-0001-0065"} {
		f.Add(name)
	}
	f.Add("LTE:262-01-0019B01")
	f.Add("nr:310-410-001389001@0000000002a")
	f.Fuzz(func(t *testing.T, name string) {
		if cell, nid, err := ident.ParseCell(name); err == nil {
			if again, sameNID, err := ident.ParseCell(cell.Name(nid)); again != cell || sameNID != nid {
				t.Errorf("%q gives %s, which reads as %s (%v)", name, cell.Name(nid), again, err)
			}
		}
	})
}
