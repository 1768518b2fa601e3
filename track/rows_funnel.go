package track

import (
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Hop is a stage of a warning's funnel.
type Hop struct {
	// Name is cbc, core or du; or controller, for a CBC's links to BSCs and RNCs.
	Name      string
	Protocols []string
	// Nodes were asked, and of those Accepted took it.
	Nodes, Accepted  int
	Cells, Confirmed int
	// Delay is from the first request of the hop above to this one's, and
	// Response the median time of its answers.
	Delay, Response time.Duration
}

// funnels counts, warning by warning, how far requests got on each hop.
type funnels struct {
	a *analysis
	// asked and accepted have, by node, the latest count that it was part of.
	asked, accepted []int32
	counts          int32
	times           []int64
}

func newFunnels(a *analysis) *funnels {
	return &funnels{a: a, asked: make([]int32, len(a.net.Nodes)), accepted: make([]int32, len(a.net.Nodes))}
}

// of gives a warning's hops, and the time of its first request on the top one.
func (f *funnels) of(w *exchange.Warning, t *tally) (hops []Hop, requested time.Time) {
	var above *network.Message
	for h := range network.Hops {
		first := w.FirstWrite(h)
		if first == nil || first.At > f.a.now {
			continue
		}
		hop := Hop{Name: h.String(), Cells: t.cells[h], Confirmed: t.confirmed[h], Delay: Absent}
		f.countNodes(&hop, w.Rounds[h])
		_, relayed := h.Above()
		if relayed && above != nil {
			hop.Delay = time.Duration(first.At - above.At)
		} else if above == nil || timeOf(first.At).Before(requested) {
			requested = timeOf(first.At)
		}
		hops = append(hops, hop)
		above = first
	}
	return hops, requested
}

func (f *funnels) countNodes(hop *Hop, rounds []*exchange.Round) {
	f.counts++
	f.times = f.times[:0]
	for _, round := range rounds {
		for _, x := range round.Exchanges {
			if round.Kind != decode.WriteRequest || x.Request.At > f.a.now {
				break
			}
			f.count(hop, x)
		}
	}
	_, hop.Response, _ = spread(f.times)
}

func (f *funnels) count(hop *Hop, x *exchange.Exchange) {
	n := x.Node().Number
	if f.asked[n] != f.counts {
		f.asked[n] = f.counts
		hop.Nodes++
		protocol := x.Request.Protocol.String()
		if !slices.Contains(hop.Protocols, protocol) {
			hop.Protocols = append(hop.Protocols, protocol)
		}
	}
	response := x.Response()
	if response == nil || response.At > f.a.now {
		return
	}
	f.times = append(f.times, response.At-x.Request.At)
	if f.accepted[n] != f.counts && (response.Accepted || len(response.Cells)+len(response.Areas) > 0) {
		f.accepted[n] = f.counts
		hop.Accepted++
	}
}
