package rules_test

import (
	"slices"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

func TestAFaultIsFoundOnceWhereItBegan(t *testing.T) {
	const cbc, enb = "10.0.0.1", "enb:001-01-411"
	for _, c := range []struct {
		rule, node string
		story      func(s *Scene, both func(synth.Alert))
	}{
		{"never-broadcast", cbc, func(_ *Scene, both func(synth.Alert)) {
			both(Flood.But(func(a *synth.Alert) { a.Period, a.Count = 0, 2 }))
		}},
		{"malformed-content", cbc, func(_ *Scene, both func(synth.Alert)) {
			both(Flood.But(func(a *synth.Alert) { a.Contents = []byte(a.Text) }))
		}},
		{"duplicate-request", cbc, func(_ *Scene, both func(synth.Alert)) { both(Flood); both(Flood) }},
		{"duplicate-serial", cbc, func(_ *Scene, both func(synth.Alert)) { both(Flood); both(Reworded(Flood)) }},
		{"warning-displaced", cbc, func(_ *Scene, both func(synth.Alert)) { both(Flood); both(Quake) }},
		{"not-reloaded", cbc, func(s *Scene, both func(synth.Alert)) {
			both(Flood)
			s.Send(s.Restart(s.One, 7))
			s.Above().Send(s.Above().Restart(s.One, 7))
		}},
		{"pws-failure", enb, func(s *Scene, both func(synth.Alert)) {
			both(Flood)
			s.Send(s.Failure(s.One))
			s.Above().Send(s.Above().Failure(s.One))
		}},
	} {
		t.Run(c.rule, func(t *testing.T) {
			s := NewScene(S1AP)
			second := s.Neighbour()
			area := s.All.And(second.Cells(1))
			c.story(s, func(a synth.Alert) {
				request := s.Above().Write(a, area)
				s.Above().Send(request, s.Above().Answer(request, a, 0))
				s.Start(a, area, s.All)
				second.Start(a, area, second.Cells(1))
				s.Above().Send(s.Above().Completed(a, area))
				s.Wait(time.Minute)
			})
			report := s.Report(t)
			found := slices.Collect(report.Findings())
			if len(found) != 1 || found[0].Rule != c.rule || found[0].Node != c.node {
				t.Errorf("want one against %s:%s", c.node, Summaries(report))
			}
		})
	}
}

func TestAStormOfReloadsIsNoChangeInRelay(t *testing.T) {
	s := NewScene(S1AP)
	s.Step = time.Millisecond
	var sites []*synth.Link
	for id := range 100 {
		sites = append(sites, s.Capture.Link(S1AP, 1, 500+id))
		request := s.Above().Write(Flood, sites[id].Cells(1))
		s.Above().Send(request, s.Above().Answer(request, Flood, 0))
	}
	for _, l := range sites {
		l.Start(Flood, l.Cells(1), l.Cells(1))
	}
	report := s.Report(t)
	if Summaries(report) != "" {
		t.Error(Summaries(report))
	}
}
