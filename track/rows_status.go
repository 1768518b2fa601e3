package track

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// status sums a warning up in a word. It needs the rest of the row.
func (a *analysis) status(w *exchange.Warning, row *WarningRow, t *tally) string {
	areas := func(state State) bool {
		return slices.ContainsFunc(row.Areas, func(area AreaState) bool { return area.State == state.String() })
	}
	cells := func(state State) bool { return row.ByState[state] > 0 }
	first := a.set.Of(cmp.Or(w.FirstWrite(network.CBC), w.Written))
	// Accepted areas count unless another hop, or an indication, tells what became of them.
	accepted := row.Confirmed == 0 && len(row.Hops) <= 1 && (cells(Accepted) || areas(Accepted))
	partlyStopped := cells(Accepted) && (cells(CancelAccepted) || cells(Cancelled)) || areas(CancelAccepted) && hasUnaccountedArea(row, t)
	switch {
	case cells(Broadcasting):
		return "on-air"
	case first != nil && first.Round.Test && row.Cells == 0:
		return "test"
	case (accepted || partlyStopped) && a.hasRunOut(w):
		return "ended"
	case accepted || partlyStopped:
		return "not-stopped"
	case cells(Pending) || areas(Pending):
		return "pending"
	case row.PerhapsOnAir > 0:
		return "unknown"
	case row.Confirmed > 0 || cells(Cancelled):
		return "ended"
	case a.hasHiddenAnswer(w):
		return "unknown"
	case cells(CancelAccepted) || areas(CancelAccepted):
		return "stop-accepted"
	}
	return "not-confirmed"
}

func hasUnaccountedArea(row *WarningRow, t *tally) bool {
	confirmed := map[string]bool{}
	for _, area := range t.areas {
		confirmed[area.String()] = true
	}
	return slices.ContainsFunc(row.Areas, func(area AreaState) bool { return area.State == Accepted.String() && !confirmed[area.Area] })
}

// hasRunOut reports whether every write of the CBC asked for a broadcast that is over by now.
func (a *analysis) hasRunOut(w *exchange.Warning) bool {
	return !slices.ContainsFunc(w.Rounds[network.CBC], func(round *exchange.Round) bool {
		finish := a.story.Lives.FinishOf(round.First())
		return round.Kind == decode.WriteRequest && round.First().Request.At <= a.now && (finish == 0 || finish > a.present())
	})
}

func (a *analysis) hasHiddenAnswer(w *exchange.Warning) bool {
	if a.hidden == nil {
		a.hidden = map[*exchange.Warning]bool{}
		for _, silence := range a.story.Silences {
			if silence.Round.Kind == decode.WriteRequest && silence.Cut == nil && silence.View.Hides() {
				a.hidden[silence.Round.Warning] = true
			}
		}
	}
	return a.hidden[w]
}
