package track

import (
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/missed"
	"github.com/pwsdump/pwsdump/track/internal/network"
	"github.com/pwsdump/pwsdump/track/internal/rules"
)

// analysis is what the stages made. The reports of all filters share it.
type analysis struct {
	options  Options
	net      *network.Network
	set      *exchange.Set
	story    *life.Story
	findings []*rules.Finding
	// now is Options.At, or later than everything.
	now       int64
	cellNames []string // by number, as they are needed
	// hidden has the warnings of which the tap may have missed a confirmation.
	hidden map[*exchange.Warning]bool
	misses func() []missed.Miss
}

// present is the moment that the rows of cells and warnings speak of.
func (a *analysis) present() int64 { return min(a.now, a.net.Sight.Summary.End) }

func (a *analysis) placeOf(m *network.Message) Place { return a.place(m.File, m.Frame) }

func (a *analysis) place(file int32, frame uint32) Place {
	return Place{a.net.Sight.Summary.Files[file].Name, frame}
}

func (a *analysis) cellName(c *network.Cell) string {
	if a.cellNames == nil {
		a.cellNames = make([]string, a.net.Cells.Len()+1)
	}
	if a.cellNames[c.Number] == "" {
		a.cellNames[c.Number] = c.Name()
	}
	return a.cellNames[c.Number]
}

// cellNameIn gives a DU's cell the NID of a warning, which F1 does not carry.
func (a *analysis) cellNameIn(c *network.Cell, w *exchange.Warning) string {
	if w != nil && w.NID != 0 && c.Hop == network.DU {
		return c.ID.Name(w.NID)
	}
	return a.cellName(c)
}

// nodeFor is the node to show for a cell at one of its steps, or nil.
func (a *analysis) nodeFor(c *network.Cell, step *life.Step) *network.Node {
	m := a.net.Message(step.Message)
	if m.Hop() != c.Hop {
		return a.net.Holder(c)
	}
	if !step.FromRound || c.Ownership == network.Addressed {
		return m.Lower()
	}
	round := a.set.Of(m).Round
	switch {
	case c.Ownership == network.Relayed && round.Scope.IsList():
		return m.Lower()
	case c.Ownership == network.Relayed:
		return nil
	case a.net.Holder(c) == nil && len(round.Exchanges) == 1 && round.Scope.IsList() && m.Lower().Anonymous():
		return m.Lower()
	}
	return a.net.Holder(c)
}

// nanosOr gives t within the years that nanoseconds can hold, or unset for the zero time.
func nanosOr(t time.Time, unset int64) int64 {
	const latest = 7_258_118_400 // the year 2200
	switch {
	case t.IsZero():
		return unset
	case t.Unix() < 0 || t.Unix() > latest:
		return max(-1, min(t.Unix(), latest)) * 1e9
	}
	return t.UnixNano()
}

func timeOf(nanos int64) time.Time { return time.Unix(0, nanos).UTC() }

// spread sorts spans, and gives the least, the median and the greatest.
func spread(spans []int64) (least, median, greatest time.Duration) {
	if len(spans) == 0 {
		return Absent, Absent, Absent
	}
	slices.Sort(spans)
	middle := (spans[len(spans)/2] + spans[(len(spans)-1)/2]) / 2
	return time.Duration(spans[0]), time.Duration(middle), time.Duration(spans[len(spans)-1])
}
