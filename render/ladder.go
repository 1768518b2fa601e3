package render

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"iter"
	"net/netip"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track"
)

// ladder lays messages out between lanes, for the terminal and the page.
type ladder struct {
	report *track.Report
	lanes  []*lane
	byNode map[track.Party]*lane
	// hidden counts the nodes that got no lane.
	hidden int
}

// lane is one node, or several that behave alike, of which the first is drawn.
type lane struct {
	track.Party
	also     string // its address on the next hop
	alike    int
	index    int
	behaves  uint64
	severity int // of its worst finding, from 1
}

func (l *lane) title() string {
	name := joined(" ", when(l.Level%2 == 0 || l.Level == 1 || isAddress(l.Node), l.Role), joined(" / ", l.Node, l.also), when(l.Name != "", "("+l.Name+")"))
	return name + when(l.alike > 0, " and "+number(l.alike)+" alike")
}

func isAddress(node string) bool {
	_, err := netip.ParseAddr(node)
	return err == nil
}

func newLadder(r *track.Report, mostLanes int) *ladder {
	d := &ladder{report: r, byNode: map[track.Party]*lane{}}
	for m := range r.Story() {
		step := fnv.New64a()
		fmt.Fprint(step, m.Kind, m.Warning.MessageID, m.Warning.Serial, len(m.Cells) > 0, m.Cause)
		severity := 0
		for _, f := range m.Findings {
			fmt.Fprint(step, f.Rule, f.Severity)
			severity = max(severity, int(f.Severity)+1)
		}
		for _, p := range [...]track.Party{m.Sender, m.Receiver} {
			l := d.byNode[p]
			if l == nil {
				l = &lane{Party: p}
				d.byNode[p], d.lanes = l, append(d.lanes, l)
			}
			// A sum, as the answers through a pool come in any order.
			l.behaves, l.severity = l.behaves+step.Sum64(), max(l.severity, severity)
		}
	}
	slices.SortStableFunc(d.lanes, func(a, b *lane) int { return cmp.Compare(a.Level, b.Level) })
	d.joinHops()
	if len(d.lanes) > mostLanes {
		d.fold()
	}
	d.limit(mostLanes)
	for i, l := range d.lanes {
		l.index = i
	}
	return d
}

// joinHops gives one lane to a box that ends one hop and starts the next: known
// by its address, or by being the only one on both.
func (d *ladder) joinHops() {
	var atLevel [6][]*lane
	for _, l := range d.lanes {
		atLevel[l.Level] = append(atLevel[l.Level], l)
	}
	d.lanes = slices.DeleteFunc(d.lanes, func(upper *lane) bool {
		if upper.Level == 0 || upper.Level%2 == 1 {
			return false
		}
		for _, lower := range atLevel[upper.Level-1] {
			alone := len(atLevel[upper.Level]) == 1 && len(atLevel[upper.Level-1]) == 1 && (upper.Role == lower.Role || upper.Level == 4 && lower.Role != "eNB")
			if lower.Node == upper.Node || alone {
				d.byNode[upper.Party], lower.also, lower.Name = lower, when(lower.Node != upper.Node, upper.Node), cmp.Or(lower.Name, upper.Name)
				lower.behaves += upper.behaves
				return true
			}
		}
		return false
	})
}

// fold lets one base station or DU stand for all that behave as it does.
func (d *ladder) fold() {
	type kind struct {
		level   int
		behaves uint64
	}
	first := map[kind]*lane{}
	d.lanes = slices.DeleteFunc(d.lanes, func(l *lane) bool {
		k := kind{l.Level, l.behaves}
		if l.Level < 3 || l.Level == 4 || first[k] == nil {
			first[k] = l
			return false
		}
		first[k].alike++
		l.index = -1
		return true
	})
}

// limit keeps the upper nodes, then those with the worst findings.
func (d *ladder) limit(most int) {
	if len(d.lanes) <= most {
		return
	}
	nth := map[int]int{}
	rank := map[*lane]int{}
	for _, l := range d.lanes {
		if rank[l] = -l.severity; l.Level < 3 && nth[l.Level] < 2 || nth[l.Level] == 0 && l.Level == 4 {
			rank[l] = -10
		}
		nth[l.Level]++
	}
	ranked := slices.Clone(d.lanes)
	slices.SortStableFunc(ranked, func(a, b *lane) int { return cmp.Or(cmp.Compare(rank[a], rank[b]), cmp.Compare(b.alike, a.alike)) })
	for _, l := range ranked[most:] {
		l.index, d.hidden = -1, d.hidden+1+l.alike
	}
	d.lanes = slices.DeleteFunc(d.lanes, func(l *lane) bool { return l.index < 0 })
}

func (d *ladder) note() string {
	return when(d.hidden > 0, count(d.hidden, "more node")+" did not fit; pick with --node, --cell or --msg-id.")
}

// rung is one arrow.
type rung struct {
	*track.MessageRow
	from, to int
	label    string
}

var kindWords = map[decode.Kind]string{
	decode.WriteRequest: "write", decode.WriteResponse: "response", decode.WriteIndication: "started",
	decode.CancelRequest: "cancel", decode.CancelResponse: "response", decode.CancelIndication: "stopped",
	decode.Restart: "restart", decode.Failure: "failure", decode.ErrorIndication: "error indication",
	decode.Setup: "setup", decode.SetupResponse: "setup response", decode.Update: "update",
}

func (d *ladder) rungs() iter.Seq[rung] {
	return func(yield func(rung) bool) {
		for m := range d.report.Story() {
			from, to := d.byNode[m.Sender], d.byNode[m.Receiver]
			if from.index < 0 || to.index < 0 {
				continue
			}
			what := joined(" ", kindWords[m.Kind], when(m.Has(decode.FieldCancelAll), "all"), m.Warning.String(), when(m.SIB != 0, fmt.Sprintf("SIB%d", m.SIB)))
			cause := m.Cause
			if m.Accepted {
				cause = "accepted"
			}
			alike := max(from.alike, to.alike)
			label := joined(", ", what, placeWords(d.report, m), cause) + when(alike > 0, " ×"+number(alike+1))
			if !yield(rung{m, from.index, to.index, label}) {
				return
			}
		}
	}
}
