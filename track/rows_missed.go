package track

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/track/internal/missed"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Missed is a cell that a warning did not reach, or not all the time. It has no
// Cell where it stands for a node whose cells are unknown.
type Missed struct {
	WarningID
	Cell, Node, NodeName string
	// Reason is one of refused, left-out, link-down, not-asked, no-answer, outage
	// and not-captured.
	Reason string
	// NeverOnAir marks the outage of a cell that a controller confirmed while it
	// was failed, and that did not come back.
	NeverOnAir bool
	// Cause is the one that the node gave, if any.
	Cause string
	// Until is zero if it lasts to the end of the capture, up to which Duration then counts.
	Since, Until time.Time
	Duration     time.Duration
	Certain      bool
	Evidence     []Place
	// Messages are the numbers of the evidence's Message rows, 0 for a place without one.
	Messages []int
}

// Missed yields who was not warned, by time. The row is reused.
func (r *Report) Missed() iter.Seq[*Missed] {
	return func(yield func(*Missed) bool) {
		misses := r.misses()
		var row Missed
		for i := range misses {
			if !r.keep.miss(&misses[i]) {
				continue
			}
			row = r.missedRow(&misses[i])
			if !yield(&row) {
				return
			}
		}
	}
}

func (a *analysis) missedRow(m *missed.Miss) Missed {
	row := Missed{
		WarningID: idOf(m.Warning), Node: m.Node.Label(), Reason: m.Reason.String(), Certain: m.Certain,
		Since: timeOf(m.Since), Duration: time.Duration(m.Duration), NeverOnAir: m.NeverOnAir,
	}
	if m.Cell != nil {
		row.Cell = a.cellNameIn(m.Cell, m.Warning)
		row.Cause = a.net.CauseOf(cmp.Or(m.Failure, m.Message), m.Cell)
	}
	if m.Reason == missed.Refused {
		row.Cause = cmp.Or(row.Cause, m.Message.Cause)
	}
	if m.Node != nil {
		row.NodeName = m.Node.Name
	}
	if m.Until != 0 {
		row.Until = timeOf(m.Until)
	}
	if m.Cut != nil {
		d := m.Cut.Downtimes[0]
		row.Evidence, row.Messages = []Place{a.place(d.File, d.Frame)}, []int{0}
	}
	cited := slices.DeleteFunc([]*network.Message{m.Failure, m.Message, a.set.Partner(m.Message), m.Closing}, func(m *network.Message) bool { return m == nil })
	slices.SortFunc(cited, func(x, y *network.Message) int { return cmp.Compare(x.Ref, y.Ref) })
	for _, each := range cited {
		row.Evidence = append(row.Evidence, a.placeOf(each))
		row.Messages = append(row.Messages, int(each.Ref))
	}
	return row
}
