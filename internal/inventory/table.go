package inventory

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pwsdump/pwsdump/internal/inventory/internal/sheet"
	"github.com/pwsdump/pwsdump/internal/lazy"
	"github.com/pwsdump/pwsdump/internal/words"
)

// table is a header and the rows below it.
type table struct {
	*header
	file  *list
	sheet string
	// records has the rows that may be cells, and only the columns that mean something.
	records []record
	// asides counts the rows that are no cells.
	asides tally
	// continued counts those that take their node from the row above.
	continued tally
}

type record struct {
	line   int
	fields []string
}

// tableFinder walks a sheet's rows. A sheet can have several tables, one below
// the other.
type tableFinder struct {
	sheet.Sheet
	file   *list
	tables []*table
	// best is the row most like a header, while there is no table.
	best *header
	// last is the latest row without numbers.
	last *header
	rows int
	err  error
}

func (f *tableFinder) take(line int, fields []string) bool {
	filled, numbers, first := 0, 0, ""
	for _, field := range fields {
		field = plainValue(field)
		if field == "" {
			continue
		}
		filled++
		first = cmp.Or(first, field)
		if looksLikeID(field) {
			numbers++
		}
	}
	switch {
	case filled == 0:
		return true
	case numbers == 0 && f.startTable(line, fields):
		return true
	case f.tables == nil:
		f.rows++
		return f.rows < sheet.MostPreamble
	}
	t := f.tables[len(f.tables)-1]
	switch {
	case t.records == nil && t.isUnits(fields):
		for _, c := range t.columns {
			c.noteNotation(fieldAt(fields, c.index))
		}
		t.asides.add(line, first)
	case isProse(first, filled, numbers) || 2*filled <= len(t.titles) && t.isFooter(fields) || filled == 1 && t.isCount(first):
		t.asides.add(line, first)
	default:
		f.err = t.add(line, fields, f.Name == "")
	}
	return f.err == nil
}

func (f *tableFinder) startTable(line int, fields []string) bool {
	h, upper := readHeader(line, fields), f.last
	f.last = h
	if upper != nil && upper.line == line-1 {
		both := h.below(upper)
		if both.rating() > max(h.rating(), upper.rating()) {
			h = both
		}
	}
	if f.best == nil || h.rating() > f.best.rating() {
		f.best = h
	}
	if !h.identifiesCells() {
		return false
	}
	last := len(f.tables) - 1
	switch {
	case last < 0:
	case f.tables[last].records == nil && h.rating() >= f.tables[last].rating():
		f.tables = f.tables[:last] // it was a title, or the upper row of a header of two
	case slices.Equal(h.titles, f.tables[last].titles):
		return true
	case !h.hasNumbers() || f.tables[last].records == nil:
		return false
	}
	f.tables = append(f.tables, &table{header: h, file: f.file, sheet: f.Name})
	return true
}

func fieldAt(fields []string, index int) string {
	if index < len(fields) {
		return fields[index]
	}
	return ""
}

var unitRange = lazy.Regexp(`^[01] ?((\.\.+|to) ?\d+|- ?\d*(255|53[3-5]|575|455|383|735|215|999))$`)

// isUnits knows a row such as ",,decimal,0-255,deg" by its lack of any number
// where an identity is due.
func (t *table) isUnits(fields []string) bool {
	return !slices.ContainsFunc(t.columns, func(c *column) bool {
		value := plainValue(fieldAt(fields, c.index))
		return c.role.identifies() && (looksLikeID(value) && !unitRange().MatchString(value) || strings.Contains(value, ":"))
	})
}

var (
	phrase = lazy.Regexp(`\pL{3}.* .|. .*\pL{3}`)
	date   = lazy.Regexp(`^(20\d\d-\d\d-\d\d|\d\d?[./]\d\d?[./]20\d\d)\b`)
)

// isFooter knows a row such as "Confidential,,Page 1 of 3": it has a phrase or a
// date where an identity is due, and nothing else there but words.
func (t *table) isFooter(fields []string) (found bool) {
	for _, c := range t.columns {
		if !c.role.identifies() || c.role == ownName && t.hasNumbers() || c.role == sector || c.role == station || c.role == area && isVague(c) {
			continue
		}
		value := plainValue(fieldAt(fields, c.index))
		switch {
		case strings.HasPrefix(value, "#"):
			return false // a spreadsheet's error
		case !isOwnForm(value) && (date().MatchString(value) || phrase().MatchString(value) && !strings.ContainsAny(value, "=-")):
			found = true
		case strings.ContainsAny(value, decimalDigits):
			return false
		}
	}
	return found
}

// isCount knows the number of rows, alone below a table that needs more to name a cell.
func (t *table) isCount(value string) bool {
	return len(t.records) > 1 && len(t.kept) > 2 && value == strconv.Itoa(len(t.records))
}

var summing = lazy.Regexp(`(?i)^((grand |sub ?)?totals?|sum|summe|gesamt|count|average)\b[^a-z]*(cells|rows)?\W*$`)

// isProse knows a heading, a comment, a footer and a sum.
func isProse(first string, filled, numbers int) bool {
	switch {
	case isOwnForm(first):
		return false
	case summing().MatchString(first) || strings.HasPrefix(first, "# "):
		return true
	}
	// One word with a digit may be a mistyped identity.
	isWords := strings.Contains(first, " ") || !strings.ContainsAny(first, decimalDigits)
	return numbers == 0 && filled == 1 && isWords || filled == 2 && strings.HasSuffix(first, ":")
}

func (t *table) add(line int, fields []string, delimited bool) error {
	extra := fields[min(len(fields), len(t.titles)):]
	if delimited && plainValue(strings.Join(extra, "")) != "" {
		return fmt.Errorf("line %d, column %d: the row has more fields than the header; put values that contain the separator in quotes", line, len(t.titles)+1)
	}
	kept := make([]string, len(t.kept))
	for slot, index := range t.kept {
		kept[slot] = fieldAt(fields, index)
	}
	t.records = append(t.records, record{line, kept})
	return nil
}

// where names a line as the user's program shows it.
func (t *table) where(line int) string {
	if t.sheet == "" {
		return fmt.Sprintf("line %d", line)
	}
	return fmt.Sprintf("sheet %q, row %d", t.sheet, line)
}

func (t *table) place(line int, c *column) string {
	return t.where(line) + ", column " + t.columnName(c)
}

func (t *table) columnName(c *column) string {
	if t.sheet == "" {
		return strconv.Itoa(c.index + 1)
	}
	name := ""
	for n := c.index + 1; n > 0; n = (n - 1) / 26 {
		name = string(rune('A'+(n-1)%26)) + name
	}
	return name
}

// columnWords says which columns were taken for what.
func (t *table) columnWords() string {
	used := slices.DeleteFunc(slices.Clone(t.columns), func(c *column) bool { return !c.used })
	slices.SortStableFunc(used, func(a, b *column) int { return a.index - b.index })
	byPurpose := map[string][]string{}
	for _, c := range used {
		title := `"` + c.title + `"` + words.When(c.hex, " in hex")
		if !slices.Contains(byPurpose[c.role.purpose()], title) {
			byPurpose[c.role.purpose()] = append(byPurpose[c.role.purpose()], title)
		}
	}
	var parts []string
	for r := range roles {
		if found, ok := byPurpose[r.purpose()]; ok {
			parts = append(parts, r.purpose()+" from "+strings.Join(found, ", "))
			delete(byPurpose, r.purpose())
		}
	}
	if !t.has(area) && !t.has(ownName, sac) {
		parts = append(parts, "no column for the tracking area")
	}
	return strings.Join(parts, "; ")
}

// tally counts the rows that call for one note, and keeps the first.
type tally struct {
	count, line int
	value       string
}

func (t *tally) add(line int, value string) {
	if t.count == 0 {
		t.line, t.value = line, value
	}
	t.count++
}

func (t *table) note(rows tally, what string) string {
	first := words.When(rows.count > 1, "the first is ") + t.where(rows.line) + words.When(rows.value != "", fmt.Sprintf(": %.40q", rows.value))
	return fmt.Sprintf("%s %s (%s)", words.Count(rows.count, "row"), what, first)
}
