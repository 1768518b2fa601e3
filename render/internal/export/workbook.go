package export

import (
	"archive/zip"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/render/internal/sink"
	"github.com/pwsdump/pwsdump/track"
)

// WorkbookOptions are those of package render that concern a workbook.
type WorkbookOptions struct {
	Options
	digest.Run
	Zone *time.Location
	// SheetRows is the most rows in a sheet, if not Excel's limit.
	SheetRows int
}

// sheetOrder puts first what a manager looks for.
var sheetOrder = []string{"missed", "warnings", "findings", "cells", "timeline", "nodes", "messages", "flow", "captures"}

// workbook streams sheets: the library keeps a large one in a temporary file. The
// first error sticks.
type workbook struct {
	*excelize.File
	WorkbookOptions
	styles styles
	sheets int
	err    error
}

type styles struct{ title, heading, header, prose, alarm, text, time, flag int }

// WriteWorkbook writes the report as a summary and a sheet for each view, and
// another view as its sheet alone.
func WriteWorkbook(out *sink.Writer, r *track.Report, view string, o WorkbookOptions) error {
	b := &workbook{File: excelize.NewFile(), WorkbookOptions: o}
	defer b.Close()
	b.SheetRows = cmp.Or(b.SheetRows, excelize.TotalRows)
	b.addStyles()
	b.check(b.SetDocProps(&excelize.DocProperties{Title: digest.ReportTitle, Creator: "pwsdump"}))
	views := []string{view}
	if view == "report" {
		views = sheetOrder
	}
	// What is partial or filtered must say so.
	if view == "report" || digest.Caveats(r, o.Zone) != nil || o.Caveats != nil {
		b.summary(r)
	}
	for _, name := range views {
		table := &sheetTable{workbook: b, name: name}
		w := newRowWriter(out, r, o.Options)
		w.table = table
		w.view(name)
		table.close()
	}
	if b.err != nil {
		return b.err
	}
	return b.writeInOrder(out)
}

func (b *workbook) check(err error) { b.err = cmp.Or(b.err, err) }

func (b *workbook) addStyles() {
	add := func(s excelize.Style) int {
		id, err := b.NewStyle(&s)
		b.check(err)
		return id
	}
	const asText = 49 // ECMA-376 Part 1 §18.8.30
	stamp := "yyyy-mm-dd hh:mm:ss.000"
	// Without a format, LibreOffice may show a truth value as a number.
	truth := `"TRUE";"TRUE";"FALSE"`
	top := &excelize.Alignment{Horizontal: "left", Vertical: "top", WrapText: true}
	left := &excelize.Alignment{Horizontal: "left", Vertical: "top"}
	bold := func(size float64, colour string) *excelize.Font {
		return &excelize.Font{Family: "Calibri", Bold: true, Size: size, Color: colour}
	}
	b.styles = styles{
		title:   add(excelize.Style{Font: bold(16, "1F3A5F")}),
		heading: add(excelize.Style{Font: bold(13, "1F3A5F")}),
		header: add(excelize.Style{
			Font: bold(11, "FFFFFF"), Fill: excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{"1F3A5F"}},
		}),
		prose: add(excelize.Style{Alignment: top}),
		alarm: add(excelize.Style{Alignment: top, Font: bold(11, "B3261E")}),
		text:  add(excelize.Style{NumFmt: asText}),
		time:  add(excelize.Style{CustomNumFmt: &stamp, Alignment: left}),
		flag:  add(excelize.Style{CustomNumFmt: &truth, Alignment: left}),
	}
}

// newSheet gives nil after an error.
func (b *workbook) newSheet(name string, widths []int) *excelize.StreamWriter {
	if b.sheets == 0 {
		b.check(b.SetSheetName(b.GetSheetName(0), name))
	} else {
		_, err := b.NewSheet(name)
		b.check(err)
	}
	b.sheets++
	yes, a4, landscape, one, anyNumber := true, 9, "landscape", 1, 0
	b.check(b.SetSheetProps(name, &excelize.SheetPropsOptions{FitToPage: &yes}))
	b.check(b.SetPageLayout(name, &excelize.PageLayoutOptions{Size: &a4, Orientation: &landscape, FitToWidth: &one, FitToHeight: &anyNumber}))
	for i, width := range widths {
		column, _ := excelize.ColumnNumberToName(i + 1)
		b.check(b.SetColWidth(name, column, column, float64(width)))
	}
	stream, err := b.NewStreamWriter(name)
	b.check(err)
	return stream
}

// cell turns a value into what the library takes. A string is never a formula to
// it; the format keeps Excel from making one of it when the cell is edited.
func (b *workbook) cell(value any) any {
	switch v := value.(type) {
	case time.Time:
		if v.IsZero() {
			return nil
		}
		return excelize.Cell{StyleID: b.styles.time, Value: v.In(b.Zone)}
	case bool:
		return excelize.Cell{StyleID: b.styles.flag, Value: v}
	case string:
		if v == "" {
			return nil
		}
		v = fitted(words.SafeLines(v))
		if looksLikeFormula(v) {
			return excelize.Cell{StyleID: b.styles.text, Value: v}
		}
		return v
	}
	return value
}

func fitted(text string) string {
	const rest = "… (too long for Excel; CSV and JSON have all)"
	if len(text) <= excelize.TotalCellChars {
		return text
	}
	return strings.ToValidUTF8(text[:excelize.TotalCellChars-len(rest)], "") + rest
}

// writeInOrder sorts the parts of the archive, which the library writes in any
// order, so that the same report gives the same bytes.
func (b *workbook) writeInOrder(out io.Writer) error {
	packed, err := b.WriteToBuffer()
	if err != nil {
		return err
	}
	parts, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	if err != nil {
		return err
	}
	slices.SortFunc(parts.File, func(x, y *zip.File) int { return strings.Compare(x.Name, y.Name) })
	archive := zip.NewWriter(out)
	for _, part := range parts.File {
		if err := archive.Copy(part); err != nil {
			return err
		}
	}
	return archive.Close()
}

// sheetTable writes one view, over as many sheets as it takes.
type sheetTable struct {
	*workbook
	name   string
	header []any
	// held are the first rows, by which the columns get their widths.
	held   [][]any
	widths []int

	stream      *excelize.StreamWriter
	parts, rows int
}

func (t *sheetTable) add(values []any) {
	const measuredRows = 2000
	switch {
	case t.header == nil:
		t.header = slices.Clone(values)
	case t.widths != nil:
		t.write(values)
	default:
		t.held = append(t.held, slices.Clone(values))
		if len(t.held) == measuredRows {
			t.release()
		}
	}
}

func (t *sheetTable) release() {
	const filterButton, margin, widest = 4, 2, 70
	t.widths = make([]int, len(t.header))
	for i, title := range t.header {
		t.widths[i] = shownWidth(title) + filterButton
		for _, row := range t.held {
			t.widths[i] = min(widest, max(t.widths[i], shownWidth(row[i])+margin))
		}
	}
	t.nextSheet()
	for _, row := range t.held {
		t.write(row)
	}
	t.held = nil
}

func shownWidth(value any) int {
	switch v := value.(type) {
	case nil:
		return 0
	case string:
		return words.Width(v)
	case time.Time:
		return len(time.DateTime + ".000")
	}
	return len(fmt.Sprint(value))
}

func (t *sheetTable) nextSheet() {
	t.parts++
	t.rows = 1
	t.stream = t.newSheet(t.name+words.When(t.parts > 1, fmt.Sprint(" ", t.parts)), t.widths)
	if t.err != nil {
		return
	}
	t.check(t.stream.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}))
	t.check(t.stream.SetRow("A1", t.styled(t.styles.header, t.header...)))
}

func (b *workbook) styled(style int, values ...any) []any {
	cells := make([]any, len(values))
	for i, value := range values {
		cells[i] = excelize.Cell{StyleID: style, Value: value}
	}
	return cells
}

func (t *sheetTable) write(values []any) {
	if t.rows == t.SheetRows {
		t.endSheet()
		t.nextSheet()
	}
	if t.err != nil {
		return
	}
	for i, value := range values {
		values[i] = t.cell(value)
	}
	t.rows++
	t.check(t.stream.SetRow("A"+strconv.Itoa(t.rows), values))
}

func (t *sheetTable) endSheet() {
	if t.err != nil {
		return
	}
	corner, _ := excelize.CoordinatesToCellName(len(t.header), t.rows)
	t.check(t.AutoFilter(t.stream.Sheet, "A1:"+corner, nil))
	t.check(t.stream.Flush())
}

func (t *sheetTable) close() {
	if t.widths == nil {
		t.release()
	}
	t.endSheet()
}
