package inventory

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track"
)

// row reads one record. The first error sticks.
type row struct {
	*header
	fields   []string
	line     int
	shortMNC bool
	err      error
}

func (r *row) text(c column) string {
	at := r.place[c]
	if at > 0 && at <= len(r.fields) {
		return strings.TrimSpace(r.fields[at-1])
	}
	return ""
}

// value is text without what spreadsheets put around numbers and in empty cells.
func (r *row) value(c column) string {
	s := r.text(c)
	if s == "" || s[0] >= '0' && s[0] <= '9' {
		return s
	}
	switch strings.ToLower(s) {
	case "-", "n/a", "na", "#n/a", "null", "none", "nan":
		return ""
	}
	return strings.Trim(s, `'="`)
}

func (r *row) fail(c column, format string, args ...any) {
	at := r.place[c]
	if r.err == nil {
		r.err = fmt.Errorf("line %d, column %d (%s): %s", r.line, at, strings.TrimSpace(r.titles[at-1]), fmt.Sprintf(format, args...))
	}
}

// isFiller knows empty rows, repeated headers, and lines of prose such as a
// footer. The last get a note.
func (r *row) isFiller() (skip bool, note string) {
	filled, first := 0, ""
	for _, f := range r.fields {
		f = strings.TrimSpace(f)
		if f != "" {
			filled++
			if filled == 1 {
				first = f
			}
		}
	}
	if filled == 0 || slices.Equal(r.fields, r.titles) {
		return true, ""
	}
	if first[0] >= '0' && first[0] <= '9' && filled > 1 {
		return false, ""
	}
	lower := strings.ToLower(first)
	prose := filled == 1 && strings.ContainsAny(first, " #") && !strings.HasPrefix(lower, "lte:") && !strings.HasPrefix(lower, "nr:")
	if prose || first[0] == '#' && strings.HasPrefix(r.fields[0], "# ") || lower == "total" || lower == "sum" {
		return true, fmt.Sprintf("line %d is no cell and was passed over: %.40q", r.line, first)
	}
	return false, ""
}

func (r *row) cell() (c track.InventoryCell) {
	extra := r.fields[min(len(r.fields), len(r.titles)):]
	if strings.TrimSpace(strings.Join(extra, "")) != "" {
		r.err = fmt.Errorf("line %d, column %d: the row has more fields than the header; put values that contain the separator in quotes", r.line, len(r.titles)+1)
	}
	c.Name, c.Site = r.text(colName), r.text(colSite)
	name := r.text(colCell)
	ours := strings.Contains(name, ":")
	if ours || !r.hasNumbers() {
		var err error
		if c.Cell, c.NID, err = ident.ParseCell(name); err != nil {
			r.fail(colCell, "%q: %v", name, err)
		}
	} else if c.Cell = r.identity(); c.Name == "" {
		c.Name = name // the operator's own name for it
	}
	if r.value(colNID) != "" {
		nid, err := strconv.ParseUint(strings.TrimPrefix(r.value(colNID), "0x"), 16, 44)
		c.NID = ident.NewNID(nid)
		if err != nil {
			r.fail(colNID, "%q is not 11 hex digits", r.text(colNID))
		}
	}
	c.HasTAC = r.value(colTAC) != ""
	if c.HasTAC {
		c.TAC = uint32(r.number(colTAC, 24))
	}
	c.HasPosition = r.value(colLat) != "" || r.value(colLon) != ""
	if c.HasPosition {
		c.Lat = r.degrees(colLat, 90, "NS")
		c.Lon = r.degrees(colLon, 180, "EW")
	}
	return c
}

func (r *row) identity() ident.Cell {
	plmn := r.plmn()
	var found ident.Cell
	agree := func(c column, id ident.Cell) {
		if found != 0 && found != id {
			r.fail(c, "this gives %s, but another column gives %s; correct one of them", id, found)
		}
		found = id
	}
	if r.value(colECI) != "" {
		agree(colECI, ident.LTE(plmn, r.number(colECI, ident.LTEBits)))
	}
	if r.value(colNCI) != "" {
		agree(colNCI, ident.NR(plmn, r.number(colNCI, ident.NRBits)))
	}
	if r.value(colENB) != "" && r.has(colCellID) && !found.IsNR() {
		node, cell := r.number(colENB, 20), r.number(colCellID, ident.LTEBits)
		// Some exports have the whole identity under this title.
		if cell > 0xff && cell>>8 != node {
			r.fail(colCellID, "%d is over 255, and is no identity of eNB %d either", cell, node)
		}
		agree(colCellID, ident.LTE(plmn, node<<8|cell&0xff))
	}
	if found == 0 && r.value(colGNB) != "" && r.has(colGNBBits, colCellID) {
		width := int(r.number(colGNBBits, 6))
		if width < 22 || width > 32 {
			r.fail(colGNBBits, "%d is not 22 to 32", width)
			return 0
		}
		spare := ident.NRBits - width
		found = ident.NR(plmn, r.number(colGNB, width)<<spare|r.number(colCellID, spare))
	}
	for _, c := range [...]column{colECI, colNCI, colENB, colGNB} {
		if found == 0 && r.has(c) {
			r.fail(c, "the row does not identify a cell")
		}
	}
	return found
}

func (r *row) plmn() ident.PLMN {
	at, mcc, mnc := colMNC, r.value(colMCC), r.value(colMNC)
	if !r.has(colMCC, colMNC) {
		digits := strings.NewReplacer("-", "", " ", "", "/", "", "_", "").Replace(r.value(colPLMN))
		at = colPLMN
		mcc = digits[:min(3, len(digits))]
		mnc = digits[min(3, len(digits)):]
		if len(mnc) < 2 && digits == r.value(colPLMN) {
			r.fail(colPLMN, "%q is not five or six digits; if it lost a leading zero, format the column as text", r.text(colPLMN))
		}
	}
	mcc = withoutZeroFraction(mcc)
	mnc = withoutZeroFraction(mnc)
	if mcc != "" && len(mcc) < 3 {
		mcc = "00"[:3-len(mcc)] + mcc
	}
	r.shortMNC = len(mnc) < 3
	if len(mnc) == 1 {
		mnc = "0" + mnc
	}
	plmn, err := ident.ParsePLMN(mcc, mnc)
	if err != nil {
		if at == colMNC && strings.HasPrefix(err.Error(), "MCC") {
			at = colMCC
		}
		r.fail(at, "%v", err)
	}
	return plmn
}

// withoutZeroFraction undoes the 1.0 or 1,00 of a column of floats. Three zeros
// could be a thousand, and stay.
func withoutZeroFraction(s string) string {
	at := strings.LastIndexAny(s, ".,")
	if at > 0 && (s[at+1:] == "0" || s[at+1:] == "00") {
		return s[:at]
	}
	return s
}

var (
	grouped    = regexp.MustCompile(`^[1-9]\d{0,2}(?:(?:,\d{3})+|(?:\.\d{3})+|(?:[ '’\x{a0}\x{202f}]\d{3})+)$`)
	scientific = regexp.MustCompile(`^\d(?:[.,]\d+)?[eE]\+\d+$`)
)

func (r *row) number(c column, width int) uint64 {
	s := r.value(c)
	if r.hex[c] && !strings.HasPrefix(strings.ToLower(s), "0x") {
		s = "0x" + s
	}
	if n, err := ident.ParseNumber(s, width); err == nil {
		return n
	}
	// An identifier has no fraction, so a separator before three digits groups thousands.
	s = withoutZeroFraction(s)
	if grouped.MatchString(s) {
		s = strings.Map(func(r rune) rune {
			if r < '0' || r > '9' {
				return -1
			}
			return r
		}, s)
	}
	n, err := ident.ParseNumber(s, width)
	switch {
	case err == nil:
	case scientific.MatchString(s):
		r.fail(c, "%q was rounded by a spreadsheet; format the column as text and export it again", s)
	default:
		r.fail(c, "%q is not a number from 0 to %d, in decimal or with 0x", r.text(c), uint64(1)<<width-1)
	}
	return n
}

// degrees takes a decimal comma, and a hemisphere in place of a sign.
func (r *row) degrees(c column, limit float64, hemispheres string) float64 {
	s, sign := r.value(c), 1.0
	value, err := strconv.ParseFloat(strings.Replace(s, ",", ".", 1), 64)
	if err != nil {
		s = strings.ToUpper(s)
		if strings.Contains(s, hemispheres[1:]) {
			sign = -1
		}
		s = strings.NewReplacer(",", ".", "−", "-").Replace(strings.Trim(s, hemispheres+"° "))
		value, err = strconv.ParseFloat(s, 64)
	}
	if err != nil || math.IsNaN(value) || math.Abs(value) > limit || sign < 0 && value < 0 {
		r.fail(c, "%q is not decimal degrees from -%g to %[2]g", r.text(c), limit)
	}
	return sign * value
}
