package inventory

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/lazy"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

// row reads one record. The first error sticks.
type row struct {
	*pass
	record record
	fault  error
	// left is set once the row turns out to give no cell.
	left bool
}

// value is empty for no column.
func (r *row) value(c *column) string {
	if c == nil {
		return ""
	}
	return cleanValue(r.record.fields[c.slot])
}

// take is value, for one that the result rests on.
func (r *row) take(c *column) string {
	if c != nil {
		c.used = true
	}
	return r.value(c)
}

// isFilled takes 0 for the filler that it is in another generation's column.
func (r *row) isFilled(c *column) bool {
	value := r.value(c)
	return value != "" && value != "0"
}

// find gives the best column of a role that the row has a value in, or nil.
func (r *row) find(wanted role, g generations) *column {
	for _, c := range r.byRole[wanted] {
		if c.of&g != 0 && r.value(c) != "" {
			return c
		}
	}
	return nil
}

// findShared also takes another generation's column, where the table has none for
// this one: a list of all generations often has only 4G's titles.
func (r *row) findShared(wanted role, g generations) *column {
	if slices.ContainsFunc(r.byRole[wanted], func(c *column) bool { return c.of&g != 0 }) {
		return r.find(wanted, g)
	}
	return r.find(wanted, anyGeneration)
}

func (r *row) errorAt(c *column, format string, args ...any) error {
	return fmt.Errorf("%s (%s): %s", r.place(r.record.line, c), c.title, fmt.Sprintf(format, args...))
}

func (r *row) fail(c *column, format string, args ...any) {
	if r.fault == nil && !r.left {
		r.fault = r.errorAt(c, format, args...)
	}
}

// doubt fails unless the capture answers the question.
func (r *row) doubt(q question, c *column, format string, args ...any) {
	r.open[q] = true
	if r.doubts[q] == nil {
		r.doubts[q] = r.errorAt(c, format, args...)
	}
}

func (r *row) remark(what, value string) {
	if r.remarks[what] == nil {
		r.remarks[what] = &tally{}
	}
	r.remarks[what].add(r.record.line, value)
}

// passOver leaves out a row that is not wrong, but names no cell that a capture could.
func (r *row) passOver(why string) {
	if !r.left && r.fault == nil {
		r.remark("passed over "+why, "")
		r.left = true
	}
}

func (r *row) number(c *column, text string, bits int) uint64 {
	n, err := parseNumber(text, bits, c.hex)
	if err != nil {
		r.fail(c, "%v", err)
	}
	return n
}

func (r *row) add() {
	idle := r.notInService()
	var cell track.InventoryCell
	cell.Cell, cell.NID = r.identity()
	if cell.Cell != 0 && generationOf(cell.Cell)&(lte|nr) != 0 {
		cell.TAC, cell.HasTAC = r.trackingArea(generationOf(cell.Cell))
	}
	if r.fault != nil && idle != "" {
		// A planned cell may have no identity yet.
		r.fault = nil
		r.passOver("as not in service and without a valid identity")
	}
	r.err = r.fault
	if r.left || r.fault != nil {
		return
	}
	cell.Name = r.text(cellName)
	cell.Site = r.text(site)
	at, placed := r.position()
	cell.Lat, cell.Lon, cell.HasPosition = at[0], at[1], placed
	if idle != "" {
		cell.NotInService = true
		r.idle[idle]++
	}
	if r.network.shows(cell.Cell) {
		r.matches++
	}
	r.entries = append(r.entries, entry{cell, r.table, r.record.line})
}

// text is a name. The column "cell" holds one only if it holds no identity.
func (r *row) text(wanted role) string {
	for _, c := range r.byRole[wanted] {
		text := plainText(r.record.fields[c.slot])
		isIdentity := r.has(ownName) && c.slot == r.byRole[ownName][0].slot && looksLikeID(text)
		if text != "" && !isIdentity && !isBlank(text) {
			c.used = true
			return strings.Clone(text) // lets the file's text go
		}
	}
	return ""
}

var withNetwork = lazy.Regexp(`^(?:[lt]ai:)?\d{3}[-_ /:]?\d{2,3}[-_/:](\w+)$`)

// areaCode also reads a whole TAI or LAI, as 262-01-7.
func (r *row) areaCode(c *column, bits int) uint64 {
	text := r.take(c)
	if len(text) > len("16777215") || strings.Contains(text, "-") {
		parts := withNetwork().FindStringSubmatch(text)
		if parts != nil {
			text = words.When(strings.Contains(text, "ai:"), "0x") + parts[1]
		}
	}
	return r.number(c, text, bits)
}

func (r *row) trackingArea(g generations) (code uint32, found bool) {
	c := r.findShared(area, g)
	if c == nil {
		if r.has(area) && !r.left && r.fault == nil {
			r.remark("without a TAC, which no request by tracking area reaches", "")
		}
		return 0, false
	}
	return uint32(r.areaCode(c, 24)), true
}
