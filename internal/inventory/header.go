package inventory

import (
	"errors"
	"fmt"
	"slices"
	"strings"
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
}

// header says which columns a table has.
type header struct {
	titles  []string
	line    int
	columns []*column // by rank
	byRole  [roles][]*column
	// kept has the index in the file of each slot.
	kept []int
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
	slices.SortStableFunc(h.columns, func(a, b *column) int { return a.rank - b.rank })
	for _, c := range h.columns {
		h.byRole[c.role] = append(h.byRole[c.role], c)
	}
	return h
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
	return h.has(global, whole) || h.has(node) && h.has(local, localIndex, sector) || h.has(local, sac) && h.has(area, mnc, plmn, technology)
}

func (h *header) identifiesCells() bool { return h.has(ownName) || h.hasNumbers() }

// rating is higher for a row that is more like the header of a list of cells.
func (h *header) rating() int {
	const identifying = 1000
	switch {
	case h.hasNumbers():
		return 2*identifying + len(h.kept)
	case h.has(ownName):
		return identifying + len(h.kept)
	}
	return len(h.kept)
}

const wantedColumns = `"ecgi", "eci", "nci", "enb_id" with "cell_id", "lac" with "ci" or "sac", or "cell"`

func noHeader(best *header) error {
	if best == nil || len(best.kept) == 0 {
		return errors.New("line 1: no header was found; one is due that has the columns " + wantedColumns)
	}
	return fmt.Errorf("line %d: the header does not identify cells; it needs the columns %s", best.line, wantedColumns)
}
