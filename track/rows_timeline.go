package track

import (
	"iter"
	"time"
)

// Event is one step in the life of a warning in a cell.
type Event struct {
	Time time.Time
	// Place is that of the message that states it, or that it is inferred from.
	Place
	Protocol, Node, Cell string
	WarningID
	Event    string
	Inferred bool
	Detail   string
}

// Timeline yields the events of every hop. The row is reused.
func (r *Report) Timeline() iter.Seq[*Event] {
	return func(yield func(*Event) bool) {
		var row Event
		var current *batch
		var m *message
		for b, l := range r.a.eachEvent() {
			if b != current {
				current, m = b, r.a.message(b.message)
				row = Event{
					Time: timeOf(b.at), Place: r.placeOf(m), Protocol: m.Protocol.String(), Event: eventNames[b.event],
					Inferred: inferences[b.input] != "", Detail: r.a.detail(b, m),
				}
			}
			c, w := r.a.cellOf(l), r.a.warningOfLife(l)
			n := r.a.nodeFor(c, m, b.fromRound)
			if !r.during(b.at, b.at) || !r.keepsWarning(w) || !r.keepsCell(c) || !r.keepsNodeFor(c, n, m) {
				continue
			}
			if row.Node, row.Cell, row.WarningID = n.label(), r.cellName(c), idOf(w); !yield(&row) {
				return
			}
		}
	}
}

func (a *analysis) detail(b *batch, m *message) string {
	request := m.request()
	switch {
	case b.input == displaced:
		return "by " + a.warningOf(m).String()
	case b.input == refused && m.Cause != "":
		return "refused: " + m.Cause
	case b.event == cancelled || b.event == cancelRequested:
		if request != nil && request.round.all {
			return "cancel-all"
		}
	case b.event == started && request == nil:
		return "the request was not captured"
	case b.event <= reloaded && request != nil && request.SIB != 0:
		return sibNames[request.SIB]
	}
	return inferences[b.input] + stated[b.input]
}

var sibNames = map[uint8]string{6: "SIB6", 7: "SIB7", 8: "SIB8", 10: "SIB10", 11: "SIB11", 12: "SIB12"}
