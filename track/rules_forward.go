package track

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
)

var notForwarded = Rule{
	ID: "not-forwarded", Severity: Error,
	clauses: clauses{decode.SBcAP: "TS 29.168 §4.3.3.2, §4.3.3A.2", decode.NGAP: ours + ", after " + ngapWrite + ", §8.9.2.2"},
	Title:   "A request was accepted and not passed on",
	Fires:   "A write or cancel that is no repeat is accepted on one hop and absent from the next, where the capture shows a connected node of that area and outlasts the timeout. For a CU, accepted means that it reported the DU's cells upward.",
	Effect:  "The sender believes that it is done, but the warning is not started, or not stopped, at these nodes.",
	Causes:  "An MME whose map of tracking areas is wrong; a CU that answers without asking its DUs; a path that the tap does not see.",
	Check:   "Make sure that the capture has all links of these nodes, then read the relay's log for that moment.",
}

// judgeForwardingToCore runs at the first response that accepts a round.
func (a *analysis) judgeForwardingToCore(response *message) {
	m := response.partner
	if len(a.uppers[hopCore]) == 0 || m == nil || !response.Accepted {
		return
	}
	r := m.round
	if r.warning == nil || r.test || r.isProbe() || r.reached.unknown || m != r.requests[slices.IndexFunc(r.requests, (*message).wasAccepted)] {
		return
	}
	route := a.scope(m, decode.FieldRoute, nil, slices.DeleteFunc(slices.Clone(m.Route), newSortedSet(response.UnknownAreas).has))
	if len(m.Route) > 0 && len(route.areas) == 0 {
		return
	}
	forwarders := map[*node]bool{}
	var skipped []*link
	for _, n := range a.nodesFor(m) {
		open := a.openLinks(n, m)
		switch {
		case len(open) == 0 || !a.isFor(m, route, n):
		case a.got(n, open[0], m):
			a.noteForwarders(forwarders, n, m)
		default:
			skipped = append(skipped, open...)
		}
	}
	// If an MME's address is the same on both hops, only its own links count.
	for _, l := range a.uppers[hopCore] {
		if len(forwarders) == 0 && l.upperEnd.Addr().IsValid() && l.upperEnd.Addr() == m.link.lowerEnd.Addr() {
			forwarders[l.upper] = true
		}
	}
	a.sayNotForwarded(m, slices.DeleteFunc(skipped, func(l *link) bool { return len(forwarders) > 0 && !forwarders[l.upper] }))
}

// noteForwarders adds the MMEs that passed m on to a node. A node that is
// connected to none of them belongs to another pool.
func (a *analysis) noteForwarders(forwarders map[*node]bool, n *node, m *message) {
	got := a.received[receipt{node: n, kind: m.Kind, name: m.round.warning.name()}]
	for _, each := range append(lastFew(slices.Clip(got)), lastFew(a.received[receipt{node: n, kind: m.Kind, any: true}])...) {
		forwarders[each.link.upper] = true
	}
}

// nodesFor gives the base stations that a CBC's request may be for.
func (a *analysis) nodesFor(m *message) (nodes []*node) {
	s := m.round.scope
	if target, targeted := m.Node.Cells(); targeted {
		if n := a.byRange[target]; n != nil {
			return []*node{n}
		}
		return nil
	}
	if !s.isList() {
		return slices.DeleteFunc(slices.Clone(a.nodes), func(n *node) bool { return n.upper || hopOf(n.protocol) != hopCore })
	}
	seen := map[*node]bool{nil: true}
	for _, id := range s.ids {
		if n := a.coreNodeOf(id); !seen[n] {
			seen[n], nodes = true, append(nodes, n)
		}
	}
	return nodes
}

func (a *analysis) coreNodeOf(id decode.Cell) *node {
	c := a.findCell(cellKey{id: id, hop: hopCore})
	if c == nil {
		c = &cell{cellKey: cellKey{id: id, hop: hopCore}}
	}
	return a.holder(c)
}

// isFor reports whether a CBC's request is surely routed to a node, and has a
// cell of it in its area.
func (a *analysis) isFor(m *message, route *scope, n *node) bool {
	s := m.round.scope
	switch {
	case m.Node.Kind != 0:
		return true
	case !route.everywhere() && route.reach(n).some != yes:
		return false
	case s.isList():
		return n.protocol == decode.S1AP || s.ids[0].IsNR() || !route.everywhere()
	case !s.everywhere() && s.reach(n).some != yes:
		return false
	case n.protocol == decode.S1AP:
		return !m.Has(decode.FieldRATSelector)
	case s.everywhere() && route.everywhere() && !m.Has(decode.FieldRATSelector):
		return false
	}
	return m.Has(decode.FieldRATSelector) == (n.id.Kind == ident.GNB || n.sample.IsNR())
}

// judgeForwardingToDUs takes the cells that a base station has just reported as
// started or stopped.
func (a *analysis) judgeForwardingToDUs(response *message, reported []*cell) {
	m := response.partner
	if len(a.uppers[hopDU]) == 0 || m == nil || m.hop() != hopCore || m.round.warning == nil {
		return
	}
	var skipped []*link
	var cells []*cell
	verdicts := map[*node]bool{}
	for _, c := range reported {
		below := a.findCell(cellKey{id: c.id, hop: hopDU})
		if below == nil || below.failed() || m.Kind == decode.CancelRequest && len(a.selectedBelow(m, below)) == 0 {
			continue
		}
		du := cmp.Or(below.owner, below.reporter)
		if _, judged := verdicts[du]; du != nil && !judged {
			open := a.openLinks(du, m)
			// The pool's first copy may have been passed on before the capture began.
			early := len(m.node().links) > 1 && m.nearStart(a.timeout) && len(du.setups) == 0
			if verdicts[du] = len(open) > 0 && !early && !a.got(du, open[0], m); verdicts[du] {
				skipped = append(skipped, open...)
			}
		}
		if verdicts[du] {
			cells = append(cells, c)
		}
	}
	a.sayNotForwarded(m, skipped, cells...)
}

// selectedBelow is what a cancel from the core is for in a DU's cell.
func (a *analysis) selectedBelow(m *message, c *cell) (found []*life) {
	for l := range a.activeIn(c, in(Broadcasting)) {
		if (m.round.all || a.warningOfLife(l).name() == m.round.warning.name()) && !a.inLastPeriod(l, m.at) {
			found = append(found, l)
		}
	}
	return found
}

func (a *analysis) sayNotForwarded(m *message, skipped []*link, cells ...*cell) {
	if len(skipped) == 0 {
		return
	}
	var nodes []*node
	doubtful := len(a.skews) > 0
	for _, l := range skipped {
		if len(nodes) == 0 || nodes[len(nodes)-1] != l.lower {
			nodes = append(nodes, l.lower)
		}
		doubtful = doubtful || l.missedDown(m.Time, m.Time+a.timeout)
	}
	if s := m.round.scope; m.hop() == hopCBC {
		left := map[*node]bool{}
		for _, n := range nodes {
			left[n] = true
		}
		cells = slices.DeleteFunc(slices.Clone(s.cells), func(c *cell) bool { return !left[a.coreNodeOf(c.id)] })
	}
	a.find(&notForwarded, m).blaming(m.receiver()).in(cells).doubt(doubtful).say(
		"%s accepted the %s, but none followed on %s to %s, connected and in the area; it was due to be passed on",
		m.receiver(), a.subject(m), skipped[0].protocol.Title(), some(nodes, (*node).String))
}
