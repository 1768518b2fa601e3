package track

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// AreaState is what the MMEs said of one area that the CBC asked for.
type AreaState struct {
	// Area is its name, that of a base station, or "everywhere".
	Area string
	// State is accepted, cancel-accepted, pending, unknown (no answer) or
	// not-started (refused, or not known to the MME).
	State string
}

// Answer is one MME's answer to one request of the CBC.
type Answer struct {
	Time time.Time
	Node string
	// Request is write, stop or stop-all.
	Request string
	// Cause is the MME's, or says that none came.
	Cause        string
	UnknownAreas []string
}

// areaRanks has the states by how much they say that an area may be on air.
var areaRanks = []State{NotStarted, CancelAccepted, Unknown, Pending, Accepted}

// holding is how a warning stands in an area at one MME.
type holding struct {
	state State
	write *network.Message
}

// cbcView replays a warning's requests on the CBC's link, area by area.
func (a *analysis) cbcView(w *exchange.Warning) (areas []AreaState, answers []Answer) {
	var order []string
	held := map[string]map[*network.Node]holding{}
	for _, x := range a.cbcExchanges(w) {
		answer, state := a.answerTo(x)
		answers = append(answers, answer)
		targets, stops := areaNames(x), x.Round.Kind == decode.CancelRequest
		if stops && state == Accepted && w.Written != nil {
			stopAreas(x, slices.Sorted(slices.Values(targets)), held)
			continue
		}
		if x.Round.Test || stops && state != Accepted {
			continue
		}
		for _, area := range targets {
			if held[area] == nil {
				held[area] = map[*network.Node]holding{}
				order = append(order, area)
			}
			now := holding{state, x.Request}
			if stops {
				now.state = CancelAccepted
			} else if slices.Contains(answer.UnknownAreas, area) {
				now.state = NotStarted
			}
			if held[area][x.Node()].state != Accepted {
				held[area][x.Node()] = now
			}
		}
	}
	for _, area := range order {
		rank := 0
		for _, h := range held[area] {
			rank = max(rank, slices.Index(areaRanks, h.state))
		}
		areas = append(areas, AreaState{area, areaRanks[rank].String()})
	}
	return areas, answers
}

// cbcExchanges is a warning's requests, with the stop-alls that followed it.
func (a *analysis) cbcExchanges(w *exchange.Warning) (exchanges []*exchange.Exchange) {
	rounds := lists.Filter(w.Rounds[network.CBC], func(round *exchange.Round) bool { return !round.All })
	if len(rounds) == 0 {
		return nil
	}
	const mostAfterLast = 32
	first, last := rounds[0].First().Request.Ref, rounds[len(rounds)-1].Last().Request.Ref
	stops := a.set.CancelAlls[network.CBC]
	stops = stops[sort.Search(len(stops), func(i int) bool { return stops[i].First().Request.Ref > first }):]
	for i, stop := range stops {
		rounds = append(rounds, stop)
		// One that stops everything after the last write leaves nothing for the next.
		if stop.First().Request.Ref > last && (stop.Reached.Everywhere() && stop.Accepted() || i > mostAfterLast) {
			break
		}
	}
	for _, round := range rounds {
		exchanges = append(exchanges, round.Exchanges...)
	}
	slices.SortFunc(exchanges, func(x, y *exchange.Exchange) int { return cmp.Compare(x.Request.Ref, y.Request.Ref) })
	return exchanges[:sort.Search(len(exchanges), func(i int) bool { return exchanges[i].Request.At > a.now })]
}

func (a *analysis) answerTo(x *exchange.Exchange) (Answer, State) {
	m, response := x.Request, x.Answer
	answer := Answer{Time: timeOf(m.At), Node: x.Node().Label(), Request: "write"}
	if x.Round.All {
		answer.Request = "stop-all"
	} else if m.Kind == decode.CancelRequest {
		answer.Request = "stop"
	}
	state := Unknown
	switch {
	case response != nil && response.At <= a.now:
		answer.Cause = cmp.Or(response.Cause, "no cause")
		answer.UnknownAreas = lists.Map(response.UnknownAreas, decode.Area.String)
		if x.Accepted() {
			state = Accepted
		} else if response.Has(decode.FieldCause) || !response.IsResponse() {
			state = NotStarted
		}
	case response == nil && min(a.net.Sight.After(m), a.now-m.At) >= a.set.Timeout:
		answer.Cause = "no response"
	default:
		answer.Cause, state = "no response yet", Pending
	}
	return answer, state
}

// areaNames says where a request is for, unless it lists cells.
func areaNames(x *exchange.Exchange) []string {
	s := x.Round.Reached
	switch {
	case s.IsList() || s.Unknown:
		return nil
	case len(x.Request.Targets()) > 0 && x.Round.Scope.Everywhere():
		return lists.Map(x.Request.Targets(), decode.Node.String)
	case s.Everywhere():
		return []string{"everywhere"}
	}
	return lists.Map(s.Areas, decode.Area.String)
}

func stopAreas(stop *exchange.Exchange, targets []string, held map[string]map[*network.Node]holding) {
	for area, byNode := range held {
		h, found := byNode[stop.Node()]
		_, named := slices.BinarySearch(targets, area)
		whole := stop.Round.Reached.Everywhere() || stop.FollowsRoute(h.write)
		if found && h.state != NotStarted && (named || whole) {
			byNode[stop.Node()] = holding{CancelAccepted, h.write}
		}
	}
}
