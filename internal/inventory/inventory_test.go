package inventory_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/internal/inventory"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

// captured is a network that shows these cells.
func captured(names ...string) *inventory.Network {
	body := &decode.Body{Details: &decode.Details{}}
	for _, name := range names {
		cell, _, err := ident.ParseCell(name)
		if err != nil {
			panic(err)
		}
		body.Cells = append(body.Cells, cell)
	}
	var n inventory.Network
	n.See(decode.Message{Body: body})
	return &n
}

const mill = "lte:262-01-0019b01"

func resolve(network *inventory.Network, files ...string) (*inventory.Inventory, error) {
	var lists inventory.Lists
	for i, text := range files {
		if err := lists.Add(fmt.Sprint("list", i+1), []byte(text)); err != nil {
			return nil, err
		}
	}
	return lists.Resolve(network)
}

func read(t *testing.T, network *inventory.Network, files ...string) *inventory.Inventory {
	t.Helper()
	got, err := resolve(network, files...)
	if err != nil {
		t.Errorf("%.200q: %v", files, err)
		return &inventory.Inventory{}
	}
	return got
}

func describe(cells []track.InventoryCell) string {
	return strings.Join(words.Each(cells, func(c track.InventoryCell) string {
		return words.Joined(" ", c.Cell.Name(c.NID), words.When(c.HasTAC, fmt.Sprint("tac=", c.TAC)), c.Name, c.Site,
			words.When(c.HasPosition, fmt.Sprintf("%.6g,%.6g", c.Lat, c.Lon)), words.When(c.NotInService, "idle"))
	}), "|")
}

const plain = "mcc,mnc,eci,tac,name,lat,lon\n262,01,105217,7,Mühle,50.5,-7.25\n"

func saved(as encoding.Encoding) string {
	text, _ := as.NewEncoder().String(plain)
	return text
}

// with puts other columns in place of the identity's.
func with(titles, values string) string {
	return titles + ",tac,name,lat,lon\n" + values + ",7,Mühle,50.5,-7.25\n"
}

var spellings = map[string]string{
	"plain":           plain,
	"BOM and CRLF":    "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
	"CR":              strings.ReplaceAll(plain, "\n", "\r"),
	"UTF-16":          saved(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16, no mark": saved(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
	"Windows-1252":    saved(charmap.Windows1252),
	"tabs":            strings.ReplaceAll(plain, ",", "\t"),
	"quotes":          `"mcc", "mnc","eci",tac,name,lat,lon` + "\n" + `"262", "01","=""105217""",7,"Mühle",50°30'0"N,"7°15'0""W"`,
	"German sheet":    "Zellen, Stand Mai;;\n\nMCC;MNC;ECI;TAC;Name;Lat;Lon\n;;;;;;\n262;1;105.217;7;Mühle;50,5;-7,25\n",
	"synonyms":        "Cell Name,Vendor,Longitude,Latitude,eNodeB ID,Cell_ID,MNC,MCC,Tracking Area Code\nMühle,X,7.25 W,50.5,411,1,01,262,0x7\n",
	"a row twice":     plain + "262,01,0x19b01,7,Mühle,50.5,-7.25\nExported in May\nTotal,,2\n",
	"units":           strings.Replace(plain, "\n", "\n,,(28 bit),0-65535,text,deg,deg\n", 1),
	"hex by units":    "mcc,mnc,eci,tac,name,lat,lon\n-,-,hex,dec,,°,°\n262,01,19B01,7,Mühle,50.5,-7.25\n",
	"a title of Cell": "Cell,Place\n" + plain,
	"odd characters":  "mcc,mnc,ＥＣＩ,tac\u00a0,name,lat,lon\n\u00a0262,０１,105\u00a0217,7\x00,Mühle\u00a0,５０．５,−7.25\x00\n",
	"a whole TAI":     "ECI,TAI,name,Coordinates\n105217,262-01-7,Mühle,\"50.5, -7.25\"\n",
	"range of units":  strings.Replace(plain, "\n", "\n,,0..268435455,1-65533,,,\n", 1),
	"footers":         plain + "Exported by: jm,2026-09-01\nConfidential,,,Page 1 of 1\n",
	"two header rows": "eNodeB,Cell,TAC,Cell,Latitude,,,Longitude,,,\nID,ID,,Name,Deg,Min,Sec,Deg,Min,Sec,E/W\n411,1,7,Mühle,50,30,0,7,15,0,W\n",
	"qualified":       "LTE eNB No,4G Cell ID,TAC Code,LTE Cell Name,GPS Latitude,X_WGS84\n411,1,7,Mühle,50.5,-7.25\n",
	"other things":    "Old ECI,Cell ID (PCI),ECI,Area,TAC,Name,Swap Status,Location,Lat,Lon\n1,2,105217,3,7,Mühle,planned,Hof 3,50.5,-7.25\n",
	"a GIS's export":  "WKT,ECI,Area,Name\nPOINT (-7.25 50.5),105217,7,Mühle\n",
	"longitude first": "Long/Lat,ECI,LAC,Name\n\"-7.25, 50.5\",105217,7,Mühle\n",
	"names as IDs":    "Cell ID,eNB ID,Local Cell ID,TAC,Lat,Lon\nMühle,eNB411,1,7,50.5,-7.25\n",
	"untitled parts":  "ECI,TAC,Name,Lat,,,Lon,Min,Sec,\n,,,°,',\",°,',\",\n105217,7,Mühle,50,30,0,7,15,0,W\n",
	"untitled remark": "ECI,TAC,Name,Lat,Lon,\n105217,7,Mühle,50.5,-7.25,12\n",
	"merged titles":   "ECI,TAC,Name,Lat,,,Lon,,\nECI,TAC,Name,°,',\",°,',\"\n105217,7,Mühle,50,30,0,-7,15,0\n",
	"a count":         plain + "262,01,105217,7,,,\n2\n",
	"angles in parts": "ECI,TAC,name,Lat Deg,Lat Min,N/S,Longitude (°W)\n105217,7,Mühle,50,30,N,7.25\n",

	"our names":         with("cell", "lte:262-01-0019B01"),
	"PLMN and hex":      with("PLMN,ECI (hex)", "262-01,19b01"),
	"hex unsaid":        with("PLMN,ECI", "26201,19B01"),
	"packed PLMN":       with("PLMN,ECI", "62F210,1.05217E+05"),
	"no network":        with("eNodeB ID,Cell ID", "411,1"),
	"empty network":     with("MCC,MNC,ECI", ",,105217.0"),
	"only the MNC":      with("MNC,ECI", "1,105217"),
	"ECGI in four":      with("ECGI", "262-01-411-1"),
	"ECGI in three":     with("ECGI", "262-01-105217"),
	"ECGI, PLMN as one": with("E-CGI", "26201-411-1"),
	"ECGI in two":       with("ECGI", "26201-0019B01"),
	"ECGI with dots":    with("ECGI", "262.01.411.1"),
	"ECGI as one":       with("ECGI", "26201105217"),
	"ECGI in hex":       with("ECGI", "262010019B01"),
	"ECGI as octets":    with("ECGI", "62F2100019B01"),
	"ECGI by node":      with("ECGI", "262010000411001"),
	"ECGI and parts":    with("ECGI/NCGI,MCC,MNC,eNB ID,Cell ID", "262-01-411-1,262,1,411,1"),
	"ECGI, two digits":  with("ECGI", "262-01-41101"),
	"ECGI as in GTP":    with("ECGI", "0x62F21000019B01"),
	"a shared cell":     with("PLMN,ECI", "26202;26201,105217"),
	"an operator":       with("PLMN,ECI", "Example Mobile,105217"),
	"a site's number":   with("MRBTS,lcrId", "411,1"),
	"a local LTE cell":  with("lnBtsId,LTE Cell ID", "411,1"),
	"an anchor":         with("Tech,ECI", "LTE (NSA anchor),105217"),
	"CGI":               with("CGI", "262-01-411-1"),
	"ECI in two":        with("ECI", "411-1"),
	"whole as Cell ID":  with("MCC,MNC,Cell ID", "262,01,105217"),
	"sector letter":     with("ECI,eNodeB ID,Sector", "105217,411,A"),
	"sector number":     with("eNodeB ID,Sector,CellIdentity", "411,11,1"),
	"local number":      with("eNodeB ID,Local Cell ID,Cell ID", "411,0,1"),
	"own cell number":   with("ECI,eNodeB ID,Cell ID", "105217,411,4111"),
}

func TestEverySpellingGivesTheSameCell(t *testing.T) {
	for name, text := range spellings {
		got := read(t, captured(mill), text)
		if describe(got.Cells) != mill+" tac=7 Mühle 50.5,-7.25" || got.Doubts != nil {
			t.Errorf("%s: got %s %q", name, describe(got.Cells), got.Doubts)
		}
	}
}

func TestTheCaptureSettlesWhatTheListLeavesOpen(t *testing.T) {
	for _, c := range [][2]string{
		{"lte:310-030-0000001", "mcc,mnc,eci\n310,30,1"},
		{"lte:310-30-0000001", "mcc,mnc,eci\n310,30,1"},
		{"lte:262-01-0000001", "mcc,mnc,eci\n262,001,1"},
		{"lte:001-01-0000001", "plmn,eci\n101,1"},
		{"lte:262-01-0019101", "ecgi\n262-01-0019101"},
		{"lte:262-01-0004a9d", "ecgi\n262-01-0019101"},
		{"lte:310-410-0019b01", "ecgi\n310410105217"},
		{"lte:310-410-0019b01", "ecgi\n1340010019B01"},
		{"nr:262-01-001389001", "ncgi\n262-01-001389001"},
		{"nr:262-01-001389001", "gnb id,cell id\n5001,1"},
		{"nr:262-01-004e24001", "ncgi\n262-01-5001-1"},
		{"nr:262-01-001389001", "gnb id,cell id\n5001,20484097"},
		{"nr:262-01-001389001", "Node ID,cell id\n5001,1"},
		{"sai:262-01-0009-0065", "rat,lac,ci\nUMTS,9,101"},
		{"gsm:262-01-0009-0065", "cgi\n262-01-9-101"},
		{"gsm:262-01-0009-0065", "cgi\n2620100090065"},
	} {
		got := read(t, captured(c[0]), c[1])
		if describe(got.Cells) != c[0] {
			t.Errorf("%q: got %s, want %s", c[1], describe(got.Cells), c[0])
		}
	}
}

func TestAllGenerationsInOneSheet(t *testing.T) {
	const want = "gsm:262-01-0009-0065|sai:262-01-0009-0066|" + mill + " tac=7|nr:262-01-001389001 tac=8"
	for _, text := range []string{
		"Tech,eNB/gNB ID,gNB ID length,Cell ID,SAC,LAC/TAC\nGSM900,,,101,,9\nWCDMA,,,5,102,9\nLTE-FDD,411,,1,,7\n5G NR,5001,24,1,,8\nWiFi,,,1,,\n",
		"LAC,CI,SAC,TAC,ECI,NCI\n9,101,,,,\n9,5,102,,,\n9,,,7,105217,0\n,,,8,0,20484097\n",
		"RAT,CGI/ECGI/NCGI,SAI,TAC\n2G,262-01-9-101,,\n3G,262-01-9-5,262-01-9-102,\n4G,262-01-411-1,,7\n5G,262-01-20484097,,8\n",
		"GSM\nLAC,CI\n9,101\n\nUMTS\nLAC,SAC\n9,102\n\nECI,TAC\n105217,7\n\nNCI,TAC\n20484097,8\n",
	} {
		got := read(t, captured(mill), text)
		if describe(got.Cells) != want {
			t.Errorf("%q: got %s", text, describe(got.Cells))
		}
	}
}

func TestWhatIsWrongHasItsLineAndColumn(t *testing.T) {
	for text, want := range map[string]string{
		"":                                       "the file is empty",
		"a;b\n":                                  "line 1: no header",
		"PK\x03\x04":                             "the workbook is damaged",
		"\xd0\xcf\x11\xe0":                       "Save As",
		"<html><table>":                          "Save As",
		"name,tac\nA,1\n":                        "line 1: the header does not identify cells",
		"mcc,mnc,eci\n":                          "no cell below it",
		"mcc,mnc,eci,eci\n262,01,1,2\n":          "line 1, column 4",
		"mcc,mnc,eci\n262,01,1\n262,01,x\n":      "line 3, column 3 (eci)",
		"mcc,mnc,eci\n262,01,#REF!\n":            "line 2, column 3 (eci): the row does not identify",
		"mcc,mnc,eci\n262,01,268435456\n":        "from 0 to 268435455",
		"mcc,mnc,nci\n262,01,2.05E+10\n":         "rounded by a spreadsheet",
		"ecgi\n2.62011E+10\n":                    "rounded by a spreadsheet",
		"ecgi\n262-01-411-1\n262-01-4l1-2":       "line 3, column 1 (ecgi)",
		"eci\n105217\n105218\n1052a9\n":          "line 4, column 1 (eci)",
		"ecgi\n262-01-0029101\n":                 "may be decimal or hex",
		"eci\n105217\n":                          "the capture has the networks 262-01, 262-02",
		"plmn,gnb,cell id\n26201,7,1\n":          "how long the gNB ID is",
		"plmn,enb,sector\n26201,411,A\n":         "line 2, column 3 (sector)",
		"plmn,site id,cell id,rat\n26201,9,1,4G": "line 2, column 3 (cell id): 1 is only",
		"plmn,enb,cell id\n26201,411,1\n26201,,2\n26201,411,3\n": "line 3, column 2 (enb)",
		"ecgi,name\n262-01-411-1,A\nsee the plan,B\n":            "line 3, column 1 (ecgi)",
		"plmn,tac,cell id\n26201,7,1\n":                          "line 2, column 3 (cell id)",
		"mcc,mnc,eci,enb_id,cell_id\n262,01,513,2,3\n":           "line 2, column 5 (cell_id): this gives",
		"mcc,mnc,eci,enb_id\n262,01,513,9\n":                     "line 2, column 4 (enb_id): this gives",
		"mcc,mnc,ecgi\n262,02,262-01-411-1\n":                    "line 2, column 3 (ecgi): this gives",
		"mcc,mnc,eci,lat,lon\n262,01,1,50,5,7,2\n":               "line 2, column 6: the row has more fields",
		"mcc,mnc,eci,tac\n262,01,1,7\n262,01,1,8\n":              "line 3: lte:262-01-0000001 is also on line 2",
		"mcc,mnc,eci,name\n262,01,1,A\n262,01,1,B\n":             "line 3: lte:262-01-0000001 is also on line 2",
	} {
		_, err := resolve(captured(mill, "nr:262-02-001389001"), text)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestPositions(t *testing.T) {
	for pair, want := range map[string]string{
		`34°07'30.0N;118°37'30.0W`: " 34.125,-118.625", `S 34° 07′ 30″;E 118° 37′ 30″`: " -34.125,118.625",
		"34 07 30;-118 37 30": " 34.125,-118.625", "34:07:30,0 S;118-37-30E": " -34.125,118.625",
		"34d07m30s;118d37m30s W": " 34.125,-118.625", "340730N;1183730W": " 34.125,-118.625",
		"34°07.5';-0°30'": " 34.125,-0.5", "0;7": " 0,7", "34.125 North;118.625°E": " 34.125,118.625",
		"34N07'30;118.37.30W": " 34.125,-118.625", "3407.500N;11837.500W": " 34.125,-118.625", "34°07‘30“;118度37分30秒": " 34.125,118.625",
		";": "", "n/a;n/a": "", "#DIV/0!;7": "", "50.5;": "", "0;0": "", "95;7": "", "NaN;7": "", "34°67';7": "",
		"7E;50N": "", "-34N;7": "", "50.5;7 O": "", "50516000;7020000": "",
	} {
		got := read(t, captured(mill), "eci;lat;lon\n105217;"+pair)
		if describe(got.Cells) != mill+want || (got.Notes == nil) != (want != "") {
			t.Errorf("%s: got %s, %q", pair, describe(got.Cells), got.Notes)
		}
	}
}

func TestOneNoteCountsTheRowsWithoutAPosition(t *testing.T) {
	got := read(t, captured(mill), "eci,name,lat,lon\n105217,\"A,5,7\n105218,B,5,\n105219,C,,7\"\n")
	const want = `list1: 2 rows without a position that can be read (the first is line 3: "5")`
	if len(got.Cells) != 3 || !slices.Equal(got.Notes, []string{want}) {
		t.Errorf("got %s, %q", describe(got.Cells), got.Notes)
	}
}

func TestStatus(t *testing.T) {
	for column, want := range map[string]string{
		"status\n105217,On-Air": "", "status\n105217,": "", "status\n105217,planned outage": "", "status\n105217,to be retired": "",
		"state\n105217,TX": "", "status\n105217,Planned (Q3)": " idle", "Cell Status\n105217,DECOMMISSIONED": " idle",
		"status\n105217,not on air": " idle", "On air\n105217,no": " idle", "active\n105217,1": "", "rat\n105217,NB-IoT": " idle",
		"Deployment Status\n105217,Not deployed": " idle", "Status,On air\n105217,approved,no": " idle", "Phase\n105217,2": "",
		"status\n105217,retired\n105217,active": "", "status\n105217,live\nTBD,planned": "",
	} {
		got := read(t, captured(mill), "eci,"+column)
		if describe(got.Cells) != mill+want {
			t.Errorf("%q: got %s", column, describe(got.Cells))
		}
	}
}

func TestANodeMayStandOnlyInItsFirstRow(t *testing.T) {
	got := read(t, captured(mill), "Site,eNB ID,Cell ID,TAC,Name\nMill,411,1,7,A\n,,2,,B\nWeir,412,1,8,C\n,,2,,\n")
	const want = mill + " tac=7 A Mill|lte:262-01-0019b02 tac=7 B Mill|lte:262-01-0019c01 tac=8 C Weir|lte:262-01-0019c02 tac=8 Weir"
	if describe(got.Cells) != want || !slices.Equal(got.Notes, []string{"list1: 2 rows without a node, and read as of the one above (the first is line 3)"}) {
		t.Errorf("got %s, %q", describe(got.Cells), got.Notes)
	}
}

func TestARowWithoutANodeIsNoLTECellByItsNumberAlone(t *testing.T) {
	got := read(t, captured(mill), "LAC/TAC,eNB ID,Cell ID\n7,411,1\n7,,30211\n")
	if describe(got.Cells) != mill+" tac=7" || len(got.Notes) != 1 {
		t.Errorf("got %s, %q", describe(got.Cells), got.Notes)
	}
}

func TestListsCompleteEachOther(t *testing.T) {
	got := read(t, captured(mill), "ECI,TAC,Sector\n105217,7,A\n", "ECGI,Cell Name,Status\n262-01-411-1,Mill,live\n262-01-411-2,New,planned")
	want := []string{
		`list1: 1 cell; identity from "ECI"; area from "TAC"; network 262-01 from the capture`,
		`list2: 2 cells, of which 1 not expected on air ("planned"); identity from "ECGI"; status from "Status"; name from "Cell Name"; no column for the tracking area`,
	}
	if describe(got.Cells) != mill+" tac=7 Mill|lte:262-01-0019b02 New idle" || !slices.Equal(got.Sources, want) {
		t.Errorf("got %s, %q", describe(got.Cells), got.Sources)
	}
	_, err := resolve(captured(mill), "eci,tac\n105217,7", "eci,tac\n105217,8")
	if err == nil || !strings.Contains(err.Error(), "list2: line 2: "+mill+" is also on list1, line 2") {
		t.Error(err)
	}
}

func TestASiteHasOneSpelling(t *testing.T) {
	for _, c := range read(t, captured(mill), "eci,site\n1,Mill\n2,MILL\n3,Ｍｉｌｌ.").Cells {
		if c.Site != "Mill" {
			t.Errorf("got %q", c.Site)
		}
	}
}

func TestAListThatDoesNotFitTheCaptureIsDoubted(t *testing.T) {
	for text, want := range map[string]string{
		"enb,sector\n411,11": "0 of 1", "plmn,eci\n26202,105217": "Check the MCC and MNC", "rat,lac,ci\n3G,1,1": "No row",
	} {
		got := read(t, captured(mill), text)
		if !strings.Contains(strings.Join(got.Doubts, ""), want) {
			t.Errorf("%q: got %q", text, got.Doubts)
		}
	}
}

func TestADoubtfulCodePageGetsANote(t *testing.T) {
	for name, doubtful := range map[string]bool{"Gr\xf6\xdfe": false, "a\x00b": false, "\x93\x8c\x8b\x9e": true, "Köln \xff": true} {
		got := read(t, captured(mill), "cell,name\n"+mill+","+name)
		if (len(got.Notes) == 1 && strings.HasPrefix(got.Notes[0], "list1: line 2: ")) != doubtful {
			t.Errorf("%q: %q", name, got.Notes)
		}
	}
}

func FuzzList(f *testing.F) {
	f.Add(synth.SampleInventory())
	f.Add([]byte(plannersWorkbook(f)))
	f.Add([]byte("Tech,eNB/gNB ID,Cell ID,SAC,LAC/TAC,status\nGSM,,101,,9,\n3G,,5,102,9,live\nNR,5001,1,,8,planned\n"))
	for _, text := range spellings {
		f.Add([]byte(text))
	}
	network := captured(mill, "nr:262-01-001389001", "sai:262-01-0009-0065")
	f.Fuzz(func(t *testing.T, data []byte) {
		got, err := resolve(network, string(data))
		if err != nil {
			return
		}
		for _, c := range got.Cells {
			again, _, err := ident.ParseCell(c.Cell.String())
			if again != c.Cell || !(math.Abs(c.Lat) <= 90 && math.Abs(c.Lon) <= 180) {
				t.Errorf("%+v is no cell: %v", c, err)
			}
		}
	})
}
