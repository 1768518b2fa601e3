package track

import (
	"cmp"
	"math"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/missed"
	"github.com/pwsdump/pwsdump/track/internal/network"
	"github.com/pwsdump/pwsdump/track/internal/rules"
)

// selection is a filter, resolved against one analysis. Each method says whether
// something is kept.
type selection struct {
	a            *analysis
	filter       Filter
	filtered     bool
	since, until int64
	// A nil cells or nodes keeps all.
	cells []bool // by number
	nodes map[*network.Node]bool
}

func newSelection(a *analysis, f Filter) selection {
	s := selection{a: a, filter: f, since: nanosOr(f.Since, 0), until: nanosOr(f.Until, math.MaxInt64)}
	s.filtered = len(f.Cells)+len(f.Nodes)+len(f.MessageIDs)+len(f.Serials) > 0 || !f.Since.IsZero() || !f.Until.IsZero()
	if len(f.Cells) > 0 {
		s.cells = make([]bool, a.net.Cells.Len()+1)
		for c := range a.net.Cells.All() {
			s.cells[c.Number] = slices.ContainsFunc(f.Cells, func(pattern string) bool { return a.matchesCell(c, pattern) })
		}
	}
	if len(f.Nodes) > 0 {
		s.nodes = map[*network.Node]bool{}
		for _, n := range a.net.Nodes {
			s.nodes[n] = s.namesNode(n)
		}
	}
	return s
}

func (s *selection) namesNode(n *network.Node) bool {
	return slices.ContainsFunc(s.filter.Nodes, func(pattern string) bool { return matchesNode(n, pattern) })
}

func (s *selection) byWarning() bool { return len(s.filter.MessageIDs)+len(s.filter.Serials) > 0 }

func (s *selection) during(from, to int64) bool { return to >= s.since && from <= s.until }

func (s *selection) cell(c *network.Cell) bool { return s.cells == nil || s.cells[c.Number] }

func (s *selection) warning(w *exchange.Warning) bool {
	return !s.byWarning() || s.filter.Keeps(idOf(w))
}

func (s *selection) link(l *network.Link) bool {
	return s.nodes == nil || s.nodes[l.Upper] || s.nodes[l.Lower]
}

// nodeAt also keeps a cell of another hop for the base station that it belongs to.
func (s *selection) nodeAt(c *network.Cell, step *life.Step) bool {
	return s.nodes == nil || s.nodes[s.a.nodeFor(c, step)] || s.nodes[s.a.net.Message(step.Message).Link.Upper] ||
		c.Hop != network.Core && s.nodes[s.a.net.BaseStation(c.ID)]
}

func (s *selection) lifecycle(lives *life.Store, l *life.Lifecycle) bool {
	return s.lifecycleIn(lives, l, lives.Cell(l))
}

// lifecycleIn takes any cell that is alike to the lifecycle's.
func (s *selection) lifecycleIn(lives *life.Store, l *life.Lifecycle, c *network.Cell) bool {
	if !s.filtered {
		return true
	}
	latest := lives.Latest(l)
	from := s.a.net.Message(latest.Message).At
	to := max(from, lives.Ended(l))
	if l.EverOnAir() {
		from = lives.FirstStart(l).At
	}
	if lives.Write(l) != nil {
		from = min(from, lives.Write(l).At)
	}
	if life.In(life.Broadcasting, life.Accepted, life.Pending).Has(l.State) {
		to = math.MaxInt64
	}
	return s.during(from, to) && s.warning(lives.Warning(l)) && s.cell(c) && s.nodeAt(c, latest)
}

func (s *selection) anyOf(g life.Group) bool {
	return slices.ContainsFunc(g.Cells, func(c *network.Cell) bool { return s.lifecycleIn(g.Store, g.Life, c) })
}

// requestOf is for a warning none of whose lifecycles is kept.
func (s *selection) requestOf(w *exchange.Warning) bool {
	if s.cells != nil || !s.warning(w) {
		return false
	}
	kept := func(x *exchange.Exchange) bool { return s.during(x.Request.At, x.Request.At) && s.link(x.Request.Link) }
	return !s.filtered || slices.ContainsFunc(slices.Concat(w.Rounds[:]...), func(r *exchange.Round) bool { return slices.ContainsFunc(r.Exchanges, kept) })
}

func (s *selection) finding(f *rules.Finding) bool {
	// Damage to the capture bears on whatever is asked.
	if !s.filtered || f.Message == nil && f.Blamed == nil {
		return true
	}
	if f.Message == nil {
		ofWarning := f.Warning == nil || s.warning(f.Warning)
		return f.Place.At <= s.until && ofWarning && (s.link(f.Link) || s.namesNode(f.Blamed)) && (s.cells == nil || slices.ContainsFunc(f.Cells, s.cell))
	}
	byBlame := f.Blamed != nil && len(f.Blamed.Links) == 0 && s.namesNode(f.Blamed)
	return s.during(f.Place.At, f.Place.At) && s.warning(f.Warning) && (slices.ContainsFunc(f.Evidence, func(m *network.Message) bool { return s.link(m.Link) }) || s.nodes[f.Blamed] || byBlame) &&
		(s.cells == nil || slices.ContainsFunc(f.Cells, s.cell) || len(f.Cells) == 0 && s.cellOfExchange(f.Message))
}

func (s *selection) miss(m *missed.Miss) bool {
	if !s.filtered {
		return true
	}
	ofNode := s.nodes == nil || s.nodes[m.Message.Link.Upper] || m.Node != nil && s.namesNode(m.Node) || s.nodes[s.a.net.StationOf(m.Node)]
	ofCell := s.cells == nil || m.Cell != nil && s.cell(m.Cell)
	return s.during(m.Since, cmp.Or(m.Until, math.MaxInt64)) && s.warning(m.Warning) && ofNode && ofCell
}

func (s *selection) cellOfExchange(m *network.Message) bool {
	partner := s.a.set.Partner(m)
	return s.cellListedIn(m) || partner != nil && s.cellListedIn(partner)
}

func (s *selection) cellListedIn(m *network.Message) bool {
	net, x := s.a.net, s.a.set.Of(m)
	if m.IsRequest() && m.Link.Cells == network.Picked && x.Round.Scope.IsList() && m.Lower().Identified() {
		// The whole list goes to every node, but concerns only its own cells.
		return slices.ContainsFunc(net.CellsIn(nil, x.Round.Scope, m.Lower()), s.cell) ||
			x == x.Round.First() && slices.ContainsFunc(s.a.set.Unheld(x.Round), s.cell)
	}
	kept := func(id decode.Cell) bool {
		c := net.Cells.Find(network.CellKey{ID: id, NID: m.NID, Hop: m.Hop()})
		return c != nil && s.cell(c)
	}
	return slices.ContainsFunc(m.Cells, kept) || slices.ContainsFunc(m.Failures, func(f decode.CellFailure) bool { return f.Cell != 0 && kept(f.Cell) })
}

// dimension is a way in which a message's events pass the filter.
type dimension uint8

const (
	byCell dimension = 1 << iota
	byWarning
)

// messages gives the test for a message in some dimensions, and always by time and node.
func (s *selection) messages(by dimension) func(*network.Message) bool {
	touched := s.touched()
	return func(m *network.Message) bool {
		return !s.filtered || s.during(m.At, m.At) && s.link(m.Link) &&
			(by&byWarning == 0 || !s.byWarning() || touched[m.Ref]&byWarning != 0 || s.warning(s.a.set.WarningOf(m))) &&
			(s.cells == nil || touched[m.Ref]&byCell != 0 || s.cellOfExchange(m))
	}
}

// touched has, by message, the dimensions in which its events pass.
func (s *selection) touched() []dimension {
	if s.cells == nil && !s.byWarning() {
		return nil
	}
	lives := s.a.story.Lives
	touched := make([]dimension, len(s.a.net.Messages)+1)
	for step, l := range lives.Events() {
		var passes dimension
		if s.cell(lives.Cell(l)) && !step.FromRound {
			passes |= byCell
		}
		if s.warning(lives.Warning(l)) {
			passes |= byWarning
		}
		touched[step.Message] |= passes
		partner := s.a.set.Partner(s.a.net.Message(step.Message))
		if partner != nil {
			touched[partner.Ref] |= passes
		}
	}
	return touched
}

// nodeRows gives the nodes that the filter names or whose messages it keeps, or nil for all.
func (s *selection) nodeRows() map[*network.Node]bool {
	if !s.filtered {
		return nil
	}
	kept, keeps := map[*network.Node]bool{}, s.messages(byCell|byWarning)
	for _, m := range s.a.net.Messages {
		if !keeps(m) {
			continue
		}
		for _, n := range [...]*network.Node{m.Link.Upper, m.Link.Lower} {
			kept[n] = (s.nodes == nil || s.nodes[n]) && (s.cells == nil || !n.IsUpper || s.nodes != nil)
		}
	}
	return kept
}
