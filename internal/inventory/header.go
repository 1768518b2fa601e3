package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/lazy"
)

// column is a column of the file in one of its meanings.
type column struct {
	meaning
	title string
	index int // in the file, from 0
	slot  int // in a record
	// hex and decimal are set where the title, a row of units or the values say so.
	hex, decimal bool
	used         bool
	// partOf is the angle that it continues, if only its place says so.
	partOf *column
}

// header says which columns a table has.
type header struct {
	titles  []string
	line    int
	columns []*column // by role, then rank
	byRole  [roles][]*column
	// kept has the index in the file of each slot.
	kept []int
	// known counts the titles that mean something.
	known int
}

func readHeader(line int, fields []string) *header {
	h := &header{line: line}
	for index, field := range fields {
		title := plainValue(field)
		h.titles = append(h.titles, title)
		found := meaningsOf(title)
		for _, m := range found {
			c := &column{meaning: m, title: title, index: index, slot: len(h.kept)}
			c.noteNotation(title)
			h.columns = append(h.columns, c)
		}
		if found != nil {
			h.kept = append(h.kept, index)
		}
	}
	h.known = len(h.kept)
	for _, c := range slices.Clone(h.columns) {
		if c.role == lat || c.role == lon {
			h.addAngleParts(c)
		}
	}
	h.setColumns(h.columns)
	return h
}

var anglePart = lazy.Regexp(`^(m|min|mins|minutes|s|sec|secs|seconds|dir|direction|hem|hemisphere|)$`)

// addAngleParts takes the columns behind an angle's degrees for its minutes, seconds
// and hemisphere, if their titles say no more than that, or nothing.
func (h *header) addAngleParts(degrees *column) {
	for step := 1; step <= int(latSide-lat); step++ {
		index := degrees.index + step
		title := fieldAt(h.titles, index)
		if !anglePart().MatchString(letters(title)) {
			return
		}
		m := meaning{degrees.role + role(step), anyGeneration, degrees.rank}
		h.columns = append(h.columns, &column{meaning: m, title: cmp.Or(title, degrees.title), index: index, slot: len(h.kept), partOf: degrees})
		h.kept = append(h.kept, index)
	}
}

func (h *header) setColumns(columns []*column) {
	h.columns, h.byRole = columns, [roles][]*column{}
	slices.SortStableFunc(h.columns, func(a, b *column) int { return cmp.Or(cmp.Compare(a.role, b.role), a.rank-b.rank) })
	for _, c := range h.columns {
		h.byRole[c.role] = append(h.byRole[c.role], c)
	}
}

// below reads h as the lower row of a header of two, as "Deg", "Min" and "Sec"
// below "Latitude", whose title spans the empty fields to its right.
func (h *header) below(upper *header) *header {
	titles := make([]string, max(len(h.titles), len(upper.titles)))
	span := ""
	for i := range titles {
		above, own := fieldAt(upper.titles, i), fieldAt(h.titles, i)
		span = cmp.Or(above, span)
		switch {
		case letters(own) != "" && own != span && meaningsOf(span+" "+own) != nil:
			titles[i] = span + " " + own
		case meaningsOf(own) != nil:
			titles[i] = own
		default:
			titles[i] = above
		}
	}
	return readHeader(h.line, titles)
}

func (c *column) noteNotation(remark string) {
	remark = strings.ToLower(remark)
	c.hex = c.hex || strings.Contains(remark, "hex")
	c.decimal = c.decimal || !c.hex && strings.Contains(remark, "dec")
}

// has reports whether there is a column in any of the roles.
func (h *header) has(wanted ...role) bool {
	return slices.ContainsFunc(wanted, func(r role) bool { return h.byRole[r] != nil })
}

// hasNumbers reports whether cells can be told without the column "cell".
func (h *header) hasNumbers() bool {
	return h.has(global, whole) || h.has(node) && h.has(local, localIndex, sector) ||
		h.has(local, sac) && h.has(area, mnc, plmn, technology, station)
}

func (h *header) identifiesCells() bool { return h.has(ownName) || h.hasNumbers() }

// rating is higher for a row that is more like the header of a list of cells.
func (h *header) rating() int {
	const identifying = 1000
	switch {
	case h.hasNumbers():
		return 2*identifying + h.known
	case h.has(ownName):
		return identifying + h.known
	}
	return h.known
}

const wantedColumns = `"ecgi", "eci", "nci", "enb_id" with "cell_id", "lac" with "ci" or "sac", or "cell"`

func noHeader(best *header) error {
	if best == nil || len(best.kept) == 0 {
		return errors.New("line 1: no header was found; one is due that has the columns " + wantedColumns)
	}
	return fmt.Errorf("line %d: the header does not identify cells; it needs the columns %s", best.line, wantedColumns)
}
