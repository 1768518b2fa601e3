package rules

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// A fault is found against the node where it began. A bad request is followed up
// through the relays that pass it on unchanged, and a bad answer down through
// those that report it honestly.

// origin is the topmost request of which m is a faithful relay, or m.
func (p *Pass) origin(m *network.Message) *network.Message {
	x := p.Of(m)
	sources, near := p.Relays.Sources(x)
	for _, source := range sources {
		if near && p.mayComeThrough(x, source) && changes(source, x, true) == 0 {
			return p.origin(source.Request)
		}
	}
	return m
}

// mayComeThrough reports whether the relay that got source can be the sender of x.
func (p *Pass) mayComeThrough(x, source *exchange.Exchange) bool {
	return x.Request.Hop() != network.Core || p.Relays.MayBe(source.Node(), x.Request.Link.Upper)
}

// findOrigin starts a finding against the node that first sent a request.
func (p *Pass) findOrigin(m *network.Message) draft { return p.find(p.origin(m)).citing(m) }

// inherits reports whether a request came to its sender with the same fault.
func (p *Pass) inherits(m *network.Message, faulty func(*network.Message) bool) bool {
	if !m.IsRequest() {
		return false
	}
	sources, _ := p.Relays.Sources(p.Of(m))
	return slices.ContainsFunc(sources, func(source *exchange.Exchange) bool { return faulty(source.Request) })
}

// causes has the findings that can explain a report from a hop above, by their
// cells and by their base stations.
type causes struct {
	*exchange.Set
	byCell    map[decode.Cell][]*Finding
	byStation map[*network.Node][]*Finding
}

// dropEchoes takes from each report of a relay the cells that a finding further down explains.
func dropEchoes(set *exchange.Set, findings []*Finding) []*Finding {
	if !set.Net.HasRelays() {
		return findings
	}
	cs := causes{Set: set}
	for _, f := range findings {
		if f.Severity == Info || f.Link == nil || !f.Rule.Prevents && !f.Rule.PassedUp {
			continue
		}
		for _, c := range f.Cells {
			lists.AppendTo(&cs.byCell, c.ID, f)
		}
		station := set.Net.StationOf(f.Blamed)
		if station != nil {
			lists.AppendTo(&cs.byStation, station, f)
		}
	}
	return slices.DeleteFunc(findings, func(f *Finding) bool { return f.Rule.PassedUp && f.Message != nil && cs.explain(f) })
}

// explain reports whether nothing is left of a finding.
func (cs causes) explain(report *Finding) bool {
	var cause *Finding
	among := func(candidates []*Finding) bool {
		at := slices.IndexFunc(lists.LastFew(candidates), func(f *Finding) bool { return cs.explains(f, report) })
		if at >= 0 {
			cause = lists.LastFew(candidates)[at]
		}
		return at >= 0
	}
	if len(report.Cells) == 0 {
		among(cs.byStation[cs.Net.StationOf(report.Blamed)])
	}
	report.Cells = slices.DeleteFunc(report.Cells, func(c *network.Cell) bool { return among(cs.byCell[c.ID]) })
	if cause == nil || len(report.Cells) > 0 {
		return false
	}
	cause.cite(report)
	return true
}

func (cs causes) explains(cause, report *Finding) bool {
	hop := cause.Link.Hop
	if cause.below {
		hop++
	}
	alike := cause.Rule == report.Rule || cause.Rule.Prevents && report.Rule.Prevents
	sameWarning := cause.Warning == report.Warning || cause.Warning == nil || report.Warning == nil
	if hop <= report.Link.Hop || !alike || !sameWarning {
		return false
	}
	at := cs.Relays.On(cause.Link, report.Message)
	return cs.Relays.Unsure(cause.Link) || at >= cause.Place.At-cs.Timeout && at-2*cs.Timeout <= max(cause.until, cause.Place.At)
}

// wasChanged reports whether a request's content is not that which its sender got.
func (p *Pass) wasChanged(m *network.Message) bool {
	_, changed := p.changedFrom(p.Of(m))
	return changed&(decode.FieldText|decode.FieldWarningType|decode.FieldFence) != 0
}
