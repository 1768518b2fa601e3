package rules

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/history"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var coverageRules = []*Rule{&missingCompletedList, &cellNotStarted, &cellOutsideArea, &cellUnaccounted}

var missingCompletedList = Rule{
	ID: "missing-completed-area-list", Severity: Error, Prevents: true, PassedUp: true,
	Clauses: Clauses{
		decode.SBcAP: "TS 29.168 §4.3.3C.1", decode.N50: n50Notify, decode.S1AP: s1apWrite, decode.NGAP: ngapWrite,
		decode.F1AP: Ours + ", after " + ngapWrite, decode.W1AP: Ours + ", after " + ngapWrite,
		decode.CBSP: "TS 23.041 §9.2.4",
	},
	Title:  "A node answered without confirming any cell",
	Fires:  "A write response has no completed list, or on SBc-AP the Broadcast Empty Area List names a node. Its cells, and listed cells that nobody else accounts for, are not-started. Info where the node evidently has no cell in the area, or the request gave it nothing that it may broadcast. A warning that is not certain where nothing shows whether it has a cell there. On F1 and W1 the list is optional, so it is never certain there.",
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
	f := p.find(short.Answer).in(slices.Concat(short.Unclaimed, short.Cells)).doubt(short.Answer.Link.ListOptional)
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
	case len(short.Cells) > 0 && len(short.Failed) == len(short.Cells):
		f.as(Info).say(noCompletedList+", as was due: all its cells in the area were known to be out of service", n, w)
	case short.InArea == network.Yes && short.Answer.Link.ListOptional:
		f.say(noCompletedList+"; the list is optional, but without it nothing on this link confirms any cell%s", n, w, effect)
	case short.InArea == network.Yes && p.isConfirmedByDU(short.Exchange):
		f.say(noCompletedList+", although its DU confirmed the warning; one was due, and without it the core takes the warning to have failed there", n, w)
	case short.InArea == network.Yes:
		f.say(noCompletedList+"; one was due, and its absence means failure in all its cells%s", n, w, effect)
	case round.Scope.Unknown || round.Scope.IsList() && (cutShort || p.mayPredateCapture(round)):
		f.as(Info).doubt(true).say(noCompletedList+"; too little was captured to show whether one was due", n, w)
	default:
		f.as(Warning).doubt(true).given(p.viewOfOthers(round)).say(noCompletedList+"; one was due if it has a cell in the area, which nothing here shows%s", n, w, effect)
	}
}

func (p *Pass) isConfirmedByDU(x *exchange.Exchange) bool {
	return slices.ContainsFunc(p.Net.UnitsOf(x.Node()), func(du *network.Node) bool {
		return slices.ContainsFunc(du.Cells, func(c *network.Cell) bool {
			l := p.Lives.Find(c, p.WarningOf(x.Answer))
			return l != nil && l.EverOnAir()
		})
	})
}

// viewOfOthers is the worst view of the answers to a list, any of which might have claimed a cell.
func (p *Pass) viewOfOthers(round *exchange.Round) (worst network.View) {
	for _, x := range round.Exchanges {
		if round.Scope.IsList() && x.Answer == nil {
			worst = worst.Worse(p.sight.Of(x.Request.Link.Upward(), x.Request.Time, x.Request.Time+p.Timeout))
		}
	}
	return worst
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
	case len(m.EmptyNodes) == 0 && nothingToStart(request) == "":
		f.blaming(nil).unreported(m.Link, request.Time, m.Time+p.Timeout).say(
			"%s sent a %s without a list, and no other with one; that means failure in all cells behind it, though it does not say at which node", m.Sender(), p.subject(m))
	case len(m.EmptyNodes) == 0:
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

// mayPredateCapture reports whether other nodes may have got a request, and
// answered it, before the capture began: an answer shows so, or the sender asks
// one node after the other.
func (p *Pass) mayPredateCapture(r *exchange.Round) bool {
	first := r.First().Request
	answeredBefore := r.Warning != nil && r.Warning.Written != nil && !r.Warning.Written.IsRequest()
	return p.justBegan(first) && (answeredBefore || r.IsSerial())
}

var cellNotStarted = Rule{
	ID: "cell-not-started", Severity: Error, Prevents: true, PassedUp: true,
	Clauses: Clauses{
		decode.S1AP: s1apWrite + ", §9.2.1.54", decode.NGAP: ngapWrite + ", §9.3.1.43",
		decode.F1AP: Ours + ", after " + ngapWrite, decode.W1AP: Ours + ", after " + ngapWrite,
		decode.CBSP: "TS 23.041 §9.2.2, §9.2.4", decode.SABP: "TS 25.419 §8.2.3",
	},
	Title:  "A node left a requested cell out of its confirmation",
	Fires:  "A completed list leaves out a requested cell of that node, other than one reported as failed. It is not certain unless the request names the cell, and more than a guess makes it that node's. On CBSP and SABP it also takes the Failure List and quotes each cause, but not \"already used\" where that warning is on air.",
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
			f := p.find(m).in(missing).doubt(!named || !slices.ContainsFunc(missing, p.isSurelyOwned)).given(p.viewOfFailures(m, missing[0]))
			f.say("%s confirmed %s in %s but left out %s, %s; every requested cell was due",
				m.Lower(), p.WarningOf(m), count(len(m.Cells), "cell"), f.theCells(), basis)
		}
	},
}

func (p *Pass) isSurelyOwned(c *network.Cell) bool { return !p.Net.IsGuess(c) }

// viewOfFailures is any hole in which a node may have reported a cell as failed,
// since it last listed it.
func (p *Pass) viewOfFailures(answer *network.Message, c *network.Cell) network.View {
	since := answer.Link.History().First
	for _, x := range lists.LastFew(p.Between(answer.Link, 0, answer.At)) {
		if x.Answer != nil && x.Answer.Ref < answer.Ref && slices.Contains(x.Answer.Cells, c.ID) {
			since = x.Answer.Time
		}
	}
	view := p.sight.Around(answer.Lower(), false, since, answer.Time)
	// A count of drops says too little of any one link to excuse what its node itself reports.
	if view.Gap == nil || view.Gap.Kind == history.Dropped {
		return network.View{}
	}
	return view
}

var cellOutsideArea = Rule{
	ID: "cell-outside-area", Severity: Error, PassedUp: true,
	Clauses: Clauses{
		decode.SBcAP: Ours + ", after " + s1apWrite, decode.N50: Ours + ", after " + ngapWrite, decode.S1AP: s1apWrite, decode.NGAP: ngapWrite,
		decode.F1AP: Ours + ", after " + ngapWrite, decode.W1AP: Ours + ", after " + ngapWrite,
		decode.CBSP: "TS 23.041 §9.2.2", decode.SABP: "TS 25.419 §8.2.2",
	},
	Title:  "A node started a warning where it was not asked to",
	Fires:  "A completed list has a cell or area that the request's list, if of the same kind, lacks. A cell that already had the warning on air does not count. Also a CU that starts a DU's cell which the core's request does not cover, by its list or by the DU's Setup.",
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
			f := p.find(m).in(outside)
			if m.IsIndication() {
				f = f.absent(m.Link.Downward(), m.Time-p.Timeout, m.Time)
			} else if p.mayBeOnAirAlready(m) {
				f = f.as(Info).doubt(true)
			}
			f.say("%s confirmed %s in %s%s, which the request does not list; only listed ones were due", m.Lower(), p.WarningOf(m), f.theCells(), where)
		}
		if p.Net.Has(network.Core) {
			for _, w := range p.Warnings {
				p.judgeUnitsArea(w)
			}
		}
	},
}

// mayBeOnAirAlready reports whether an answer is to the reload of a warning from
// before the capture, or a hole. To a request for what it has, a node lists all
// the cells that have it (TS 36.413 §8.12.1.2).
func (p *Pass) mayBeOnAirAlready(answer *network.Message) bool {
	first := p.WarningOf(answer).Written
	return !first.IsRequest() || answer.Lower().Restarts(first.At-p.ReloadWindow, first.At) ||
		p.sight.Around(answer.Lower(), false, answer.Link.History().First, answer.Time).Hides()
}

// judgeUnitsArea finds the cells that a CU starts though no request from the core covers them.
func (p *Pass) judgeUnitsArea(w *exchange.Warning) {
	for _, round := range w.Rounds[network.DU] {
		x := round.First()
		if round.Kind != decode.WriteRequest || x.Response() == nil {
			continue
		}
		sources, near := p.Relays.Sources(x)
		if len(sources) == 0 || !near {
			continue
		}
		station := p.Net.StationOf(x.Node())
		at := slices.IndexFunc(sources, func(source *exchange.Exchange) bool { return source.Node() == station })
		outside := p.reportedCells(x.Answer, func(i int) bool {
			c := p.Net.ReportedCell(x.Answer, i)
			return !round.Scope.Lacks(c.ID, 0) && !slices.ContainsFunc(w.Rounds[network.Core], func(r *exchange.Round) bool {
				return r.Kind == decode.WriteRequest && p.Net.Covers(r.Scope, r.Scope.AnyNode(), c) != network.No
			})
		})
		if at < 0 || len(outside) == 0 || x.Node().Restarts(x.Request.At-p.ReloadWindow, x.Request.At) {
			continue
		}
		source := sources[at].Request
		f := p.find(x.Request).blaming(station).in(outside).citing(source).once(round.SIBs).
			given(p.sight.Around(station, true, source.Time-p.Timeout, source.Time+p.Timeout))
		f.say("%s started %s at %s in %s, which the core's request does not cover; only cells in its area were due", station, w, x.Node(), f.theCells())
	}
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
	Fires:   "Listed cells belong to no node in the capture, and missing-completed-area-list did not take them. Never certain, as their node may be on a link that the tap does not show. Info when only one node got the list, as in a capture of one site, and when the capture began while the list was going out.",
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
			f := p.find(m).in(unclaimed.Cells).doubt(true).given(p.viewOfOthers(round))
			if len(nodes) == 1 || p.mayPredateCapture(round) {
				f = f.as(Info)
			}
			f.say("%s sent a list of %s for %s to %s, and no node in the capture answered for %s; an answer was due for each",
				m.Sender(), count(len(round.Scope.IDs), "cell"), round.Warning, count(len(nodes), "node"), p.cellWords(unclaimed.Cells))
		}
	},
}
