package rules

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/geo"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var fenceRules = []*Rule{&fenceNotCovered}

const fenceClause = Ours + ", after TS 23.041 §9.3.63"

var fenceNotCovered = Rule{
	ID: "fence-not-covered", Severity: Warning,
	Clauses: Clauses{decode.SBcAP: fenceClause, decode.N50: fenceClause, decode.S1AP: fenceClause, decode.NGAP: fenceClause},
	Title:   "The request left out cells inside its geo-fence",
	Fires:   "With --cells: a cell that is in service stands inside a warning's geo-fence, no request for the warning covers it, and nothing confirms it. Only cells of a network and generation that the requests address are judged. Certain only if the cell's own node is in the capture and was sent the warning: another may have got a list that was not tapped.",
	Effect:  "A geo-fence only silences phones outside it. Phones in these cells hear nothing, though the sender meant them.",
	Causes:  "The CBC's cell database lacks a new site, or has it in another place or tracking area; a wrong position in the cell list.",
	Check:   "Look the cells up in the CBC's database, and compare their positions there with the cell list's.",
	OnStory: func(p *Pass) {
		if len(p.Net.Inventory.Entries) == 0 {
			return
		}
		for _, alert := range p.fencedAlerts() {
			p.judgeFence(alert)
		}
	},
}

// fencedAlert is one text and geo-fence. A CBC may send it to each region under a
// serial number of its own.
type fencedAlert struct {
	// first is its first request, on the highest hop that is tapped.
	first    *network.Message
	warnings []*exchange.Warning
	// answers are the responses and indications that confirm it.
	answers []*network.Message
}

func (p *Pass) fencedAlerts() (alerts []*fencedAlert) {
	var restarts []*network.Message
	for _, m := range p.Net.Messages {
		if m.Kind == decode.Restart {
			restarts = append(restarts, m)
		}
	}
	alertOf := map[*exchange.Warning]*fencedAlert{}
	latest := map[string]*fencedAlert{}
	for _, w := range p.Warnings {
		m := cmp.Or(w.FirstWrite(network.CBC), w.FirstWrite(network.Core))
		if m == nil || len(m.Shapes) == 0 || len(m.Defects) > 0 || m.Cut != "" || m.Has(decode.FieldTestFlag) {
			continue
		}
		if len(m.Targets()) > 0 || p.mayReload(m, restarts) {
			continue
		}
		key := fmt.Sprintf("%d %s %q %#v", w.ID, w.NID, m.Text, m.Shapes)
		alert := latest[key]
		if alert == nil || m.At-alert.first.At > p.ReloadWindow {
			alert = &fencedAlert{first: m}
			latest[key] = alert
			alerts = append(alerts, alert)
		}
		alert.warnings = append(alert.warnings, w)
		alertOf[w] = alert
	}
	for _, m := range p.Net.Messages {
		if alerts != nil && (m.Kind == decode.WriteResponse || m.Kind == decode.WriteIndication) {
			if alert, fenced := alertOf[p.WarningOf(m)]; fenced {
				alert.answers = append(alert.answers, m)
			}
		}
	}
	return alerts
}

// mayReload is true of a request for a place that has just restarted: a reload
// lists only that place.
func (p *Pass) mayReload(request *network.Message, restarts []*network.Message) bool {
	first := exchange.FirstFrom(restarts, request.At-p.ReloadWindow)
	for _, restart := range restarts[first:] {
		if restart.At > request.At {
			break
		}
		if len(request.Cells) > 0 && slices.Contains(restart.Cells, request.Cells[0]) || len(request.Areas) > 0 && slices.Contains(restart.Areas, request.Areas[0]) {
			return true
		}
	}
	return false
}

// askedArea is all that the requests for an alert name, on every hop, and the
// cells that confirmed it.
type askedArea struct {
	cells map[decode.Cell]bool
	// tacs is by code alone, as a shared cell has its TAC in several PLMNs.
	tacs map[uint64]bool
	// byCell and byTAC have the radios that are addressed in that way.
	byCell, byTAC map[radio]bool
	nodes         map[*network.Node]bool
}

type radio struct {
	ident.PLMN
	ident.Generation
}

// askedArea reports false if a request may cover any cell, for all that is known.
func (p *Pass) askedArea(alert *fencedAlert) (asked askedArea, known bool) {
	asked = askedArea{map[decode.Cell]bool{}, map[uint64]bool{}, map[radio]bool{}, map[radio]bool{}, map[*network.Node]bool{}}
	for _, w := range alert.warnings {
		for _, round := range slices.Concat(w.Rounds[:]...) {
			if round.Kind != decode.WriteRequest {
				continue
			}
			s := round.Reached
			vague := s.Unknown || s.Everywhere() || slices.ContainsFunc(s.Areas, network.IsEmergency)
			if vague && s.Hop == alert.first.Hop() {
				return asked, false
			}
			asked.add(round)
		}
	}
	for _, m := range alert.answers {
		for _, id := range m.Cells {
			asked.cells[id] = true
		}
	}
	return asked, true
}

func (a askedArea) add(round *exchange.Round) {
	for _, x := range round.Exchanges {
		a.nodes[x.Node()] = true
	}
	for _, id := range round.Reached.IDs {
		a.cells[id] = true
		a.byCell[radio{id.PLMN(), id.Generation()}] = true
	}
	for _, area := range round.Reached.Areas {
		switch area.Kind() {
		case ident.EPSTracking:
			a.tacs[area.Code()] = true
			a.byTAC[radio{area.PLMN(), 4}] = true
		case ident.FiveGSTracking:
			a.tacs[area.Code()] = true
			a.byTAC[radio{area.PLMN(), 5}] = true
		}
	}
}

func (a askedArea) leavesOut(e *network.Entry) bool {
	own := radio{e.Cell.PLMN(), e.Cell.Generation()}
	switch {
	case a.cells[e.Cell] || e.HasTAC && a.tacs[uint64(e.TAC)]:
		return false
	case a.byTAC[own]:
		return e.HasTAC
	}
	return a.byCell[own]
}

func (p *Pass) judgeFence(alert *fencedAlert) {
	asked, known := p.askedArea(alert)
	if !known {
		return
	}
	m := alert.first
	region := geo.NewRegion(m.Shapes)
	var cells []*network.Cell
	untapped := false
	for _, e := range p.Net.Inventory.Entries {
		if !e.HasPosition || e.NID != m.NID || !region.Contains(geo.Point{e.Lat, e.Lon}) || !asked.leavesOut(e) {
			continue
		}
		c := p.Net.Cells.Find(network.CellKey{ID: e.Cell, NID: e.NID, Hop: network.Core})
		// The node may know a newer tracking area than the list.
		if c.Area != 0 && asked.tacs[c.Area.Code()] {
			continue
		}
		cells = append(cells, c)
		untapped = untapped || !asked.nodes[c.Owner]
	}
	if len(cells) == 0 {
		return
	}
	p.find(m).in(cells).doubt(untapped || p.justBegan(m)).absent(m.Link.Downward(), m.At, m.At+p.Timeout).
		say("the area of the %s leaves out %s that the cell list puts inside its geo-fence; every cell there was due in it", p.subject(m), p.cellWords(cells))
}
