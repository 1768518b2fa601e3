package track

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"github.com/pwsdump/pwsdump/decode"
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
	write *message
}

// cbcView replays a warning's requests on the CBC's link, area by area.
func (r *Report) cbcView(w *warning) (areas []AreaState, answers []Answer) {
	if len(w.rounds[hopCBC]) == 0 {
		return nil, nil
	}
	var order []string
	held := map[string]map[*node]holding{}
	for _, m := range r.cbcRequests(w) {
		answer, state := r.answerTo(m)
		answers = append(answers, answer)
		targets := areaNames(m)
		if m.Kind == decode.CancelRequest && state == Accepted && w.written != nil {
			stopAreas(m, slices.Sorted(slices.Values(targets)), held)
			continue
		}
		for _, area := range targets {
			if m.round.test || m.Kind == decode.CancelRequest && state != Accepted {
				break
			}
			if held[area] == nil {
				held[area], order = map[*node]holding{}, append(order, area)
			}
			now := holding{state, m}
			if m.Kind == decode.CancelRequest {
				now.state = CancelAccepted
			} else if slices.Contains(answer.UnknownAreas, area) {
				now.state = NotStarted
			}
			if held[area][m.node()].state != Accepted {
				held[area][m.node()] = now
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

// cbcRequests is a warning's requests, with the stop-alls that followed it.
func (r *Report) cbcRequests(w *warning) (requests []*message) {
	rounds := slices.DeleteFunc(slices.Clone(w.rounds[hopCBC]), func(round *round) bool { return round.all })
	if len(rounds) == 0 {
		return nil
	}
	all := r.a.stopAlls
	all = all[sort.Search(len(all), func(i int) bool { return all[i].first().ref > rounds[0].first().ref }):]
	for i, stop := range all {
		// One that stops everything after the last write leaves nothing for the next.
		final := stop.first().ref > rounds[len(rounds)-1].last().ref
		if final && (stop.reached.everywhere() && stop.accepted() || i > 32) {
			all = all[:i+1]
			break
		}
	}
	for _, round := range append(rounds, all...) {
		requests = append(requests, round.requests...)
	}
	slices.SortFunc(requests, func(x, y *message) int { return cmp.Compare(x.ref, y.ref) })
	return requests[:sort.Search(len(requests), func(i int) bool { return requests[i].at > r.now })]
}

func (r *Report) answerTo(m *message) (Answer, State) {
	answer := Answer{Time: timeOf(m.at), Node: m.node().label(), Request: "write"}
	if m.round.all {
		answer.Request = "stop-all"
	} else if m.Kind == decode.CancelRequest {
		answer.Request = "stop"
	}
	state, response := Unknown, m.partner
	switch {
	case response != nil && response.at <= r.now:
		answer.Cause, answer.UnknownAreas = cmp.Or(response.Cause, "no cause"), names(response.UnknownAreas, decode.Area.String)
		if m.wasAccepted() {
			state = Accepted
		} else if response.Has(decode.FieldCause) || !response.isResponse() {
			state = NotStarted
		}
	case response == nil && m.watchedFor(r.a.timeout) && r.now-m.at >= r.a.timeout:
		answer.Cause = "no response"
	default:
		answer.Cause, state = "no response yet", Pending
	}
	return answer, state
}

const everywhereName = "everywhere"

// areaNames says where a request is for, unless it lists cells.
func areaNames(m *message) []string {
	switch s := m.round.reached; {
	case s.isList() || s.unknown:
		return nil
	case m.Node.Kind != 0 && m.round.scope.everywhere():
		return []string{m.Node.String()}
	case s.everywhere():
		return []string{everywhereName}
	default:
		return names(s.areas, decode.Area.String)
	}
}

func stopAreas(stop *message, targets []string, held map[string]map[*node]holding) {
	for area, byNode := range held {
		h := byNode[stop.node()]
		_, named := slices.BinarySearch(targets, area)
		whole := stop.round.reached.everywhere() || stop.round.scope.everywhere() && h.write != nil && routedWithin(h.write, stop)
		if h.state != unseen && h.state != NotStarted && (named || whole) {
			byNode[stop.node()] = holding{CancelAccepted, h.write}
		}
	}
}
