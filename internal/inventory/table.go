package inventory

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pwsdump/pwsdump/internal/inventory/internal/sheet"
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
	case isProse(first, filled, numbers):
		t.asides.add(line, first)
	default:
		f.err = t.add(line, fields, f.Name == "")
	}
	return f.err == nil
}

func (f *tableFinder) startTable(line int, fields []string) bool {
	h := readHeader(line, fields)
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

var unitRange = regexp.MustCompile(`^[01] ?(-|\.\.+|to) ?\d*(255|535|575|455|383|735|215|999)$`)

// isUnits knows a row such as ",,decimal,0-255,deg" by its lack of any number
// where an identity is due.
func (t *table) isUnits(fields []string) bool {
	return !slices.ContainsFunc(t.columns, func(c *column) bool {
		value := plainValue(fieldAt(fields, c.index))
		return c.role.identifies() && (looksLikeID(value) && !unitRange.MatchString(value) || strings.Contains(value, ":"))
	})
}

var summing = regexp.MustCompile(`(?i)^((grand |sub ?)?totals?|sum|summe|gesamt|count|average)\b[^a-z]*(cells|rows)?\W*$`)

// isProse knows a heading, a comment, a footer and a sum.
func isProse(first string, filled, numbers int) bool {
	switch {
	case isOwnForm(first):
		return false
	case summing.MatchString(first) || strings.HasPrefix(first, "# "):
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

// survey settles what only a whole column shows.
func (t *table) survey() error {
	for i, c := range t.columns {
		if !c.role.identifies() {
			continue
		}
		if i > 0 {
			if err := t.checkTwin(t.columns[i-1], c); err != nil {
				return err
			}
		}
		// A sector's letter is no hex digit.
		if !c.decimal && (c.role == global || c.role == whole || c.role == node || c.role == area || c.role == sac) {
			c.hex = c.hex || t.isMostlyHex(c)
		}
	}
	return nil
}

// checkTwin refuses two columns of one title that say different things.
func (t *table) checkTwin(first, second *column) error {
	if first.meaning != second.meaning || !strings.EqualFold(first.title, second.title) {
		return nil
	}
	for _, r := range t.records {
		a, b := plainValue(r.fields[first.slot]), plainValue(r.fields[second.slot])
		if a != b && a != "" && b != "" {
			return fmt.Errorf("%s: %q is also the title of column %s; remove or rename one", t.place(t.line, second), second.title, t.columnName(first))
		}
	}
	return nil
}

// isMostlyHex is not swayed by a slip of the finger in a decimal column.
func (t *table) isMostlyHex(c *column) bool {
	filled, lettered := 0, 0
	for _, r := range t.records {
		value := cleanValue(r.fields[c.slot])
		if value != "" {
			filled++
		}
		if hasHexLetter(value) {
			lettered++
		}
	}
	return 2*lettered > filled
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
