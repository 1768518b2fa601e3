package render

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track"
)

// fact is one labelled line about a warning or a capture.
type fact struct{ Label, Words string }

var statusWords = map[string]string{
	"on-air": "STILL ON AIR", "not-stopped": "NOT STOPPED", "unknown": "PERHAPS ON AIR", "pending": "PENDING",
	"ended": "ended", "stop-accepted": "stop accepted", "not-confirmed": "NEVER CONFIRMED", "test": "test only",
}

// troubles are the states whose cells are named.
var troubles = []struct {
	state track.State
	label string
}{
	{track.NotStarted, "Not started"}, {track.Failed, "Failed"}, {track.Lost, "Lost"}, {track.Unknown, "Unknown"},
}

func isTrouble(s track.State) bool {
	return s == track.NotStarted || s == track.Failed || s == track.Lost || s == track.Unknown
}

func stateCounts(w *track.WarningRow) string {
	return strings.Join(each(commonest(w.ByState), func(s track.State) string {
		return number(w.ByState[s]) + " " + s.String() + when(s == track.Finished, " (inferred)")
	}), ", ")
}

func areasByState(w *track.WarningRow) map[string][]string {
	areas := map[string][]string{}
	for _, a := range w.Areas {
		areas[a.State] = append(areas[a.State], a.Area)
	}
	return areas
}

func areaCounts(w *track.WarningRow) string {
	areas := areasByState(w)
	return strings.Join(each(slices.Sorted(maps.Keys(areas)), func(state string) string {
		return count(len(areas[state]), "area") + " " + state
	}), ", ")
}

// facts says how a warning fared, naming up to most cells in each bad state.
func (d *digest) facts(w *track.WarningRow, most int) []fact {
	var facts []fact
	add := func(label, words string) {
		if words != "" {
			facts = append(facts, fact{label, words})
		}
	}
	add("Type", w.WarningType)
	shapes := each(w.Shapes[:min(2, len(w.Shapes))], decode.Shape.String)
	add("Geo-fence", joined("; ", strings.Join(shapes, "; "), when(len(w.Shapes) > 2, "and "+number(len(w.Shapes)-2)+" more")))
	if w.Confirmed > 0 {
		until := "to " + d.second(w.LastOnAir)
		if w.Status == "on-air" {
			until = "onward"
		}
		add("On air", fmt.Sprintf("%s %s (%s), in %s", d.second(w.FirstOnAir), until,
			duration(w.LastOnAir.Sub(w.FirstOnAir))+when(w.Status == "on-air", " so far"), partOf(w.Confirmed, w.Cells))+
			when(w.LastCell != track.Absent, ", the last after "+duration(w.LastCell)))
	} else if !w.Requested.IsZero() {
		add("Sent", joined(", ", d.second(w.Requested), schedule(w.Period, w.Broadcasts))+"; no cell was confirmed")
	}
	add("Cells", stateCounts(w))
	if n := w.ByState[track.Broadcasting]; n > 0 {
		add("Still on air", namedCells(d.report, w.Examples[track.Broadcasting], n, min(most, 3)))
	}
	for _, trouble := range troubles {
		if n := w.ByState[trouble.state]; n > 0 {
			add(trouble.label, namedCells(d.report, w.Examples[trouble.state], n, most))
		}
	}
	if w.Confirmed == 0 || len(w.Hops) < 2 {
		add("Areas", areaWords(w))
		add("MMEs", d.answerWords(w))
	}
	if end := w.Requested.Add(time.Duration(min(w.Period*w.Broadcasts, 1<<30)) * time.Second); w.Status == "not-stopped" && w.Broadcasts > 0 {
		add("Due to end", d.full(end)+", by period × count (inferred)")
	}
	if len(w.Hops) > 1 {
		for _, h := range w.Hops {
			add("Via "+and(each(h.Protocols, func(p string) string { return protocolTitles[p] })), hopWords(h))
		}
	}
	return facts
}

// partOf does not say "9 of 9": without an inventory, cells may be missing from both.
func partOf(confirmed, known int) string {
	return when(confirmed != known, number(confirmed)+" of ") + count(known, "cell")
}

func hopWords(h track.Hop) string {
	noun := map[string]string{"cbc": "MME", "core": "node", "du": "DU"}[h.Name]
	cells := partOf(h.Confirmed, h.Cells) + " confirmed"
	return joined("; ",
		fmt.Sprintf("%s asked, %s accepted", count(h.Nodes, noun), number(h.Accepted))+when(h.Cells > 0, ", "+cells),
		when(h.Delay != track.Absent, "relay added "+duration(h.Delay)+when(h.Delay < 0, " (the clocks differ)")))
}

func areaWords(w *track.WarningRow) string {
	areas := areasByState(w)
	return strings.Join(each(slices.Sorted(maps.Keys(areas)), func(state string) string {
		return state + ": " + few(areas[state], len(areas[state]), 4)
	}), "; ")
}

// answerWords groups the MMEs that said the same to the same kind of request.
func (d *digest) answerWords(w *track.WarningRow) string {
	type said struct{ request, cause string }
	var order []said
	nodes := map[said][]string{}
	for _, a := range w.Answers {
		key := said{a.Request, a.Cause + when(len(a.UnknownAreas) > 0, ", except for unknown areas")}
		if nodes[key] == nil {
			order = append(order, key)
		}
		if !slices.Contains(nodes[key], a.Node) {
			nodes[key] = append(nodes[key], a.Node)
		}
	}
	return strings.Join(each(order[:min(6, len(order))], func(s said) string {
		return fmt.Sprintf("%s: %s (%s)", s.request, s.cause, few(nodes[s], len(nodes[s]), 3))
	}), "; ")
}

// byUrgency puts first the warnings that need a look.
func byUrgency(warnings []track.WarningRow) []*track.WarningRow {
	rank := func(w *track.WarningRow) int {
		switch {
		case w.Status == "on-air" || w.Status == "not-stopped" || w.Status == "unknown":
			return 0
		case w.Status == "not-confirmed" || slices.ContainsFunc(commonest(w.ByState), isTrouble):
			return 1
		}
		return 2
	}
	var ranked [3][]*track.WarningRow
	for w := range pointers(warnings) {
		r := rank(w)
		ranked[r] = append(ranked[r], w)
	}
	return slices.Concat(ranked[:]...)
}
