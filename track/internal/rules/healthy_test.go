package rules_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
	"pgregory.net/rapid"
)

// network is a model of nodes that obey the specifications.
type network struct {
	*synth.Capture
	t        *rapid.T
	protocol synth.Protocol
	cbc      []*synth.Link // to each MME, if that hop is captured
	sites    []*site
	alerts   []synth.Alert
	onAir    map[lifeKey]time.Duration // since when
	want     map[string]string         // states, by cell and warning
}

type site struct {
	links []*synth.Link // to each member of the pool
	du    *synth.Link   // below it, if that hop is captured
	tac   int
	cells synth.Where
}

type lifeKey struct {
	cell  ident.Cell
	alert int
}

func newNetwork(t *rapid.T) *network {
	n := &network{Capture: synth.New(), t: t, onAir: map[lifeKey]time.Duration{}, want: map[string]string{}}
	n.Acknowledged = true
	n.protocol = rapid.SampledFrom(BelowCBC).Draw(t, "protocol")
	pool := 1
	if !n.isDU() {
		pool = rapid.IntRange(1, 3).Draw(t, "pool")
	}
	twoHops, named := rapid.Bool().Draw(t, "two hops"), n.protocol != W1AP && rapid.Bool().Draw(t, "setups")
	for mme := 1; mme <= pool && twoHops && n.protocol == S1AP; mme++ {
		n.cbc = append(n.cbc, n.Link(SBcAP, 1, mme))
	}
	for id := range rapid.IntRange(1, 4).Draw(t, "sites") {
		s := &site{tac: rapid.IntRange(1, 2).Draw(t, "tac")}
		for mme := 1; mme <= pool; mme++ {
			s.links = append(s.links, n.Link(n.protocol, mme, 411+id))
		}
		s.cells = s.links[0].Cells([]int{1, 2, 3}[:rapid.IntRange(1, 3).Draw(t, "cells")]...)
		if twoHops && n.protocol == NGAP {
			s.du = n.Link(F1AP, 411+id, 411+id)
		}
		for _, l := range append(slices.Clone(s.links), s.du) {
			if named && l != nil {
				l.Send(l.Setup(fmt.Sprint("site-", id), s.tac, s.cells))
			}
		}
		n.sites = append(n.sites, s)
	}
	return n
}

func (n *network) isDU() bool { return n.protocol == F1AP || n.protocol == W1AP }

func keep(w synth.Where, wanted func(ident.Cell) bool) synth.Where {
	return synth.Where{Cells: slices.DeleteFunc(slices.Clone(w.Cells), func(c ident.Cell) bool { return !wanted(c) })}
}

// area draws a request's area, and the cells that lie in it.
func (n *network) area() (asked synth.Where, covered []ident.Cell) {
	form, tac := rapid.IntRange(0, Pick(n.isDU(), 1, 2)).Draw(n.t, "form"), rapid.IntRange(1, 2).Draw(n.t, "tac")
	for _, s := range n.sites {
		covered = append(covered, keep(s.cells, func(ident.Cell) bool {
			return form == 0 || form == 2 && s.tac == tac || form == 1 && rapid.Bool().Draw(n.t, "listed")
		}).Cells...)
	}
	return []synth.Where{None, {Cells: covered}, n.sites[0].links[0].Tracking(tac)}[form], covered
}

// procedure is a write or a cancel. Its answer may differ for a pool's first copy.
type procedure struct {
	request func(*synth.Link, synth.Alert, synth.Where) synth.PDU
	answer  func(l *synth.Link, own synth.Where, first bool) synth.PDU
}

// fanOut sends a request down every hop to the sites that it is routed to.
func (n *network) fanOut(p procedure, a synth.Alert, asked synth.Where, covered []ident.Cell, pool int) {
	var routed []*site
	toMME := asked
	for _, s := range n.sites {
		if len(keep(s.cells, func(c ident.Cell) bool { return slices.Contains(covered, c) }).Cells) > 0 {
			routed, toMME.Route = append(routed, s), append(toMME.Route, s.links[0].Tracking(s.tac).Areas...)
		}
	}
	if n.cbc != nil { // an MME goes by tracking areas alone
		routed = slices.DeleteFunc(slices.Clone(n.sites), func(s *site) bool { return !slices.Contains(toMME.Route, s.links[0].Tracking(s.tac).Areas[0]) })
	}
	for mme := range pool {
		if n.cbc != nil {
			request := p.request(n.cbc[mme], a, toMME)
			n.cbc[mme].Send(request, n.cbc[mme].Answer(request, a, 0))
		}
		own := func(s *site) synth.Where {
			return keep(s.cells, func(c ident.Cell) bool { return slices.Contains(covered, c) })
		}
		// As a real relay does, it asks all before it hears any.
		for _, s := range routed {
			s.links[mme].Send(p.request(s.links[mme], a, Pick(n.isDU() && asked.Cells != nil, own(s), asked)))
		}
		for _, s := range routed {
			l, own := s.links[mme], own(s)
			if s.du != nil && mme == 0 {
				s.du.Send(p.request(s.du, a, own), p.answer(s.du, own, true))
			}
			if asked.Areas != nil {
				own.Areas = asked.Areas
			}
			l.Send(p.answer(l, own, mme == 0))
			if n.cbc != nil && len(own.Cells) > 0 {
				n.cbc[mme].Send(p.answer(n.cbc[mme], own, mme == 0))
			}
		}
	}
}

func (n *network) set(c ident.Cell, alert int, state string) {
	n.want[fmt.Sprintf("%s %d/0x%04x", c, n.alerts[alert].ID, n.alerts[alert].Serial)] = state
	delete(n.onAir, lifeKey{c, alert})
	if state == "broadcasting" {
		n.onAir[lifeKey{c, alert}] = n.Now()
	}
}

func (n *network) write(alert int, asked synth.Where, covered []ident.Cell, pool int) {
	a := n.alerts[alert]
	n.fanOut(procedure{(*synth.Link).Write, func(l *synth.Link, own synth.Where, _ bool) synth.PDU { return l.Completed(a, own) }}, a, asked, covered, pool)
	for _, c := range covered {
		n.set(c, alert, "broadcasting")
	}
}

func (n *network) newWarning() {
	asked, covered := n.area()
	if len(covered) > 0 {
		number := len(n.alerts)
		n.alerts = append(n.alerts, Flood.But(func(a *synth.Alert) {
			a.ID, a.Serial, a.Text = 4371+uint16(number%2), 0x4100+16*uint16(number), fmt.Sprint("Warning ", number)
		}))
		n.write(number, asked, covered, len(n.sites[0].links))
	}
}

func (n *network) cancel(all bool) {
	asked, covered := n.area()
	if len(n.alerts) == 0 || len(covered) == 0 {
		return
	}
	alert := rapid.IntRange(0, len(n.alerts)-1).Draw(n.t, "cancelled")
	a, before := n.alerts[alert], maps.Clone(n.onAir)
	maps.DeleteFunc(before, func(k lifeKey, _ time.Duration) bool {
		return !slices.Contains(covered, k.cell) || !all && k.alert != alert
	})
	if len(before) == 0 {
		return
	}
	answer := func(l *synth.Link, own synth.Where, first bool) synth.PDU {
		stopped, count := keep(own, func(c ident.Cell) bool {
			return first && slices.ContainsFunc(slices.Collect(maps.Keys(before)), func(k lifeKey) bool { return k.cell == c })
		}), 0
		stopped.Areas = own.Areas
		if !all && len(stopped.Cells) == 1 {
			count = 1 + int((n.Now()-before[lifeKey{stopped.Cells[0], alert}])/time.Minute)
		}
		return l.Cancelled(a, stopped, count)
	}
	n.fanOut(procedure{Pick(all, (*synth.Link).CancelAll, (*synth.Link).Cancel), answer}, a, asked, covered, len(n.sites[0].links))
	for k := range before {
		n.set(k.cell, k.alert, "cancelled")
	}
}

func (n *network) restart() {
	s := n.sites[rapid.IntRange(0, len(n.sites)-1).Draw(n.t, "site")]
	down := synth.Where{Cells: s.cells.Cells[:rapid.IntRange(1, len(s.cells.Cells)).Draw(n.t, "restarted")]}
	for _, l := range slices.Concat([]*synth.Link{s.du}, s.links, n.cbc) {
		if l != nil {
			l.Send(l.Restart(down, s.tac))
		}
	}
	n.Wait(time.Duration(rapid.IntRange(0, 50).Draw(n.t, "until the reload")) * time.Second)
	for alert := range n.alerts {
		lost := keep(down, func(c ident.Cell) bool { _, was := n.onAir[lifeKey{c, alert}]; return was })
		if len(lost.Cells) > 0 {
			n.write(alert, lost, lost.Cells, rapid.IntRange(1, len(s.links)).Draw(n.t, "reloading MMEs"))
		}
	}
}

func (n *network) run() {
	steps := []func(){n.newWarning, n.newWarning, n.restart, func() { n.cancel(false) }, func() { n.cancel(false) }, func() { n.cancel(true) }}
	for range rapid.IntRange(1, 12).Draw(n.t, "steps") {
		n.Wait(time.Duration(rapid.IntRange(1, 400).Draw(n.t, "pause")) * time.Second)
		steps[rapid.IntRange(0, len(steps)-1).Draw(n.t, "step")]()
	}
	n.Wait(2 * time.Minute)
}

func TestAHealthyNetworkEndsInTheModelsStates(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := newNetwork(t)
		n.run()
		report, got := Analyse(t, n.Capture), map[string]string{}
		for l := range report.Cells() {
			if l.State != track.CancelAccepted { // a cell that a Stop named, where nothing was on air
				got[l.Cell+" "+l.String()] = l.State.String()
			}
		}
		accused := Verdicts(report, "")
		if accused != nil || !maps.Equal(got, n.want) {
			t.Fatalf("got %v\nwant %v%s", got, n.want, Summaries(report))
		}
	})
}

func TestAHealthyNetworkIsNotAccusedWhereverTheCaptureStartsAndEnds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := newNetwork(t)
		n.run()
		moments := []time.Duration{0, n.Now()}
		for m := range Analyse(t, n.Capture).Messages() {
			moments = append(moments, m.At.Sub(synth.Start), m.At.Sub(synth.Start)+15*time.Second)
		}
		for range 5 {
			x, y := rapid.SampledFrom(moments).Draw(t, "one end"), rapid.SampledFrom(moments).Draw(t, "other end")
			report := Analyse(t, n.Between(min(x, y), max(x, y)))
			if Verdicts(report, "") != nil {
				t.Fatal(Summaries(report))
			}
		}
	})
}

func TestOneFaultInAHealthyNetworkGivesExactlyItsRule(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := newNetwork(t)
		n.run()
		c := rapid.SampledFrom(slices.DeleteFunc(slices.Clone(ruleCases), func(c ruleCase) bool {
			// Left out: faults that need the capture, the timeout or the other hops for themselves.
			return !slices.Contains(c.on, n.protocol) || slices.Contains([]string{"capture-gap", "not-forwarded", "missing-completed-area-list"}, c.rule()) ||
				slices.Contains([]string{"pool", "Japan"}, c.variant) || n.protocol == W1AP && slices.Contains(doubtedOnW1, c.rule())
		})).Draw(t, "fault")
		s := &Scene{Capture: n.Capture, Link: n.Link(n.protocol, 1, 900)}
		s.One, s.Two, s.All = s.Cells(1), s.Cells(1, 2), s.Cells(1, 2, 3)
		s.Wait(time.Minute)
		s.Start(synth.Alert{ID: 4380, Serial: 0x4ff0, Count: 1, Concurrent: true, Text: "Monthly test"}, s.One, s.One)
		s.Wait(time.Minute)
		c.story(s, true)
		report, want := s.Report(t), append(slices.Clone(c.beside), c.want)
		slices.Sort(want)
		got := Verdicts(report, Pick(c.want[len(c.want)-4:] == "info", c.rule(), ""))
		if !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q%s", got, want, Summaries(report))
		}
	})
}
