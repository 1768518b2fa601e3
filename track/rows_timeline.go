package track

import (
	"iter"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/network"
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
		var current *life.Step
		lives := r.story.Lives
		for step, l := range lives.Events() {
			c, w := lives.Cell(l), lives.Warning(l)
			if !r.keep.during(step.At, step.At) || !r.keep.warning(w) || !r.keep.cell(c) || !r.keep.nodeAt(c, step) {
				continue
			}
			if step != current {
				current = step
				row = r.eventRow(step)
			}
			row.Node, row.Cell, row.WarningID = r.nodeFor(c, step).Label(), r.cellNameIn(c, w), idOf(w)
			if c.Hop == network.Controller {
				row.Detail = r.causedDetail(step, c)
			}
			if !yield(&row) {
				return
			}
		}
	}
}

// eventRow has what the events of a step share.
func (a *analysis) eventRow(step *life.Step) Event {
	m := a.net.Message(step.Message)
	return Event{
		Time: timeOf(step.At), Place: a.placeOf(m), Protocol: m.Protocol.String(), Event: step.Event.String(),
		Inferred: step.Input.Inferred(), Detail: a.detail(step, m),
	}
}

// causedDetail adds the cause that a controller gives for one cell.
func (a *analysis) causedDetail(step *life.Step, c *network.Cell) string {
	m := a.net.Message(step.Message)
	return words.Joined(": ", a.detail(step, m), a.net.CauseOf(m, c))
}

func (a *analysis) detail(step *life.Step, m *network.Message) string {
	x := a.set.Of(m)
	cancels := step.Event == life.EventCancelled || step.Event == life.EventCancelRequested
	switch {
	case step.Input == life.Displaced || step.Input == life.ListedReplaced:
		return "by " + a.set.WarningOf(m).String()
	case step.Input == life.Refused && m.Cause != "":
		return "refused: " + m.Cause
	case cancels && m.Link.Controls && m.Has(decode.FieldCancelAll):
		return "reset"
	case m.Kind == decode.StatusResponse && step.Event <= life.EventReloaded:
		return "found by a status query"
	case cancels && x != nil && x.Round.All:
		return "cancel-all"
	case step.Event == life.EventStarted && x == nil:
		return "the request was not captured"
	case step.Event <= life.EventReloaded && x != nil && x.Request.SIB != 0:
		return sibNames[x.Request.SIB]
	}
	return step.Input.Explanation()
}

var sibNames = map[uint8]string{6: "SIB6", 7: "SIB7", 8: "SIB8", 10: "SIB10", 11: "SIB11", 12: "SIB12"}
