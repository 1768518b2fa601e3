package track

import (
	"math"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/capture"
)

// Report is a finished analysis. Its rows are made as they are asked for, in a
// fixed order. It is not safe for concurrent use.
//
// In a row, what does not apply is Absent, empty, or the zero time.
type Report struct {
	a *analysis
	// lives is as at Options.At, and now is that time or the capture's end.
	lives     *slab[life]
	now       int64
	cellNames []string // by number, as they are needed
	selection
}

// Absent stands for a number that does not apply.
const Absent = -1

func newReport(a *analysis) *Report {
	r := &Report{a: a, lives: &a.lives, now: math.MaxInt64, selection: selection{until: math.MaxInt64}}
	if a.snapshot != nil {
		r.lives, r.now = a.snapshot, nanos(a.options.At)
	}
	return r
}

func nanos(t time.Time) int64 {
	const latest = 7_258_118_400 // the year 2200
	if seconds := t.Unix(); seconds < 0 || seconds > latest {
		return max(-1, min(seconds, latest)) * 1e9
	}
	return t.UnixNano()
}

func timeOf(nanos int64) time.Time { return time.Unix(0, nanos).UTC() }

// Capture says what was read.
func (r *Report) Capture() *capture.Summary { return r.a.summary }

// Options are those of the analysis.
func (r *Report) Options() Options { return r.a.options }

// Place is a packet in a file.
type Place struct {
	File  string
	Frame uint32
}

func (r *Report) placeOf(m *message) Place { return Place{r.a.summary.Files[m.File].Name, m.Frame} }

// WarningID names a warning. MessageID and Serial are Absent where none is meant.
type WarningID struct {
	MessageID, Serial int
	NID               string
}

// String is the form used in text, such as 4371/0x4010.
func (id WarningID) String() string {
	if id.MessageID == Absent || id.Serial == Absent {
		return ""
	}
	text := warningKey{id: uint16(id.MessageID), serial: uint16(id.Serial)}.String()
	if id.NID != "" {
		text += "@" + id.NID
	}
	return text
}

func idOf(w *warning) WarningID {
	if w == nil {
		return WarningID{Absent, Absent, ""}
	}
	return WarningID{int(w.id), int(w.serial), w.nid.String()}
}

func (r *Report) cellName(c *cell) string {
	if r.cellNames == nil {
		r.cellNames = make([]string, r.a.cellList.size+1)
	}
	if r.cellNames[c.number] == "" {
		r.cellNames[c.number] = c.id.Name(c.nid)
	}
	return r.cellNames[c.number]
}

// Inventory is what the inventory says of a cell, by its name in rows, or nil.
func (r *Report) Inventory(cell string) *InventoryCell {
	if len(r.a.entries) == 0 {
		return nil
	}
	return r.a.entryNamed(cell)
}

// nodeFor is the node to show for a cell, given the message that concerns it.
func (a *analysis) nodeFor(c *cell, m *message, fromRound bool) *node {
	if !fromRound || c.hop == hopDU || c.hop == hopCBC && m.round != nil && m.round.scope.isList() {
		return m.node()
	}
	if c.hop == hopCBC {
		return nil
	}
	if holder := a.holder(c); holder != nil {
		return holder
	}
	if n := m.node(); len(m.round.requests) == 1 && m.round.scope.isList() && n.sample == 0 && !n.identified() {
		return n
	}
	return nil
}

// spread sorts spans, and gives the least, the median and the greatest.
func spread(spans []int64) (least, median, greatest time.Duration) {
	if len(spans) == 0 {
		return Absent, Absent, Absent
	}
	slices.Sort(spans)
	middle := (spans[len(spans)/2] + spans[(len(spans)-1)/2]) / 2
	return time.Duration(spans[0]), time.Duration(middle), time.Duration(spans[len(spans)-1])
}

func names[T any](items []T, name func(T) string) (list []string) {
	for _, item := range items {
		list = append(list, name(item))
	}
	return list
}

// Totals counts what the analysis holds, whatever the filter.
type Totals struct {
	// Protocols has the titles of those with warning messages, from the CBC down.
	Protocols []string
	Messages  int
	Nodes     int
}

// Totals gives the size of the analysis.
func (r *Report) Totals() Totals {
	t := Totals{Nodes: len(r.a.nodes)}
	for _, p := range allProtocols {
		if t.Messages += r.a.warningMessages[p]; r.a.warningMessages[p] > 0 {
			t.Protocols = append(t.Protocols, p.Title())
		}
	}
	return t
}
