package track

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
)

const (
	s1apWrite = "TS 36.413 §8.12.1.2"
	ngapWrite = "TS 38.413 §8.9.1.2"
)

var missingCompletedList = Rule{
	ID: "missing-completed-area-list", Severity: Error,
	clauses: clauses{
		decode.SBcAP: "TS 29.168 §4.3.3C.1", decode.S1AP: s1apWrite, decode.NGAP: ngapWrite,
		decode.F1AP: ours + ", after " + ngapWrite, decode.W1AP: ours + ", after " + ngapWrite,
	},
	Title:  "A node answered without confirming any cell",
	Fires:  "A write response has no completed list, or on SBc-AP the Broadcast Empty Area List names a node. Its cells, and listed cells that nobody else accounts for, are not-started. Info where the node evidently has no cell in the area, or the request gave it nothing that it may broadcast. A warning that is not certain where nothing shows whether it has a cell there.",
	Effect: "An absent list means failure in every cell of the node: nobody there is warned by it.",
	Causes: "Public warning not licensed or switched on at the site; no room in the SIB schedule; a node that broadcasts but does not report it.",
	Check:  "Look at the node's warning settings and alarms. A phone in its cells tells whether it broadcast after all.",
}

var cellNotStarted = Rule{
	ID: "cell-not-started", Severity: Error,
	clauses: clauses{
		decode.S1AP: s1apWrite + ", §9.2.1.54", decode.NGAP: ngapWrite + ", §9.3.1.43",
		decode.F1AP: ours + ", after " + ngapWrite, decode.W1AP: ours + ", after " + ngapWrite,
	},
	Title:  "A node left a requested cell out of its confirmation",
	Fires:  "A completed list leaves out a requested cell of that node, other than one reported as failed. It is not certain unless the request names the cell.",
	Effect: "People who are served by that cell are not warned.",
	Causes: "The cell is locked, asleep or down; its SIB schedule is full; it no longer exists, and the CBC's list is out of date.",
	Check:  "Look up the cell's state at that time, and whether other cells cover its ground.",
}

var cellOutsideArea = Rule{
	ID: "cell-outside-area", Severity: Error,
	clauses: clauses{
		decode.SBcAP: ours + ", after " + s1apWrite, decode.S1AP: s1apWrite, decode.NGAP: ngapWrite,
		decode.F1AP: ours + ", after " + ngapWrite, decode.W1AP: ours + ", after " + ngapWrite,
	},
	Title:  "A node started a warning where it was not asked to",
	Fires:  "A completed list has a cell or area that the request's list, if of the same kind, lacks. A cell that already had the warning on air does not count.",
	Effect: "People outside the area are alerted, and a cancel for the same area will not stop it there.",
	Causes: "A node that ignores the Warning Area List, whose criticality allows that; a relay that dropped the list.",
	Check:  "See whether the warning is still on air in these cells.",
}

var cellUnaccounted = Rule{
	ID: "cell-unaccounted", Severity: Warning,
	clauses: clauses{decode.S1AP: ours, decode.NGAP: ours},
	Title:   "No node answered for some listed cells",
	Fires:   "Listed cells belong to no node in the capture, and missing-completed-area-list did not take them. Info when only one node got the list, as in a capture of one site, and when the capture began while the list was going out.",
	Effect:  "Nothing shows that people in these cells were warned.",
	Causes:  "A site that is down or cut off from the core; cells that no longer exist; a site on a link that was not captured.",
	Check:   "Find the sites by the first digits of the cell identities, and look up their state at that time.",
}

// excuse says why a request gave a node nothing to start, or is empty.
func excuse(request *message) string {
	switch {
	case request.isEmpty():
		return "the request had nothing to broadcast"
	case request.forbidsText() && request.Lacks(decode.FieldWarningType):
		return "the request's period and count forbid the broadcast"
	}
	return ""
}

const noCompletedList = "%s answered the request for %s without a completed list"

func (a *analysis) onEmptyResponse(m *message, w *warning) {
	f, n := a.find(&missingCompletedList, m), m.node()
	if m.partner == nil {
		f.as(Info).doubt(true).say(noCompletedList+"; the request was not captured, so nothing shows that one was due", n, w)
		return
	}
	own := a.covered(nil, m.partner)
	a.applyAll(own, w, leftOut, m.cause())
	inArea := a.hasCellIn(m.partner, own)
	if inArea == no {
		f.as(Info).say(noCompletedList+", as is due from a node with no cell in the area", n, w)
		return
	}
	strays := a.takeStrays(m, w)
	f = f.in(append(strays, own...))
	effect := ""
	if len(own) > 0 {
		effect = ": " + a.cellWords(own)
	}
	if len(strays) > 0 {
		effect += ". No other node accounts for " + a.cellWords(strays) + " in the list"
	}
	switch r := m.partner.round; {
	case excuse(m.partner) != "":
		f.as(Info).say(noCompletedList+", as was due: %s", n, w, excuse(m.partner))
	case inArea == yes:
		f.say(noCompletedList+"; one was due, and its absence means failure in all its cells%s", n, w, effect)
	case r.scope.unknown || r.scope.isList() && (a.isCutShort(r) || r.predatesCapture(a.timeout)):
		f.as(Info).doubt(true).say(noCompletedList+"; too little was captured to show whether one was due", n, w)
	default:
		f.as(Warning).doubt(true).say(noCompletedList+"; one was due if it has a cell in the area, which nothing here shows%s", n, w, effect)
	}
}

// predatesCapture reports whether an answer shows that other nodes got the
// request before the capture began.
func (r *round) predatesCapture(timeout int64) bool {
	return r.warning != nil && r.warning.written != nil && !r.warning.written.isRequest() && r.first().nearStart(timeout)
}

// isCutShort reports whether the capture ends before another node's answer is due.
func (a *analysis) isCutShort(r *round) bool {
	return len(a.links) > 1 && !r.last().watchedFor(a.timeout)
}

// hasCellIn says whether the receiver of a request has a cell in its area,
// given those that are known to be.
func (a *analysis) hasCellIn(request *message, own []*cell) answer {
	s, n := request.round.scope, request.node()
	switch {
	case len(own) > 0:
		return yes
	case s.unknown || !s.isList():
		return s.reach(n).some
	case n.identified() || len(a.strays(request.round, n)) == 0:
		return no
	}
	return perhaps
}

// onEmptyNodes takes the base stations that an MME says answered without a list.
func (a *analysis) onEmptyNodes(m *message, w *warning) {
	var cells []*cell
	var nodes [yes + 1][]decode.Node
	for _, id := range m.EmptyNodes {
		own, inArea := a.emptyNodeCells(m.partner, id)
		cells, nodes[inArea] = append(cells, own...), append(nodes[inArea], id)
	}
	a.applyAll(cells, w, leftOut, m.cause())
	f := a.find(&missingCompletedList, m).in(cells)
	say := func(f draft, inArea answer, meaning string) {
		named := &node{id: nodes[inArea][0], protocol: m.Protocol}
		if len(nodes[inArea]) > 1 {
			named = m.sender()
		}
		f.blaming(named).say("%s reports that %s answered the request for %s without a completed list%s",
			m.sender(), some(nodes[inArea], decode.Node.String), w, meaning)
	}
	switch {
	case len(nodes[yes]) > 0 && excuse(m.partner) != "":
		say(f.as(Info), yes, ", as was due: "+excuse(m.partner))
	case len(nodes[yes]) > 0 && len(cells) > 0:
		say(f, yes, "; one was due, and its absence means failure in all cells there: "+a.cellWords(cells))
	case len(nodes[yes]) > 0:
		say(f, yes, "; one was due, and its absence means failure in all cells there")
	case len(nodes[perhaps]) > 0 && m.partner == nil:
		say(f.as(Info).doubt(true), perhaps, "; the request was not captured, so nothing shows that one was due")
	case len(nodes[perhaps]) > 0:
		say(f.as(Warning).doubt(true), perhaps, "; one was due from a node with a cell in the area, which nothing here shows")
	default:
		say(f.as(Info), no, ", as is due from a node with no cell in the area")
	}
}

func (a *analysis) emptyNodeCells(request *message, id decode.Node) (own []*cell, inArea answer) {
	if request == nil || request.round.scope.unknown {
		return nil, perhaps
	}
	s := request.round.scope
	cells, _ := id.Cells()
	if s.isList() {
		from, to := s.ids.between(cells.First, cells.Last)
		if from == to {
			return nil, no
		}
		return s.cells[from:to], yes
	}
	// What another hop, the inventory or earlier indications show of the node.
	stand := node{}
	if n := a.byRange[cells]; n != nil {
		stand.areas = slices.Clone(n.areas)
	}
	candidates := a.cbcCellsIn(cells.First, cells.Last)
	for _, e := range a.entriesIn(cells) {
		c := a.cell(cellKey{e.Cell, e.NID, hopCBC})
		if candidates = append(candidates, c); c.area == 0 {
			a.locate(c, e.area(id.Kind != ident.ENB))
		}
	}
	for _, c := range candidates {
		if c.area != 0 {
			stand.areas.add(c.area)
		}
		if a.covers(s, reach{some: perhaps, all: s.everywhere()}, c) == yes {
			own = append(own, c)
		}
	}
	if len(own) > 0 {
		return own, yes
	}
	return nil, s.reach(&stand).some
}

func (a *analysis) judgeLeftOut(m *message, missing []*cell) {
	if missing = slices.DeleteFunc(missing, (*cell).failed); len(missing) == 0 {
		return
	}
	named := m.partner.round.scope.isList()
	basis := "which the request lists"
	if !named {
		basis = "known to be in the requested area"
	}
	a.find(&cellNotStarted, m).in(missing).doubt(!named).say("%s confirmed %s in %s but left out %s, %s; every requested cell was due",
		m.node(), a.warningOf(m), count(len(m.Cells), "cell"), a.cellWords(missing), basis)
}

// judgeOutsiders must run before the listed cells are started.
func (a *analysis) judgeOutsiders(m *message) {
	if m.partner == nil {
		return
	}
	w := a.warningOf(m)
	var outside []*cell
	var areas sortedSet[decode.Area]
	for i := range m.Cells {
		if !a.lacksPlace(m, w, i) {
			continue
		}
		c := a.reportedCell(m, i)
		if l := a.findLife(c, w); l == nil || l.state != Broadcasting {
			if outside = append(outside, c); !m.partner.round.scope.isList() {
				areas.add(m.AreaOf(i))
			}
		}
	}
	if len(outside) == 0 {
		return
	}
	where := ""
	if len(areas) > 0 {
		where = " of " + some(areas, decode.Area.String)
	}
	a.find(&cellOutsideArea, m).in(outside).say("%s confirmed %s in %s%s, which the request does not list; only listed ones were due",
		m.node(), w, a.cellWords(outside), where)
}

// lacksPlace reports whether the request's list lacks cell i of its answer. An
// indication may be about any of several requests.
func (a *analysis) lacksPlace(m *message, w *warning, i int) bool {
	lacks := func(s *scope) bool {
		if s.unknown {
			return false
		}
		if id := m.Cells[i]; s.isList() {
			return s.ids[0].IsNR() == id.IsNR() && !s.ids.has(id)
		}
		area := m.AreaOf(i)
		return area != 0 && len(s.areas) > 0 && s.areas[0].Kind() == area.Kind() && !s.areas.has(area)
	}
	if !lacks(m.partner.round.scope) {
		return false
	}
	if m.hop() != hopCBC {
		return true
	}
	rounds := w.rounds[hopCBC]
	return len(rounds) == len(lastFew(rounds)) && w.written.isRequest() && !slices.ContainsFunc(rounds, func(r *round) bool {
		return r.kind == decode.WriteRequest && !lacks(r.scope)
	})
}

func (a *analysis) judgeStrays(r *round) {
	// A node that shows nothing of itself and fails may well be theirs.
	nodes := map[*node]bool{}
	for _, m := range r.requests {
		if nodes[m.node()] = true; m.node().sample == 0 && !m.node().identified() && (m.response() == nil || !m.partner.Lacks(decode.FieldList)) {
			return
		}
	}
	strays := slices.DeleteFunc(slices.Clone(a.strays(r, nil)), func(c *cell) bool { return a.life(c, r.warning).state != Pending })
	if len(strays) == 0 || r.scope.unknown {
		return
	}
	m := r.first()
	f := a.find(&cellUnaccounted, m).in(strays).doubt(m.nearStart(a.timeout))
	if len(nodes) == 1 || r.predatesCapture(a.timeout) {
		f = f.as(Info)
	}
	f.say("%s sent a list of %s for %s to %s, and no node in the capture answered for %s; an answer was due for each",
		m.sender(), count(len(r.scope.ids), "cell"), r.warning, count(len(nodes), "node"), a.cellWords(strays))
}
