package sheet

import (
	"bytes"
	"slices"

	"github.com/xuri/excelize/v2"

	"github.com/pwsdump/pwsdump/internal/lazy"
)

// merges gives a value to all the rows of a merged cell, as a reader sees it:
// planners merge a site's name or ID over its sectors.
type merges struct{ ahead, open []merge }

type merge struct {
	column, first, last int
	value               string
}

var mergeCell = lazy.Regexp(`mergeCell\s+ref="([A-Z]+\d+):([A-Z]+\d+)"`)

// mergedDown reads only the end of a sheet's XML. The library's way is to parse
// all of it into memory.
func mergedDown(part []byte) (*merges, error) {
	tail := part[bytes.LastIndex(part, []byte("sheetData"))+1:]
	if bytes.Contains(part, []byte("sheetData")) && !bytes.Contains(tail, []byte("worksheet>")) {
		return nil, damaged("a sheet is cut short")
	}
	m := &merges{}
	for _, found := range mergeCell().FindAllSubmatch(tail, -1) {
		column, first, firstErr := excelize.CellNameToCoordinates(string(found[1]))
		_, last, lastErr := excelize.CellNameToCoordinates(string(found[2]))
		if firstErr == nil && lastErr == nil && last > first {
			m.ahead = append(m.ahead, merge{column: column - 1, first: first, last: last})
		}
	}
	slices.SortFunc(m.ahead, func(a, b merge) int { return a.first - b.first })
	return m, nil
}

// fill leaves an empty row empty.
func (m *merges) fill(line int, fields []string) []string {
	m.open = slices.DeleteFunc(m.open, func(each merge) bool { return each.last < line })
	for ; len(m.ahead) > 0 && m.ahead[0].first <= line; m.ahead = m.ahead[1:] {
		next := m.ahead[0]
		if next.column < len(fields) {
			next.value = fields[next.column]
			m.open = append(m.open, next)
		}
	}
	if len(fields) == 0 {
		return nil
	}
	for _, each := range m.open {
		for len(fields) <= each.column {
			fields = append(fields, "")
		}
		fields[each.column] = each.value
	}
	return fields
}
