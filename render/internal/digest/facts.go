package digest

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

// Fact is one labelled line about a warning or a capture.
type Fact struct{ Label, Words string }

// StatusWords has capitals for what needs a look.
var StatusWords = map[string]string{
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

// IsTrouble knows the states whose cells are named.
func IsTrouble(s track.State) bool {
	return s == track.NotStarted || s == track.Failed || s == track.Lost || s == track.Unknown
}

// StateCounts counts a warning's cells by state.
func StateCounts(w *track.WarningRow) string {
	return strings.Join(words.Each(Commonest(w.ByState), func(s track.State) string {
		return words.Number(w.ByState[s]) + " " + s.String() + words.When(s == track.Finished, " (inferred)")
	}), ", ")
}

func areasByState(w *track.WarningRow) map[string][]string {
	areas := map[string][]string{}
	for _, a := range w.Areas {
		areas[a.State] = append(areas[a.State], a.Area)
	}
	return areas
}

// AreaCounts counts a warning's areas by state.
func AreaCounts(w *track.WarningRow) string {
	areas := areasByState(w)
	return strings.Join(words.Each(slices.Sorted(maps.Keys(areas)), func(state string) string {
		return words.Count(len(areas[state]), "area") + " " + state
	}), ", ")
}

// Facts says how a warning fared, naming up to most cells in each bad state.
func (d *Digest) Facts(w *track.WarningRow, most int) []Fact {
	var facts []Fact
	add := func(label, sentence string) {
		if sentence != "" {
			facts = append(facts, Fact{label, sentence})
		}
	}
	add("Note", w.TextNote)
	add("Type", w.WarningType)
	shapes := words.Each(w.Shapes[:min(2, len(w.Shapes))], decode.Shape.String)
	add("Geo-fence", words.Joined("; ", strings.Join(shapes, "; "), words.When(len(w.Shapes) > 2, "and "+words.Number(len(w.Shapes)-2)+" more")))
	if w.Confirmed > 0 {
		until := "to " + d.Second(w.LastOnAir)
		if w.Status == "on-air" {
			until = "onward"
		}
		add("On air", fmt.Sprintf("%s %s (%s), in %s", d.Second(w.FirstOnAir), until,
			Duration(w.LastOnAir.Sub(w.FirstOnAir))+words.When(w.Status == "on-air", " so far"), partOf(w.Confirmed, w.Cells))+
			words.When(w.LastCell != track.Absent, ", the last after "+Duration(w.LastCell)))
	} else if !w.Requested.IsZero() {
		add("Sent", words.Joined(", ", d.Second(w.Requested), Schedule(w.Period, w.Broadcasts))+"; no cell was confirmed")
	}
	add("Reach", GenerationWords(w))
	add("Not seen on", d.unusedControllerLinks(w))
	add("Cells", StateCounts(w))
	onAir := w.ByState[track.Broadcasting]
	if onAir > 0 {
		add("Still on air", NamedCells(d.Report, w.Examples[track.Broadcasting], onAir, min(most, 3)))
	}
	for _, trouble := range troubles {
		n := w.ByState[trouble.state]
		if n > 0 {
			add(trouble.label, NamedCells(d.Report, w.Examples[trouble.state], n, most))
		}
	}
	if w.Confirmed == 0 || w.Status == "not-stopped" || !slices.ContainsFunc(w.Hops, func(h track.Hop) bool { return h.Delay != track.Absent }) {
		add("Areas", areaWords(w))
		add(relayNoun(w.Hops...)+"s", d.answerWords(w))
	}
	end := w.Requested.Add(time.Duration(min(w.Period*w.Broadcasts, 1<<30)) * time.Second)
	if w.Status == "not-stopped" && w.Broadcasts > 0 {
		add("Due to end", d.Full(end)+", by period × count (inferred)")
	}
	if len(w.Hops) > 1 {
		for _, h := range w.Hops {
			add("Via "+words.And(words.Each(h.Protocols, func(p string) string { return ProtocolTitles[p] })), hopWords(h))
		}
	}
	return facts
}

// partOf does not say "9 of 9": without an inventory, cells may be missing from both.
func partOf(confirmed, known int) string {
	return words.When(confirmed != known, words.Number(confirmed)+" of ") + words.Count(known, "cell")
}

// relayNoun is what a CBC talks to on some hops.
func relayNoun(hops ...track.Hop) string {
	has := func(protocol string) bool {
		return slices.ContainsFunc(hops, func(h track.Hop) bool { return slices.Contains(h.Protocols, protocol) })
	}
	switch {
	case !has("n50"):
		return "MME"
	case has("sbcap"):
		return "relay"
	}
	return "AMF"
}

func hopWords(h track.Hop) string {
	noun := map[string]string{"cbc": relayNoun(h), "core": "node", "du": "DU", "controller": "controller"}[h.Name]
	cells := partOf(h.Confirmed, h.Cells) + " confirmed"
	return words.Joined("; ",
		fmt.Sprintf("%s asked, %s accepted", words.Count(h.Nodes, noun), words.Number(h.Accepted))+words.When(h.Cells > 0, ", "+cells),
		words.When(h.Delay != track.Absent, "relay added "+Duration(h.Delay)+words.When(h.Delay < 0, " (the clocks differ)")))
}

func areaWords(w *track.WarningRow) string {
	areas := areasByState(w)
	return strings.Join(words.Each(slices.Sorted(maps.Keys(areas)), func(state string) string {
		return state + ": " + words.Few(areas[state], len(areas[state]), 4)
	}), "; ")
}

// answerWords groups the MMEs that said the same to the same kind of request.
func (d *Digest) answerWords(w *track.WarningRow) string {
	type said struct{ request, cause string }
	var order []said
	nodes := map[said][]string{}
	for _, a := range w.Answers {
		key := said{a.Request, a.Cause + words.When(len(a.UnknownAreas) > 0, ", except for unknown areas")}
		if nodes[key] == nil {
			order = append(order, key)
		}
		if !slices.Contains(nodes[key], a.Node) {
			nodes[key] = append(nodes[key], a.Node)
		}
	}
	return strings.Join(words.Each(order[:min(6, len(order))], func(s said) string {
		return fmt.Sprintf("%s: %s (%s)", s.request, s.cause, words.Few(nodes[s], len(nodes[s]), 3))
	}), "; ")
}

// byUrgency puts real alerts ahead of tests, and of each first those that need a look.
func byUrgency(warnings []track.WarningRow) []*track.WarningRow {
	rank := func(w *track.WarningRow) int {
		switch {
		case w.Status == "on-air" || w.Status == "not-stopped" || w.Status == "unknown":
			return 0
		case w.Status == "not-confirmed" || slices.ContainsFunc(Commonest(w.ByState), IsTrouble):
			return 1
		}
		return 2
	}
	const ranks = 3
	var ranked [2 * ranks][]*track.WarningRow
	for w := range Pointers(warnings) {
		r := rank(w)
		if IsTest(w) {
			r += ranks
		}
		ranked[r] = append(ranked[r], w)
	}
	return slices.Concat(ranked[:]...)
}
