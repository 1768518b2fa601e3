package track_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track"
)

// events gives what happened to the flood warning in the first cell.
func events(r *track.Report, s *scene) string {
	var list []string
	for e := range r.Timeline() {
		if e.Cell == s.one.Cells[0].String() && e.MessageID == int(flood.ID) {
			list = append(list, e.Event+pick(e.Inferred, "*", ""))
		}
	}
	return strings.Join(list, " ")
}

func TestLifecycles(t *testing.T) {
	start := func(s *scene) { s.Start(flood, s.one, s.one) }
	for _, c := range []struct {
		state, events string
		on            on
		story         func(*scene)
	}{
		{"broadcasting", "requested started", everyProtocol, start},
		{"broadcasting", "started", aboveDU, func(s *scene) { s.Send(s.Completed(flood, s.one)) }},
		{"broadcasting", "requested started requested continued", everyProtocol, func(s *scene) { start(s); start(s) }},
		{"cancelled", "requested started cancel-requested cancelled", everyProtocol, func(s *scene) { start(s); s.Stop(flood, s.one, s.one) }},
		{"cancelled", "cancel-requested cancelled", everyProtocol, func(s *scene) { s.Stop(flood, s.one, s.one) }},
		{"cancelled", "requested started cancel-requested cancelled", everyProtocol, func(s *scene) {
			start(s)
			s.ask(s.CancelAll(storm, s.one), storm)
			s.Send(s.Cancelled(storm, s.one, 0))
		}},
		{"finished*", "requested started finished*", everyProtocol, func(s *scene) {
			s.Start(flood.But(func(a *synth.Alert) { a.Count = 1 }), s.one, s.one)
		}},
		{"replaced*", "requested started replaced*", aboveDU, func(s *scene) { start(s); s.Start(quake, s.one, s.one) }},
		{"broadcasting", "requested started", on{f1ap, w1ap}, func(s *scene) { start(s); s.Start(quake, s.one, s.one) }},
		{"not-started", "requested not-started", belowCBC, func(s *scene) { s.Start(flood, s.one, s.Cells(2)) }},
		{"not-started", "requested not-started", on{f1ap, sbcap}, func(s *scene) {
			request := s.write(flood, s.one)
			s.Send(request, s.Error(request, synth.AbstractSyntaxReject))
		}},
		{"failed", "requested started failed", everyProtocol, func(s *scene) { start(s); s.Send(s.Failure(s.one)) }},
		{"lost", "requested started failed lost", everyProtocol, func(s *scene) { start(s); s.Send(s.Failure(s.one), s.Restart(s.one, 7)) }},
		{"broadcasting", "requested started lost requested reloaded", everyProtocol, func(s *scene) { start(s); s.Send(s.Restart(s.one, 7)); start(s) }},
		{"unknown*", "requested unconfirmed*", everyProtocol, func(s *scene) { s.Send(s.write(flood, s.one)) }},
		{"pending", "requested", everyProtocol, func(s *scene) { s.Send(s.write(flood, s.one)); s.options.Timeout = time.Hour }},
		{"unknown", "requested started cancel-requested unconfirmed", belowCBC, func(s *scene) { start(s); s.Stop(flood, s.one, none) }},
		{"accepted", "requested", on{sbcap}, func(s *scene) { s.ask(s.write(flood, s.one), flood) }},
		{"cancel-accepted", "requested cancel-requested", on{sbcap}, func(s *scene) {
			s.ask(s.write(flood, s.one), flood)
			s.ask(s.Cancel(flood, s.one), flood)
		}},
		{"cancelled", "requested started cancel-requested cancelled", on{w1ap}, func(s *scene) { start(s); s.Stop(synth.Alert{}, s.one, s.one) }},
		{"unknown*", "requested started cancel-requested unconfirmed*", on{w1ap}, func(s *scene) {
			start(s)
			s.Start(storm, s.one, s.one)
			s.Stop(synth.Alert{}, s.one, s.one)
		}},
	} {
		for _, p := range c.on {
			t.Run(fmt.Sprint(c.events, "/", p), func(t *testing.T) {
				s := newScene(p)
				c.story(s)
				report := s.report(t)
				if state, _, _ := strings.Cut(states(report, flood), " "); state != c.state || events(report, s) != c.events {
					t.Errorf("got %s after %s, want %s", state, events(report, s), c.state)
				}
			})
		}
	}
}

func TestTimeOnAirLeavesOutAnOutage(t *testing.T) {
	s := newScene(s1ap)
	s.Step = 0
	s.Start(flood, s.one, s.one)
	s.Wait(10 * time.Minute)
	s.Send(s.Restart(s.one, 7))
	s.Wait(30 * time.Second)
	s.Start(flood, s.one, s.one)
	s.Wait(5 * time.Minute)
	s.Send(s.Cancel(flood, s.one), s.Cancelled(flood, s.one, 6))
	rows := slices.Collect(s.report(t).Cells())
	if l := rows[0]; len(rows) != 1 || l.OnAir != 15*time.Minute || l.Ended.Sub(l.Started) != 15*time.Minute+30*time.Second || l.Broadcasts != 6 {
		t.Errorf("got %+v", l)
	}
}

func TestAtShowsThePast(t *testing.T) {
	for at, want := range map[time.Duration]string{time.Second: "", 60010 * time.Millisecond: "pending", 2 * time.Minute: "broadcasting", time.Hour: "cancelled"} {
		s := newScene(ngap)
		s.Start(flood, s.one, s.one)
		s.Wait(10 * time.Minute)
		s.Stop(flood, s.one, s.one)
		s.options.At = synth.Start.Add(at)
		if got := states(s.report(t), flood); got != want {
			t.Errorf("at +%s: got %q, want %q", at, got, want)
		}
	}
}

func TestPrivateNetworksOnOneNodeAreApart(t *testing.T) {
	s := newScene(ngap)
	first, second := flood.But(func(a *synth.Alert) { a.NID = 1 }), reworded(flood).But(func(a *synth.Alert) { a.NID = 2 })
	s.Start(first, s.one, s.one)
	s.Start(second, s.one, s.one)
	s.Stop(first, s.one, s.one)
	if report := s.report(t); states(report, flood) != "cancelled broadcasting" || verdicts(report, "") != nil {
		t.Errorf("got %s%s", states(report, flood), summaries(report))
	}
}

func TestATestFlagStartsNothing(t *testing.T) {
	s, gnb := newScene(sbcap), newScene(ngap)
	s.ask(s.write(flood, none).ForGNB(gnb.all, true), flood)
	s.Send(s.Completed(flood, gnb.all))
	if report := s.report(t); states(report, flood) != "" || report.Warnings()[0].Status != "test" {
		t.Errorf("got %+v", report.Warnings())
	}
}

func TestTheCBCsLinkAloneSaysWhatWasNotStopped(t *testing.T) {
	s := newScene(sbcap)
	route := func(tacs ...int) synth.Where { return synth.Where{Route: s.Tracking(tacs...).Areas} }
	request := s.write(flood, route(7, 8, 9))
	s.Send(request, s.Answer(request, flood, 0, route(9).Route...))
	s.ask(s.Cancel(flood, route(7)), flood)
	w := s.report(t).Warnings()[0]
	const want = "[{tai:001-01-0007 cancel-accepted} {tai:001-01-0008 accepted} {tai:001-01-0009 not-started}]"
	if fmt.Sprint(w.Areas) != want || w.Status != "not-stopped" || w.Confirmed != 0 || len(w.Answers) != 2 {
		t.Errorf("got %+v", w)
	}
}

func TestTheInventoryShowsDeadSitesAsUnknown(t *testing.T) {
	s := newScene(s1ap)
	s.Start(flood, s.Tracking(7), s.two.And(s.Tracking(7)))
	add := func(tac uint32, cells ...ident.Cell) {
		for _, c := range cells {
			s.options.Inventory = append(s.options.Inventory, track.InventoryCell{Cell: c, TAC: tac, HasTAC: true})
		}
	}
	add(7, s.all.And(s.Capture.Link(s1ap, 1, 412).Cells(1)).Cells...)
	add(8, s.Capture.Link(s1ap, 1, 413).Cells(1).Cells...)
	if got := states(s.report(t), flood); got != "broadcasting broadcasting not-started unknown*" {
		t.Error(got)
	}
}

func TestTheFunnelHasEachHop(t *testing.T) {
	w := analyse(t, synth.Sample()).Warnings()[0]
	const want = "[{cbc [sbcap] 1 1 9 9 -1ns 20ms} {core [s1ap] 4 3 9 9 40ms 450ms}]"
	if fmt.Sprint(w.Hops) != want || w.FirstCell != 160*time.Millisecond || w.MedianCell != 310*time.Millisecond || w.LastCell != 1600*time.Millisecond {
		t.Errorf("got %+v", w)
	}
}

func TestClocksThatDifferBlameNoNode(t *testing.T) {
	s := newScene(s1ap)
	s.relay(flood, s.all, func() { s.Start(flood, s.all, s.all) })
	s.Wait(time.Hour)
	for shift, want := range map[time.Duration]string{0: "", -30 * time.Second: "--shift 2.pcap=29.961s", 30 * time.Second: "--shift 2.pcap=-29.981s"} {
		inputs := testenv.Inputs(s.Tap(sbcap).Bytes(), s.Tap(s1ap).Bytes())
		inputs[1].Shift = shift
		report := testenv.Analyse(t, track.Options{}, inputs...)
		if got := summaries(report); verdicts(report, "") != nil || !strings.HasSuffix(got, want) || (got == "") != (want == "") {
			t.Errorf("a clock that is off by %s: got %s", shift, got)
		}
	}
}

func TestAClockThatStepsBackMakesNoOrphan(t *testing.T) {
	s := newScene(s1ap)
	s.Send(s.write(flood, s.all))
	s.Wait(-time.Second)
	s.Send(s.Completed(flood, s.all))
	if report := s.report(t); summaries(report) != "" || events(report, s) != "requested started" {
		t.Error(events(report, s), summaries(report))
	}
}
