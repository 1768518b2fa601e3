package text

import (
	"iter"
	"slices"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/tw"

	"github.com/pwsdump/pwsdump/internal/words"
)

// column is one column of a table.
type column struct {
	title string
	// spare is how readily it is left out of a narrow terminal; 0 is never.
	spare int
	// wraps marks a column that takes what room is left.
	wraps bool
	// least is the width that it keeps while others can be left out, if not the usual.
	least int
	right bool

	index, width int
}

const (
	gutter = 2
	// Up to this many rows decide the layout. Any further are written as they come.
	measuredRows = 2000
)

// table writes rows, or says that there are none.
func (t *text) table(columns []column, rows iter.Seq[[]string], none string) {
	var held [][]string
	streaming := false
	for row := range rows {
		for i := range row {
			row[i] = words.Safe(row[i])
		}
		if !streaming {
			held = append(held, row)
			if len(held) < measuredRows {
				continue
			}
			columns, streaming = t.layout(columns, held), true
			t.line(t.paint(bold, padRow(columns, titles(columns))))
		} else {
			held = append(held[:0], row)
		}
		for _, row := range held {
			for _, line := range t.fold(columns, row) {
				t.line(padRow(columns, line))
			}
		}
		if t.out.Failed() {
			return
		}
	}
	switch {
	case len(held) == 0:
		t.lines(t.paragraph("", plain, none))
	case !streaming:
		t.measuredTable(t.layout(columns, held), held)
	}
}

func titles(columns []column) []string {
	return words.Each(columns, func(c column) string { return c.title })
}

// layout leaves out empty columns, and as many spare ones as it takes to fit.
func (t *text) layout(columns []column, rows [][]string) []column {
	const leastWrapped = 16
	var kept []column
	for i, c := range columns {
		for _, row := range rows {
			c.width = max(c.width, words.Width(row[i]))
		}
		c.index = i
		if c.width > 0 {
			c.width = max(c.width, words.Width(c.title))
			kept = append(kept, c)
		}
	}
	needed := func(wrapped int) (total int) {
		for _, c := range kept {
			if c.wraps {
				c.width = min(c.width, max(wrapped, c.least))
			}
			total += c.width + gutter
		}
		return total - gutter
	}
	for t.Width > 0 && needed(leastWrapped) > t.Width {
		sparest := slices.MaxFunc(kept, func(a, b column) int { return a.spare - b.spare })
		if sparest.spare == 0 {
			break
		}
		kept = slices.DeleteFunc(kept, func(c column) bool { return c.index == sparest.index })
	}
	// Then narrow the widest, those that wrap first.
	for t.Width > 0 && needed(1<<30) > t.Width {
		weight := func(c column) int {
			if c.wraps && c.width > max(leastWrapped/2, c.least) {
				return c.width + 1<<20
			}
			return c.width
		}
		widest := &kept[slices.Index(kept, slices.MaxFunc(kept, func(a, b column) int { return weight(a) - weight(b) }))]
		if widest.width <= 2 {
			break
		}
		widest.width--
		widest.title = words.Clip(widest.title, widest.width)
	}
	return kept
}

// fold turns a row into lines whose cells fit their columns.
func (t *text) fold(columns []column, row []string) (lines [][]string) {
	for i, c := range columns {
		pieces := []string{row[c.index]}
		if t.Width > 0 {
			pieces = words.Wrap(pieces[0], c.width)
		}
		for n, piece := range pieces {
			if n == len(lines) {
				lines = append(lines, make([]string, len(columns)))
			}
			lines[n][i] = piece
		}
	}
	return lines
}

func padRow(columns []column, cells []string) string {
	var line strings.Builder
	for i, c := range columns {
		fill := strings.Repeat(" ", max(0, c.width-words.Width(cells[i])))
		if c.right {
			line.WriteString(fill + cells[i] + "  ")
		} else {
			line.WriteString(cells[i] + fill + "  ")
		}
	}
	return strings.TrimRight(line.String(), " ")
}

func (t *text) measuredTable(columns []column, rows [][]string) {
	alignment := make(tw.Alignment, len(columns))
	for i, c := range columns {
		alignment[i] = tw.AlignLeft
		if c.right {
			alignment[i] = tw.AlignRight
		}
	}
	var drawn strings.Builder
	table := tablewriter.NewTable(&drawn,
		tablewriter.WithRendition(tw.Rendition{
			Borders: tw.BorderNone, Symbols: tw.NewSymbols(tw.StyleNone),
			Settings: tw.Settings{Separators: tw.SeparatorsNone, Lines: tw.LinesNone},
		}),
		tablewriter.WithPadding(tw.Padding{Right: strings.Repeat(" ", gutter), Overwrite: true}),
		tablewriter.WithAlignment(alignment), tablewriter.WithRowAutoWrap(tw.WrapNone), tablewriter.WithTrimSpace(tw.Off),
	)
	lines := [][]string{titles(columns)}
	for _, row := range rows {
		lines = append(lines, t.fold(columns, row)...)
	}
	// Neither can fail: the rows are strings, and the writer is in memory.
	_ = table.Bulk(lines)
	_ = table.Render()
	look := bold
	for line := range strings.Lines(drawn.String()) {
		t.line(t.paint(look, strings.TrimRight(line, " \n")))
		look = plain
	}
}

// mapped turns the rows of a view into those of a table.
func mapped[T any](rows iter.Seq[T], cells func(T) []string) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		for row := range rows {
			if !yield(cells(row)) {
				return
			}
		}
	}
}
