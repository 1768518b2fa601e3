package digest

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"iter"
	"net/netip"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

// Ladder lays messages out between lanes, for the terminal and the page.
type Ladder struct {
	report *track.Report
	Lanes  []*Lane
	byNode map[track.Party]*Lane
	// hidden counts the nodes that got no lane.
	hidden int
}

// Lane is one node, or several that behave alike, of which the first is drawn.
type Lane struct {
	track.Party
	also     string // its address on the next hop
	alike    int
	index    int
	behaves  uint64
	severity int // of its worst finding, from 1
}

// Title names the node at the head of its lane.
func (l *Lane) Title() string {
	name := words.Joined(" ", words.When(l.Level%2 == 0 || l.Level == 1 || isAddress(l.Node), l.Role), words.Joined(" / ", l.Node, l.also), words.When(l.Name != "", "("+l.Name+")"))
	return name + words.When(l.alike > 0, " and "+words.Number(l.alike)+" alike")
}

func (l *Lane) isController() bool { return l.Role == "BSC" || l.Role == "RNC" }

func isAddress(node string) bool {
	_, err := netip.ParseAddr(node)
	return err == nil
}

// NewLadder folds and drops nodes until the lanes fit.
func NewLadder(r *track.Report, mostLanes int) *Ladder {
	d := &Ladder{report: r, byNode: map[track.Party]*Lane{}}
	for m := range r.Story() {
		step := fnv.New64a()
		fmt.Fprint(step, m.Kind, m.Warning.MessageID, m.Warning.Serial, len(m.Cells) > 0, m.Cause, len(m.Failures) > 0, words.When(m.Protocol.HasController(), m.Protocol.String()))
		severity := 0
		for _, f := range m.Findings {
			fmt.Fprint(step, f.Rule, f.Severity)
			severity = max(severity, int(f.Severity)+1)
		}
		for _, p := range [...]track.Party{m.Sender, m.Receiver} {
			l := d.byNode[p]
			if l == nil {
				l = &Lane{Party: p}
				d.byNode[p] = l
				d.Lanes = append(d.Lanes, l)
			}
			// A sum, as the answers through a pool come in any order.
			l.behaves = l.behaves + step.Sum64()
			l.severity = max(l.severity, severity)
		}
	}
	slices.SortStableFunc(d.Lanes, func(a, b *Lane) int { return cmp.Compare(a.Level, b.Level) })
	d.joinHops()
	if len(d.Lanes) > mostLanes {
		d.fold()
	}
	d.limit(mostLanes)
	for i, l := range d.Lanes {
		l.index = i
	}
	return d
}

// joinHops gives one lane to a box that ends one hop and starts the next: known
// by its address, or by being the only one on both.
func (d *Ladder) joinHops() {
	var atLevel [6][]*Lane
	for _, l := range d.Lanes {
		atLevel[l.Level] = append(atLevel[l.Level], l)
	}
	d.Lanes = slices.DeleteFunc(d.Lanes, func(upper *Lane) bool {
		if upper.Level == 0 || upper.Level%2 == 1 {
			return false
		}
		for _, lower := range atLevel[upper.Level-1] {
			alone := len(atLevel[upper.Level]) == 1 && len(atLevel[upper.Level-1]) == 1 && (upper.Role == lower.Role || upper.Level == 4 && lower.Role != "eNB")
			if !lower.isController() && (lower.Node == upper.Node || alone) {
				d.byNode[upper.Party] = lower
				lower.also = words.When(lower.Node != upper.Node, upper.Node)
				lower.Name = cmp.Or(lower.Name, upper.Name)
				lower.behaves += upper.behaves
				return true
			}
		}
		return false
	})
}

// fold lets one base station or DU stand for all that behave as it does.
func (d *Ladder) fold() {
	type kind struct {
		level   int
		behaves uint64
	}
	first := map[kind]*Lane{}
	d.Lanes = slices.DeleteFunc(d.Lanes, func(l *Lane) bool {
		k := kind{l.Level, l.behaves}
		if l.Level < 3 && !l.isController() || l.Level == 4 || first[k] == nil {
			first[k] = l
			return false
		}
		first[k].alike++
		l.index = -1
		return true
	})
}

// limit keeps the upper nodes, then those with the worst findings.
func (d *Ladder) limit(most int) {
	if len(d.Lanes) <= most {
		return
	}
	nth := map[int]int{}
	rank := map[*Lane]int{}
	for _, l := range d.Lanes {
		rank[l] = -l.severity
		if l.Level < 3 && nth[l.Level] < 2 || nth[l.Level] == 0 && l.Level == 4 {
			rank[l] = -10
		}
		nth[l.Level]++
	}
	ranked := slices.Clone(d.Lanes)
	slices.SortStableFunc(ranked, func(a, b *Lane) int { return cmp.Or(cmp.Compare(rank[a], rank[b]), cmp.Compare(b.alike, a.alike)) })
	for _, l := range ranked[most:] {
		l.index, d.hidden = -1, d.hidden+1+l.alike
	}
	d.Lanes = slices.DeleteFunc(d.Lanes, func(l *Lane) bool { return l.index < 0 })
}

// Note tells of the nodes that got no lane.
func (d *Ladder) Note() string {
	return words.When(d.hidden > 0, words.Count(d.hidden, "more node")+" did not fit; pick with --node, --cell or --msg-id.")
}

// Rung is one arrow.
type Rung struct {
	*track.MessageRow
	From, To int
	Label    string
}

var kindWords = map[decode.Kind]string{
	decode.WriteRequest: "write", decode.WriteResponse: "response", decode.WriteIndication: "started",
	decode.CancelRequest: "cancel", decode.CancelResponse: "response", decode.CancelIndication: "stopped",
	decode.Restart: "restart", decode.Failure: "failure", decode.ErrorIndication: "error indication",
	decode.Setup: "setup", decode.SetupResponse: "setup response", decode.Update: "update",
	decode.SetupFailure: "setup refused", decode.UpdateResponse: "response", decode.UpdateFailure: "update refused",
	decode.CUUpdate: "update", decode.CUUpdateResponse: "response", decode.CUUpdateFailure: "update refused",
	decode.StatusRequest: "status query", decode.StatusResponse: "response",
	decode.Subscribe: "subscribe", decode.SubscribeResponse: "response", decode.Unsubscribe: "unsubscribe",
	decode.UnsubscribeResponse: "response", decode.NotifyResponse: "response",
}

// Rungs yields the arrows between nodes that have lanes.
func (d *Ladder) Rungs() iter.Seq[Rung] {
	return func(yield func(Rung) bool) {
		for m := range d.report.Story() {
			from, to := d.byNode[m.Sender], d.byNode[m.Receiver]
			if from.index < 0 || to.index < 0 || m.SetAside == "other-leg" {
				continue
			}
			what := words.Joined(" ", kindWords[m.Kind], words.When(m.Has(decode.FieldCancelAll), "all"), m.Warning.String(), words.When(m.SIB != 0, fmt.Sprintf("SIB%d", m.SIB)))
			if m.Kind == decode.Other || m.Protocol.HasController() && m.Has(decode.FieldCancelAll) {
				what = words.Joined(" ", strings.ToLower(m.Name()), m.Warning.String())
			}
			cause := m.Cause
			if m.Accepted {
				cause = "accepted"
			}
			alike := max(from.alike, to.alike)
			label := words.Joined(", ", what, PlaceWords(d.report, m), cause, ControllerWords(m)) + words.When(alike > 0, " ×"+words.Number(alike+1))
			if !yield(Rung{m, from.index, to.index, label}) {
				return
			}
		}
	}
}
