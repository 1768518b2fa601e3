package track

import (
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
)

// Filter narrows what a Report shows, never what it found. A row must pass each
// field that is set, by any of its values.
type Filter struct {
	// Cells are names, prefixes of names, IDs in decimal or 0x, or names or
	// sites from the inventory.
	Cells []string
	// Nodes are IDs with or without their prefix, names or addresses.
	Nodes               []string
	MessageIDs, Serials []uint16
	Since, Until        time.Time
}

// Keeps reports whether a warning passes the filter's MessageIDs and Serials.
func (f *Filter) Keeps(id WarningID) bool {
	among := func(values []uint16, n int) bool {
		return len(values) == 0 || n != Absent && slices.Contains(values, uint16(n))
	}
	return among(f.MessageIDs, id.MessageID) && among(f.Serials, id.Serial)
}

type selection struct {
	filter       Filter
	filtered     bool
	since, until int64
	cells        []bool // by number; nil keeps all
	nodes        map[*node]bool
}

// Filter returns the same report, narrowed.
func (r *Report) Filter(f Filter) *Report {
	narrowed := *r
	s := selection{filter: f, until: math.MaxInt64}
	if !f.Since.IsZero() {
		s.since = nanos(f.Since)
	}
	if !f.Until.IsZero() {
		s.until = nanos(f.Until)
	}
	if len(f.Cells) > 0 {
		s.cells = make([]bool, r.a.cellList.size+1)
		for c := range r.a.cellList.all() {
			s.cells[c.number] = slices.ContainsFunc(f.Cells, func(pattern string) bool { return r.matchesCell(c, pattern) })
		}
	}
	if len(f.Nodes) > 0 {
		s.nodes = map[*node]bool{}
		for _, n := range r.a.nodes {
			s.nodes[n] = slices.ContainsFunc(f.Nodes, n.matches)
		}
	}
	s.filtered = len(f.Cells)+len(f.Nodes)+len(f.MessageIDs)+len(f.Serials) > 0 || !f.Since.IsZero() || !f.Until.IsZero()
	narrowed.selection = s
	return &narrowed
}

// Filtered gives the report's filter, if it has one.
func (r *Report) Filtered() (Filter, bool) { return r.filter, r.filtered }

func (r *Report) matchesCell(c *cell, pattern string) bool {
	if e := r.a.entry(c.id, c.nid); e != nil && (strings.EqualFold(e.Name, pattern) || strings.EqualFold(e.Site, pattern)) {
		return true
	} else if e != nil && !isNumber(pattern) && strings.HasPrefix(strings.ToLower(e.Name), strings.ToLower(pattern)) {
		return true
	}
	pattern = strings.ToLower(pattern)
	if isNumber(pattern) {
		return isNumeral(pattern, c.id.ID())
	}
	name := r.cellName(c)
	_, bare, _ := strings.Cut(name, ":")
	return strings.HasPrefix(name, pattern) || strings.HasPrefix(bare, pattern)
}

func isNumber(s string) bool {
	return strings.Trim(s, "0123456789") == "" || strings.HasPrefix(strings.ToLower(s), "0x")
}

// isNumeral reports whether s is n in decimal or 0x.
func isNumeral(s string, n uint64) bool {
	parsed, err := ident.ParseNumber(s, 64)
	return err == nil && parsed == n
}

func (n *node) matches(pattern string) bool {
	pattern = strings.ToLower(pattern)
	label := n.label()
	_, bare, _ := strings.Cut(label, ":")
	// A prefix must end at a separator: 41 is not the start of 411.
	prefix := strings.HasPrefix(label, pattern) && n.id.Kind != 0 &&
		(len(label) == len(pattern) || strings.ContainsAny(label[max(0, len(pattern)-1):len(pattern)+1], ":-"))
	return prefix || label == pattern || strings.EqualFold(n.name, pattern) ||
		n.id.Kind != 0 && (bare == pattern || isNumeral(pattern, n.id.ID)) ||
		slices.ContainsFunc(n.addresses, func(a netip.Addr) bool { return a.String() == pattern })
}

func (s *selection) during(from, to int64) bool { return to >= s.since && from <= s.until }
func (s *selection) keepsID(id WarningID) bool  { return s.filter.Keeps(id) }
func (s *selection) keepsCell(c *cell) bool     { return s.cells == nil || s.cells[c.number] }

func (s *selection) byWarning() bool { return len(s.filter.MessageIDs)+len(s.filter.Serials) > 0 }

func (s *selection) keepsWarning(w *warning) bool { return !s.byWarning() || s.keepsID(idOf(w)) }

func (s *selection) keepsLink(l *link) bool {
	return s.nodes == nil || s.nodes[l.upper] || s.nodes[l.lower]
}

// keepsNodeFor also keeps a DU's cell for the base station that it belongs to.
func (r *Report) keepsNodeFor(c *cell, n *node, m *message) bool {
	return r.nodes == nil || r.nodes[n] || r.nodes[m.link.upper] || c.hop != hopCore && r.nodes[r.a.coreNodeOf(c.id)]
}

func (r *Report) keepsLife(l *life) bool {
	if !r.filtered {
		return true
	}
	c, latest := r.a.cellOf(l), r.a.message(l.latest)
	from, to := latest.at, max(latest.at, l.ended)
	if l.firstStart != 0 {
		from = r.a.message(l.firstStart).at
	}
	if write := r.a.message(l.write); write != nil {
		from = min(from, write.at)
	}
	if l.state == Broadcasting || l.state == Accepted || l.state == Pending {
		to = math.MaxInt64
	}
	return r.during(from, to) && r.keepsWarning(r.a.warningOfLife(l)) && r.keepsCell(c) &&
		r.keepsNodeFor(c, r.a.nodeFor(c, latest, l.is(fromRound)), latest)
}

func (r *Report) keepsWarningRow(w *warning, t *warningTotals) bool {
	if !r.filtered || t.kept {
		return true
	}
	if r.cells != nil || !r.keepsWarning(w) {
		return false
	}
	for _, round := range slices.Concat(w.rounds[:]...) {
		if slices.ContainsFunc(round.requests, func(m *message) bool { return r.during(m.at, m.at) && r.keepsLink(m.link) }) {
			return true
		}
	}
	return false
}

func (r *Report) keepsFinding(f *finding) bool {
	// Damage to a file bears on whatever is asked.
	if !r.filtered || f.message == nil {
		return true
	}
	byBlame := f.blamed != nil && len(f.blamed.links) == 0 && slices.ContainsFunc(r.filter.Nodes, f.blamed.matches)
	return r.during(f.place.at, f.place.at) && r.keepsWarning(f.warning) && (r.keepsLink(f.message.link) || byBlame) &&
		(r.cells == nil || slices.ContainsFunc(f.cells, r.keepsCell) || len(f.cells) == 0 && r.listsKeptCell(f.message))
}

func (r *Report) listsKeptCell(m *message) bool {
	lists := func(m *message) bool {
		if m.isRequest() && m.hop() == hopCore && m.round.scope.isList() && m.node().identified() {
			// The whole list goes to every node, but concerns only its own cells.
			return slices.ContainsFunc(r.a.ownListed(nil, m.round.scope, m.node()), r.keepsCell) ||
				m == m.round.first() && slices.ContainsFunc(r.a.strays(m.round, nil), r.keepsCell)
		}
		return slices.ContainsFunc(m.Cells, func(id decode.Cell) bool {
			c := r.a.findCell(cellKey{id, m.NID, m.hop()})
			return c != nil && r.keepsCell(c)
		})
	}
	return lists(m) || m.partner != nil && lists(m.partner)
}

// dimension is a way in which a message's events pass the filter.
type dimension uint8

const (
	byCell dimension = 1 << iota
	byWarning
)

// touched has, by message, the dimensions in which its events pass.
func (r *Report) touched() []dimension {
	if r.cells == nil && !r.byWarning() {
		return nil
	}
	touched := make([]dimension, len(r.a.messages)+1)
	for b, l := range r.a.eachEvent() {
		var passes dimension
		if r.keepsCell(r.a.cellOf(l)) && !b.fromRound {
			passes |= byCell
		}
		if r.keepsWarning(r.a.warningOfLife(l)) {
			passes |= byWarning
		}
		touched[b.message] |= passes
		if partner := r.a.message(b.message).partner; partner != nil {
			touched[partner.ref] |= passes
		}
	}
	return touched
}

func (r *Report) keepsMessage(m *message, touched []dimension, by dimension) bool {
	if !r.filtered {
		return true
	}
	return r.during(m.at, m.at) && r.keepsLink(m.link) &&
		(by&byWarning == 0 || !r.byWarning() || touched[m.ref]&byWarning != 0 || r.keepsWarning(r.a.knownWarning(m))) &&
		(r.cells == nil || touched[m.ref]&byCell != 0 || r.listsKeptCell(m))
}

// knownWarning is warningOf without making one.
func (a *analysis) knownWarning(m *message) *warning {
	if request := m.request(); request != nil {
		return request.round.warning
	}
	if m.Has(identity) {
		return a.byKey[m.warningKey()]
	}
	return nil
}

// keptNodes gives the nodes that the filter names or whose messages it keeps,
// or nil for all.
func (r *Report) keptNodes() map[*node]bool {
	if !r.filtered {
		return nil
	}
	kept, touched := map[*node]bool{}, r.touched()
	for _, m := range r.a.messages {
		if r.keepsMessage(m, touched, byCell|byWarning) {
			for _, n := range [...]*node{m.link.upper, m.link.lower} {
				kept[n] = (r.nodes == nil || r.nodes[n]) && (r.cells == nil || !n.upper || r.nodes != nil)
			}
		}
	}
	return kept
}
