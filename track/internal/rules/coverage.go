package rules

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var coverageRules = []*Rule{&missingCompletedList, &cellNotStarted, &cellOutsideArea, &cellUnaccounted}

var missingCompletedList = Rule{
	ID: "missing-completed-area-list", Severity: Error,
	Clauses: Clauses{
		decode.SBcAP: "TS 29.168 §4.3.3C.1", decode.N50: n50Notify, decode.S1AP: s1apWrite, decode.NGAP: ngapWrite,
		decode.F1AP: Ours + ", after " + ngapWrite, decode.W1AP: Ours + ", after " + ngapWrite,
		decode.CBSP: "TS 23.041 §9.2.4",
	},
	Title:  "A node answered without confirming any cell",
	Fires:  "A write response has no completed list, or on SBc-AP the Broadcast Empty Area List names a node. Its cells, and listed cells that nobody else accounts for, are not-started. Info where the node evidently has no cell in the area, or the request gave it nothing that it may broadcast. A warning that is not certain where nothing shows whether it has a cell there.",
	Effect: "An absent list means failure in every cell of the node: nobody there is warned by it.",
	Causes: "Public warning not licensed or switched on at the site; no room in the SIB schedule; a node that broadcasts but does not report it.",
	Check:  "Look at the node's warning settings and alarms. A phone in its cells tells whether it broadcast after all.",
	OnStory: func(p *Pass) {
		for _, o := range p.Orphans {
			w := p.WarningOf(o)
			if o.Kind == decode.WriteResponse && o.Link.Cells != network.Relayed && o.Lacks(decode.FieldList|decode.FieldFailures) && w != nil {
				p.find(o).as(Info).doubt(true).say(noCompletedList+"; the request was not captured, so nothing shows that one was due", o.Lower(), w)
			}
		}
		for _, short := range p.Shortfalls {
			if short.Answer.Lacks(decode.FieldList) {
				p.judgeEmptyResponse(short)
			}
		}
		for _, empty := range p.EmptyNodes {
			p.judgeEmptyNodes(empty)
		}
	},
}

const noCompletedList = "%s answered the request for %s without a completed list"

func (p *Pass) judgeEmptyResponse(short life.Shortfall) {
	round, n, w := short.Round, short.Node(), p.WarningOf(short.Answer)
	f := p.find(short.Answer).in(slices.Concat(short.Unclaimed, short.Cells))
	effect := ""
	if len(short.Cells) > 0 {
		effect = ": " + p.cellWords(short.Cells)
	}
	if len(short.Unclaimed) > 0 {
		effect += ". No other node accounts for " + p.cellWords(short.Unclaimed) + " in the list"
	}
	// The capture may end before another node's answer is due.
	cutShort := len(p.Net.Links) > 1 && !p.outlasts(round.Last().Request)
	switch {
	case short.InArea == network.No:
		f.as(Info).say(noCompletedList+", as is due from a node with no cell in the area", n, w)
	case nothingToStart(short.Request) != "":
		f.as(Info).say(noCompletedList+", as was due: %s", n, w, nothingToStart(short.Request))
	case short.InArea == network.Yes:
		f.say(noCompletedList+"; one was due, and its absence means failure in all its cells%s", n, w, effect)
	case round.Scope.Unknown || round.Scope.IsList() && (cutShort || p.predatesCapture(round)):
		f.as(Info).doubt(true).say(noCompletedList+"; too little was captured to show whether one was due", n, w)
	default:
		f.as(Warning).doubt(true).say(noCompletedList+"; one was due if it has a cell in the area, which nothing here shows%s", n, w, effect)
	}
}

func (p *Pass) judgeEmptyNodes(empty life.EmptyNodes) {
	m := empty.Indication
	f, request := p.find(m).in(empty.Cells), p.Partner(m)
	say := func(f draft, nodes []decode.Node, meaning string) {
		if len(nodes) == 1 {
			f = f.blaming(&network.Node{ID: nodes[0], Traits: m.Traits()})
		}
		f.say("%s reports that %s answered the request for %s without a completed list%s", m.Sender(), some(nodes, decode.Node.String), p.WarningOf(m), meaning)
	}
	inside, unknown := empty.Nodes[network.Yes], empty.Nodes[network.Perhaps]
	switch {
	case len(inside) > 0 && nothingToStart(request) != "":
		say(f.as(Info), inside, ", as was due: "+nothingToStart(request))
	case len(inside) > 0 && len(empty.Cells) > 0:
		say(f, inside, "; one was due, and its absence means failure in all cells there: "+p.cellWords(empty.Cells))
	case len(inside) > 0:
		say(f, inside, "; one was due, and its absence means failure in all cells there")
	case len(unknown) > 0 && request == nil:
		say(f.as(Info).doubt(true), unknown, "; the request was not captured, so nothing shows that one was due")
	case len(unknown) > 0:
		say(f.as(Warning).doubt(true), unknown, "; one was due from a node with a cell in the area, which nothing here shows")
	default:
		say(f.as(Info), empty.Nodes[network.No], ", as is due from a node with no cell in the area")
	}
}

// nothingToStart says why a request gave a node nothing that it may broadcast, or is empty.
func nothingToStart(request *network.Message) string {
	switch {
	case isEmpty(request):
		return "the request had nothing to broadcast"
	case forbidsText(request) && request.Lacks(decode.FieldWarningType):
		return "the request's period and count forbid the broadcast"
	}
	return ""
}

// predatesCapture reports whether an answer shows that other nodes got the
// request before the capture began.
func (p *Pass) predatesCapture(r *exchange.Round) bool {
	return r.Warning != nil && r.Warning.Written != nil && !r.Warning.Written.IsRequest() && p.justBegan(r.First().Request)
}

var cellNotStarted = Rule{
	ID: "cell-not-started", Severity: Error,
	Clauses: Clauses{
		decode.S1AP: s1apWrite + ", §9.2.1.54", decode.NGAP: ngapWrite + ", §9.3.1.43",
		decode.F1AP: Ours + ", after " + ngapWrite, decode.W1AP: Ours + ", after " + ngapWrite,
		decode.CBSP: "TS 23.041 §9.2.2, §9.2.4", decode.SABP: "TS 25.419 §8.2.3",
	},
	Title:  "A node left a requested cell out of its confirmation",
	Fires:  "A completed list leaves out a requested cell of that node, other than one reported as failed. It is not certain unless the request names the cell. On CBSP and SABP it also takes the Failure List and quotes each cause, but not \"already used\" where that warning is on air.",
	Effect: "People who are served by that cell are not warned.",
	Causes: "The cell is locked, asleep or down; its SIB schedule is full; it no longer exists, and the CBC's list is out of date.",
	Check:  "Look up the cell's state at that time, and whether other cells cover its ground.",
	OnStory: func(p *Pass) {
		p.judgeRejections()
		for _, short := range p.Shortfalls {
			m := short.Answer
			failed := lists.NewSet(lists.Map(short.Failed, func(c *network.Cell) decode.Cell { return c.ID }))
			missing := lists.Filter(short.Cells, func(c *network.Cell) bool { return !failed.Has(c.ID) })
			if !m.Has(decode.FieldList) || len(missing) == 0 {
				continue
			}
			named, basis := short.Round.Scope.IsList(), "which the request lists"
			if !named {
				basis = "known to be in the requested area"
			}
			p.find(m).in(missing).doubt(!named).say("%s confirmed %s in %s but left out %s, %s; every requested cell was due",
				m.Lower(), p.WarningOf(m), count(len(m.Cells), "cell"), p.cellWords(missing), basis)
		}
	},
}

var cellOutsideArea = Rule{
	ID: "cell-outside-area", Severity: Error,
	Clauses: Clauses{
		decode.SBcAP: Ours + ", after " + s1apWrite, decode.N50: Ours + ", after " + ngapWrite, decode.S1AP: s1apWrite, decode.NGAP: ngapWrite,
		decode.F1AP: Ours + ", after " + ngapWrite, decode.W1AP: Ours + ", after " + ngapWrite,
		decode.CBSP: "TS 23.041 §9.2.2", decode.SABP: "TS 25.419 §8.2.2",
	},
	Title:  "A node started a warning where it was not asked to",
	Fires:  "A completed list has a cell or area that the request's list, if of the same kind, lacks. A cell that already had the warning on air does not count.",
	Effect: "People outside the area are alerted, and a cancel for the same area will not stop it there.",
	Causes: "A node that ignores the Warning Area List, whose criticality allows that; a relay that dropped the list.",
	Check:  "See whether the warning is still on air in these cells.",
	OnStory: func(p *Pass) {
		for _, surplus := range p.Surpluses {
			m := surplus.Confirmation
			var outside []*network.Cell
			var areas lists.Set[decode.Area]
			for _, i := range surplus.Places {
				if m.IsIndication() && p.anotherWriteMayList(m, i) {
					continue
				}
				outside = append(outside, p.Net.ReportedCell(m, i))
				areas.Add(m.AreaOf(i))
			}
			if len(outside) == 0 {
				continue
			}
			where := ""
			if !p.Of(m).Round.Scope.IsList() && !m.Link.Controls {
				where = " of " + some(areas, decode.Area.String)
			}
			p.find(m).in(outside).say("%s confirmed %s in %s%s, which the request does not list; only listed ones were due",
				m.Lower(), p.WarningOf(m), p.cellWords(outside), where)
		}
	},
}

// anotherWriteMayList allows for an indication being about any of several requests.
func (p *Pass) anotherWriteMayList(m *network.Message, place int) bool {
	w := p.WarningOf(m)
	rounds := w.Rounds[m.Hop()]
	return len(rounds) > len(lists.LastFew(rounds)) || !w.Written.IsRequest() || slices.ContainsFunc(rounds, func(r *exchange.Round) bool {
		return r.Kind == decode.WriteRequest && !r.Scope.Lacks(m.Cells[place], m.AreaOf(place))
	})
}

var cellUnaccounted = Rule{
	ID: "cell-unaccounted", Severity: Warning,
	Clauses: Clauses{decode.S1AP: Ours, decode.NGAP: Ours},
	Title:   "No node answered for some listed cells",
	Fires:   "Listed cells belong to no node in the capture, and missing-completed-area-list did not take them. Info when only one node got the list, as in a capture of one site, and when the capture began while the list was going out.",
	Effect:  "Nothing shows that people in these cells were warned.",
	Causes:  "A site that is down or cut off from the core; cells that no longer exist; a site on a link that was not captured.",
	Check:   "Find the sites by the first digits of the cell identities, and look up their state at that time.",
	OnStory: func(p *Pass) {
		// A node that shows nothing of itself and fails may well be theirs.
		mayOwnThem := func(x *exchange.Exchange) bool {
			return x.Node().Anonymous() && (x.Response() == nil || !x.Answer.Lacks(decode.FieldList))
		}
		for _, unclaimed := range p.Unclaimed {
			round := unclaimed.Round
			if round.Scope.Unknown || slices.ContainsFunc(round.Exchanges, mayOwnThem) {
				continue
			}
			nodes := map[*network.Node]bool{}
			for _, x := range round.Exchanges {
				nodes[x.Node()] = true
			}
			m := round.First().Request
			f := p.find(m).in(unclaimed.Cells).doubt(p.justBegan(m))
			if len(nodes) == 1 || p.predatesCapture(round) {
				f = f.as(Info)
			}
			f.say("%s sent a list of %s for %s to %s, and no node in the capture answered for %s; an answer was due for each",
				m.Sender(), count(len(round.Scope.IDs), "cell"), round.Warning, count(len(nodes), "node"), p.cellWords(unclaimed.Cells))
		}
	},
}
