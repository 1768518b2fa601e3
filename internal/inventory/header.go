package inventory

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

type column int

const (
	colCell column = iota
	colMCC
	colMNC
	colPLMN
	colECI
	colNCI
	colENB
	colGNB
	colGNBBits
	colCellID
	colNID
	colTAC
	colName
	colSite
	colLat
	colLon
	columns
)

// synonyms has each column's titles, in lower case and without separators.
var synonyms = [columns][]string{
	colCell:    {"cell"},
	colMCC:     {"mcc", "mobilecountrycode"},
	colMNC:     {"mnc", "mobilenetworkcode"},
	colPLMN:    {"plmn", "plmnid", "mccmnc"},
	colECI:     {"eci", "eutrancellid", "eutrancellidentity", "eutracellid", "ltecellid"},
	colNCI:     {"nci", "nrcellid", "nrcellidentity"},
	colENB:     {"enbid", "enodebid", "enb", "enodeb"},
	colGNB:     {"gnbid", "gnodebid", "gnb", "gnodeb"},
	colGNBBits: {"gnbidlength", "gnbidbits", "gnodebidlength"},
	colCellID:  {"cellid", "localcellid", "celllocalid", "lcid", "lcrid", "ci", "cid", "sectorid", "sector"},
	colNID:     {"nid"},
	colTAC:     {"tac", "trackingareacode", "trackingarea", "5gstac"},
	colName:    {"name", "cellname", "celllabel", "label"},
	colSite:    {"site", "sitename", "siteid", "sitecode"},
	colLat:     {"lat", "latitude"},
	colLon:     {"lon", "longitude", "long", "lng"},
}

// header says where each column is.
type header struct {
	titles []string
	place  [columns]int // from 1
	// The columns whose title says that they are in hex.
	hex [columns]bool
}

func (h *header) has(all ...column) bool {
	return !slices.ContainsFunc(all, func(c column) bool { return h.place[c] == 0 })
}

func (h *header) hasNumbers() bool {
	return (h.has(colMCC, colMNC) || h.has(colPLMN)) &&
		(h.has(colECI) || h.has(colNCI) || h.has(colENB, colCellID) || h.has(colGNB, colGNBBits, colCellID))
}

// normalise drops case, separators and a unit in brackets.
func normalise(title string) (key string, hex bool) {
	title = strings.ToLower(title)
	key, _, _ = strings.Cut(strings.ReplaceAll(title, "[", "("), "(")
	key = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, key)
	return strings.TrimSuffix(strings.TrimSuffix(key, "hex"), "dec"), strings.Contains(title, "hex")
}

// readHeader prefers the earlier synonym where a file has two.
func readHeader(record []string, line int) (h *header, known int, err error) {
	h = &header{titles: slices.Clone(record)}
	var rank [columns]int
	for i, title := range record {
		key, hex := normalise(title)
		for c := range columns {
			at := slices.Index(synonyms[c], key)
			switch {
			case at < 0:
			case h.place[c] != 0 && at == rank[c] && hex == h.hex[c]:
				err = fmt.Errorf("line %d, column %d: %q is also the title of column %d; remove or rename one", line, i+1, title, h.place[c])
			case h.place[c] == 0 || at < rank[c]:
				h.place[c], h.hex[c], rank[c], known = i+1, hex, at, known+1
			}
		}
	}
	return h, known, err
}

const wantedColumns = `"cell", or "mcc" and "mnc" with "eci", "nci", or "enb_id" and "cell_id"`

// findHeader tries each separator on the first lines, so that titles and notes
// above the table do no harm.
func findHeader(text []byte) (*csv.Reader, *header, error) {
	const mostPreamble = 100
	var best *csv.Reader
	var bestHeader *header
	var bestKnown, bestLine int
	var bestErr error
	for _, separator := range ",;\t|" {
		records := csv.NewReader(bytes.NewReader(text))
		records.Comma, records.FieldsPerRecord, records.ReuseRecord = separator, -1, true
		records.TrimLeadingSpace = separator != '\t'
		for range mostPreamble {
			record, err := records.Read()
			var bad *csv.ParseError
			if errors.As(err, &bad) {
				continue
			} else if err != nil {
				break
			}
			line, _ := records.FieldPos(0)
			h, known, err := readHeader(record, line)
			usable := h.has(colCell) || h.hasNumbers()
			if usable {
				known += 100 + len(record)
			}
			if known > bestKnown {
				best, bestHeader, bestKnown, bestLine, bestErr = records, h, known, line, err
			}
			if known > 100 {
				break
			}
		}
	}
	switch {
	case bestKnown == 0:
		return nil, nil, errors.New("line 1: no header was found; one is due that has the columns " + wantedColumns)
	case bestKnown < 100:
		return nil, nil, fmt.Errorf("line %d: the header does not identify cells; it needs the columns %s", bestLine, wantedColumns)
	case bestHeader.has(colLat) != bestHeader.has(colLon):
		return nil, nil, fmt.Errorf(`line %d, column %d: "lat" and "lon" are due together`, bestLine, bestHeader.place[colLat]+bestHeader.place[colLon])
	}
	return best, bestHeader, bestErr
}
