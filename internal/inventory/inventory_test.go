package inventory_test

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/internal/inventory"
)

const plain = "mcc,mnc,eci,tac,name,lat,lon\n262,01,105217,7,Mühle,50.5,-7.25\n"

func saved(as encoding.Encoding) string {
	text, _ := as.NewEncoder().String(plain)
	return text
}

var spellings = map[string]string{
	"plain":           plain,
	"BOM and CRLF":    "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
	"CR":              strings.ReplaceAll(plain, "\n", "\r"),
	"UTF-16":          saved(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16, no mark": saved(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
	"Windows-1252":    saved(charmap.Windows1252),
	"tabs":            strings.ReplaceAll(plain, ",", "\t"),
	"German sheet":    "Zellen, Stand Mai;;\n\nMCC;MNC;ECI;TAC;Name;Lat;Lon\n;;;;;;\n262;1;105.217;7;Mühle;50,5;-7,25\n",
	"synonyms":        "Cell Name,Vendor,Longitude,Latitude,eNodeB ID,Cell_ID,MNC,MCC,Tracking Area Code\nMühle,X,7.25 W,50.5,411,1,01,262,0x7\n",
	"our names":       "cell,tac,name,lat,lon\nlte:262-01-0019B01,7,Mühle,50.5,-7.25\n",
	"PLMN and hex":    "PLMN,ECI (hex),tac,name,lat,lon\n262-01,19b01,7.0,Mühle,50.5,-7.25\n",
	"a row twice":     plain + "262,01,0x19b01,7,Mühle,50.5,-7.25\nExported in May\n",
}

func TestEverySpellingGivesTheSameCell(t *testing.T) {
	for name, text := range spellings {
		got, err := inventory.Parse([]byte(text))
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if cells := fmt.Sprint(got.Cells); cells != "[{lte:262-01-0019b01  Mühle  50.5 -7.25 7 true true}]" {
			t.Errorf("%s: got %s", name, cells)
		}
	}
}

func TestWhatIsWrongHasItsLineAndColumn(t *testing.T) {
	for text, want := range map[string]string{
		"":                                  "line 1: no header",
		"PK\x03\x04":                        "save it as CSV",
		"name,tac\nA,1\n":                   "line 1: the header does not identify cells",
		"mcc,mnc,eci\n":                     "no cell below it",
		"mcc,mnc,eci,eci\n262,01,1,2\n":     "line 1, column 4",
		"mcc,mnc,eci\n262,01,1\n262,01,x\n": "line 3, column 3 (eci)",
		"mcc,mnc,eci\n262,01,268435456\n":   "from 0 to 268435455",
		"mcc,mnc,nci\n262,01,2.05E+10\n":    "rounded by a spreadsheet",
		"mcc,mnc,eci,enb_id,cell_id\n262,01,1,2,3\n": "line 2, column 5 (cell_id): this gives",
		"mcc,mnc,eci,lat,lon\n262,01,1,50,5,7,2\n":   "line 2, column 6: the row has more fields",
		"mcc,mnc,eci,lat,lon\n262,01,1,95,7\n":       "line 2, column 4 (lat)",
		"mcc,mnc,eci,tac\n262,01,1,7\n262,01,1,8\n":  "line 3: lte:262-01-0000001 is also on line 2",
	} {
		if _, err := inventory.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestTheCaptureRestoresALongMNC(t *testing.T) {
	for captured, want := range map[string]string{"030": "lte:310-030-0000001", "30": "lte:310-30-0000001"} {
		got, err := inventory.Parse([]byte("mcc,mnc,eci\n310,30,1\n"))
		if err != nil {
			t.Fatal(err)
		}
		plmn, _ := ident.ParsePLMN("310", captured)
		got.Reconcile(map[ident.PLMN]bool{plmn: true})
		if got.Cells[0].Cell.String() != want || got.Notes != nil {
			t.Errorf("got %v %v", got.Cells, got.Notes)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(synth.SampleInventory())
	for _, text := range spellings {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		got, err := inventory.Parse(data)
		if err != nil {
			return
		}
		got.Reconcile(map[ident.PLMN]bool{0x134001: true})
		for _, c := range got.Cells {
			if again, _, err := ident.ParseCell(c.Cell.String()); again != c.Cell {
				t.Errorf("%s is no cell: %v", c.Cell, err)
			}
		}
	})
}

func TestADoubtfulCodePageGetsANote(t *testing.T) {
	for name, doubtful := range map[string]bool{"Gr\xf6\xdfe": false, "a\x00b": false, "\x93\x8c\x8b\x9e": true, "Köln \xff": true} {
		inv, err := inventory.Parse([]byte("cell,name\nlte:001-01-0019b01," + name))
		if err != nil || (len(inv.Notes) == 1 && strings.HasPrefix(inv.Notes[0], "line 2: ")) != doubtful {
			t.Errorf("%q: %+v, %v", name, inv, err)
		}
	}
}
