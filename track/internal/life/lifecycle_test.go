package life_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

func TestLifecycles(t *testing.T) {
	start := func(s *Scene) { s.Start(Flood, s.One, s.One) }
	for _, c := range []struct {
		state, events string
		on            On
		story         func(*Scene)
	}{
		{"broadcasting", "requested started", EveryProtocol, start},
		{"broadcasting", "started", AboveDU, func(s *Scene) { s.Send(s.Completed(Flood, s.One)) }},
		{"broadcasting", "requested started requested continued", EveryProtocol, func(s *Scene) { start(s); start(s) }},
		{"cancelled", "requested started cancel-requested cancelled", EveryProtocol, func(s *Scene) { start(s); s.Stop(Flood, s.One, s.One) }},
		{"cancelled", "cancel-requested cancelled", EveryProtocol, func(s *Scene) { s.Stop(Flood, s.One, s.One) }},
		{"cancelled", "requested started cancel-requested cancelled", EveryProtocol, func(s *Scene) {
			start(s)
			s.Ask(s.CancelAll(Storm, s.One), Storm)
			s.Send(s.Cancelled(Storm, s.One, 0))
		}},
		{"finished*", "requested started finished*", EveryProtocol, func(s *Scene) {
			s.Start(Flood.But(func(a *synth.Alert) { a.Count = 1 }), s.One, s.One)
		}},
		{"replaced*", "requested started replaced*", AboveDU, func(s *Scene) { start(s); s.Start(Quake, s.One, s.One) }},
		{"broadcasting", "requested started", On{F1AP, W1AP}, func(s *Scene) { start(s); s.Start(Quake, s.One, s.One) }},
		{"not-started", "requested not-started", BelowCBC, func(s *Scene) { s.Start(Flood, s.One, s.Cells(2)) }},
		{"not-started", "requested not-started", On{F1AP, SBcAP}, func(s *Scene) {
			request := s.Write(Flood, s.One)
			s.Send(request, s.Error(request, synth.AbstractSyntaxReject))
		}},
		{"failed", "requested started failed", EveryProtocol, func(s *Scene) { start(s); s.Send(s.Failure(s.One)) }},
		{"lost", "requested started failed lost", EveryProtocol, func(s *Scene) { start(s); s.Send(s.Failure(s.One), s.Restart(s.One, 7)) }},
		{"broadcasting", "requested started lost requested reloaded", EveryProtocol, func(s *Scene) { start(s); s.Send(s.Restart(s.One, 7)); start(s) }},
		{"unknown*", "requested unconfirmed*", EveryProtocol, func(s *Scene) { s.Send(s.Write(Flood, s.One)) }},
		{"pending", "requested", EveryProtocol, func(s *Scene) { s.Send(s.Write(Flood, s.One)); s.Options.Timeout = time.Hour }},
		{"unknown", "requested started cancel-requested unconfirmed", BelowCBC, func(s *Scene) { start(s); s.Stop(Flood, s.One, None) }},
		{"accepted", "requested", On{SBcAP}, func(s *Scene) { s.Ask(s.Write(Flood, s.One), Flood) }},
		{"cancel-accepted", "requested cancel-requested", On{SBcAP}, func(s *Scene) {
			s.Ask(s.Write(Flood, s.One), Flood)
			s.Ask(s.Cancel(Flood, s.One), Flood)
		}},
		{"cancelled", "requested started cancel-requested cancelled", On{W1AP}, func(s *Scene) { start(s); s.Stop(synth.Alert{}, s.One, s.One) }},
		{"unknown*", "requested started cancel-requested unconfirmed*", On{W1AP}, func(s *Scene) {
			start(s)
			s.Start(Storm, s.One, s.One)
			s.Stop(synth.Alert{}, s.One, s.One)
		}},
	} {
		for _, p := range c.on {
			t.Run(fmt.Sprint(c.events, "/", p), func(t *testing.T) {
				s := NewScene(p)
				c.story(s)
				report := s.Report(t)
				state, _, _ := strings.Cut(States(report, Flood), " ")
				if state != c.state || Events(report, s) != c.events {
					t.Errorf("got %s after %s, want %s", state, Events(report, s), c.state)
				}
			})
		}
	}
}

func TestTimeOnAirLeavesOutAnOutage(t *testing.T) {
	s := NewScene(S1AP)
	s.Step = 0
	s.Start(Flood, s.One, s.One)
	s.Wait(10 * time.Minute)
	s.Send(s.Restart(s.One, 7))
	s.Wait(30 * time.Second)
	s.Start(Flood, s.One, s.One)
	s.Wait(5 * time.Minute)
	s.Send(s.Cancel(Flood, s.One), s.Cancelled(Flood, s.One, 6))
	rows := slices.Collect(s.Report(t).Cells())
	l := rows[0]
	if len(rows) != 1 || l.OnAir != 15*time.Minute || l.Ended.Sub(l.Started) != 15*time.Minute+30*time.Second || l.Broadcasts != 6 {
		t.Errorf("got %+v", l)
	}
}

func TestAtShowsThePast(t *testing.T) {
	for at, want := range map[time.Duration]string{time.Second: "", 60010 * time.Millisecond: "pending", 2 * time.Minute: "broadcasting", time.Hour: "cancelled"} {
		s := NewScene(NGAP)
		s.Start(Flood, s.One, s.One)
		s.Wait(10 * time.Minute)
		s.Stop(Flood, s.One, s.One)
		s.Options.At = synth.Start.Add(at)
		got := States(s.Report(t), Flood)
		if got != want {
			t.Errorf("at +%s: got %q, want %q", at, got, want)
		}
	}
}

func TestPrivateNetworksOnOneNodeAreApart(t *testing.T) {
	s := NewScene(NGAP)
	first, second := Flood.But(func(a *synth.Alert) { a.NID = 1 }), Reworded(Flood).But(func(a *synth.Alert) { a.NID = 2 })
	s.Start(first, s.One, s.One)
	s.Start(second, s.One, s.One)
	s.Stop(first, s.One, s.One)
	report := s.Report(t)
	if States(report, Flood) != "cancelled broadcasting" || Verdicts(report, "") != nil {
		t.Errorf("got %s%s", States(report, Flood), Summaries(report))
	}
}

func TestATestFlagStartsNothing(t *testing.T) {
	s, gnb := NewScene(SBcAP), NewScene(NGAP)
	s.Ask(s.Write(Flood, None).ForGNB(gnb.All, true), Flood)
	s.Send(s.Completed(Flood, gnb.All))
	report := s.Report(t)
	if States(report, Flood) != "" || report.Warnings()[0].Status != "test" {
		t.Errorf("got %+v", report.Warnings())
	}
}

func TestTheCBCsLinkAloneSaysWhatWasNotStopped(t *testing.T) {
	s := NewScene(SBcAP)
	route := func(tacs ...int) synth.Where { return synth.Where{Route: s.Tracking(tacs...).Areas} }
	request := s.Write(Flood, route(7, 8, 9))
	s.Send(request, s.Answer(request, Flood, 0, route(9).Route...))
	s.Ask(s.Cancel(Flood, route(7)), Flood)
	w := s.Report(t).Warnings()[0]
	const want = "[{tai:001-01-0007 cancel-accepted} {tai:001-01-0008 accepted} {tai:001-01-0009 not-started}]"
	if fmt.Sprint(w.Areas) != want || w.Status != "not-stopped" || w.Confirmed != 0 || len(w.Answers) != 2 {
		t.Errorf("got %+v", w)
	}
}

func TestTheInventoryShowsDeadSitesAsUnknown(t *testing.T) {
	s := NewScene(S1AP)
	s.Start(Flood, s.Tracking(7), s.Two.And(s.Tracking(7)))
	add := func(tac uint32, cells ...ident.Cell) {
		for _, c := range cells {
			s.Options.Inventory = append(s.Options.Inventory, track.InventoryCell{Cell: c, TAC: tac, HasTAC: true})
		}
	}
	add(7, s.All.And(s.Capture.Link(S1AP, 1, 412).Cells(1)).Cells...)
	add(8, s.Capture.Link(S1AP, 1, 413).Cells(1).Cells...)
	got := States(s.Report(t), Flood)
	if got != "broadcasting broadcasting not-started unknown*" {
		t.Error(got)
	}
}

func TestTheFunnelHasEachHop(t *testing.T) {
	w := Analyse(t, synth.Sample()).Warnings()[0]
	const want = "[{cbc [sbcap] 1 1 9 9 -1ns 20ms} {core [s1ap] 4 3 9 9 40ms 450ms}]"
	if fmt.Sprint(w.Hops) != want || w.FirstCell != 160*time.Millisecond || w.MedianCell != 310*time.Millisecond || w.LastCell != 1600*time.Millisecond {
		t.Errorf("got %+v", w)
	}
}
