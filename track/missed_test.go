package track_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/track"
)

// missed counts the flood warning's rows as "reason cells", with "?" if not certain and "node" for a node's row.
func missed(r *track.Report) string {
	counts := map[string]int{}
	for m := range r.Missed() {
		if m.MessageID == int(flood.ID) && len(m.Evidence) > 0 {
			counts[m.Reason+pick(m.Certain, "", "?")+pick(m.Cell == "", " node", "")]++
		}
	}
	var rows []string
	for reason, n := range counts {
		rows = append(rows, fmt.Sprint(reason, " ", n))
	}
	slices.Sort(rows)
	return strings.Join(rows, ", ")
}

// neighbour sets up the scene's node and a second one in tracking area 7.
func (s *scene) neighbour() *synth.Link {
	second := s.Capture.Link(s.Protocol, 1, s.Lower+1)
	s.Send(s.Setup("one", 7, none))
	second.Send(second.Setup("two", 7, none))
	s.Wait(2 * time.Minute)
	return second
}

func TestWhoWasNotWarned(t *testing.T) {
	for _, c := range []struct {
		name, want string
		on         on
		story      func(*scene)
	}{
		{"all confirmed", "", everyProtocol, func(s *scene) { s.Start(flood, s.all, s.all) }},
		{"left out", "left-out 1", belowCBC, func(s *scene) { s.named(); s.Start(flood, s.all, s.two) }},
		{"left out, then started", "", belowCBC, func(s *scene) { s.Start(flood, s.all, s.two); s.Start(flood, s.Cells(3), s.Cells(3)) }},
		{"cells unknown", "left-out node 1", core, func(s *scene) { s.named(); s.Start(flood, s.Tracking(7), none) }},
		{"cells shown later", "left-out 3", core, func(s *scene) {
			s.named()
			s.Start(flood, s.Tracking(7), none)
			s.Start(storm, s.Tracking(7), s.all.And(s.Tracking(7)))
		}},
		{"outside the area", "", core, func(s *scene) { s.named(); s.Start(flood, s.Tracking(8), none) }},
		{"refused", "refused 3", errorsDecoded, func(s *scene) {
			s.named()
			request := s.write(flood, s.all)
			s.Send(request, s.Error(request, synth.AbstractSyntaxReject))
		}},
		{"refused, then accepted", "", on{sbcap}, func(s *scene) {
			request := s.write(flood, s.all)
			s.Send(request, s.Answer(request, flood, 7))
			s.ask(request, flood)
		}},
		{"no answer", "no-answer 3", belowCBC, func(s *scene) { s.named(); s.Send(s.write(flood, s.all)) }},
		{"answer missed by the tap", "not-captured? 3", belowCBC, func(s *scene) {
			s.named()
			s.Start(storm, s.all, s.all)
			s.Send(s.write(flood, s.all))
			s.Miss(s.Completed(flood, s.all))
			s.Stop(storm, s.all, s.all)
		}},
		{"no indications", "", on{sbcap}, func(s *scene) { s.ask(s.write(flood, s.all), flood) }},
		{"only in the inventory", "not-captured? 1", on{sbcap}, func(s *scene) {
			s.options.Inventory = []track.InventoryCell{{Cell: s.Cells(9).Cells[0], TAC: 7, HasTAC: true}}
			s.Start(flood, s.Tracking(7), s.all.And(s.Tracking(7)))
		}},
		{"never indicated", "no-answer? 1", on{sbcap}, func(s *scene) { s.Start(flood, s.all, s.two) }},
		{"not asked", "not-asked? node 1", core, func(s *scene) { s.neighbour(); s.Start(flood, s.Tracking(7), s.all) }},
		{"link down", "link-down 2", core, func(s *scene) {
			second := s.neighbour()
			second.Abort()
			s.Start(flood, s.all.And(second.Cells(1, 2)), s.all)
		}},
		{"not passed on", "not-asked 3", core, func(s *scene) { s.neighbour(); s.relay(flood, none, func() {}) }},
		{"claimed by a CU that asked no DU", "not-asked 3", on{f1ap}, func(s *scene) {
			s.Send(s.Setup("du", 7, s.all))
			s.Wait(time.Minute)
			s.relay(flood, s.all, func() {})
		}},
		{"confirmed by a CU whose DU gives no list", "", on{f1ap}, func(s *scene) { s.relay(flood, s.all, func() { s.Start(flood, s.all, none) }) }},
		{"outage", "outage 1", everyProtocol, func(s *scene) { s.Start(flood, s.all, s.all); s.Send(s.Failure(s.one)) }},
	} {
		for _, p := range c.on {
			t.Run(c.name+"/"+p.String(), func(t *testing.T) {
				s := newScene(p)
				c.story(s)
				if report := s.report(t); missed(report) != c.want {
					t.Errorf("got %q, want %q%s", missed(report), c.want, summaries(report))
				}
			})
		}
	}
}

func TestOutagesAreSummedUpToTheWarningsEnd(t *testing.T) {
	s := newScene(s1ap)
	s.Step = 0
	s.Start(flood, s.all, s.all)
	for _, end := range []func(){func() { s.Start(flood, s.one, s.one) }, func() { s.Stop(flood, s.all, s.Cells(2, 3)) }} {
		s.Wait(time.Hour)
		s.Send(s.Restart(s.one, 7))
		s.Wait(40 * time.Second)
		end()
	}
	var rows []track.Missed
	for m := range s.report(t).Missed() {
		rows = append(rows, *m)
	}
	if len(rows) != 1 || rows[0].Duration != 80*time.Second || rows[0].Until.Sub(rows[0].Since) != time.Hour+80*time.Second {
		t.Errorf("got %+v", rows)
	}
}

func TestAFaultIsFoundOnceWhereItBegan(t *testing.T) {
	const cbc, enb = "10.0.0.1", "enb:001-01-411"
	for _, c := range []struct {
		rule, node string
		story      func(s *scene, both func(synth.Alert))
	}{
		{"never-broadcast", cbc, func(_ *scene, both func(synth.Alert)) {
			both(flood.But(func(a *synth.Alert) { a.Period, a.Count = 0, 2 }))
		}},
		{"malformed-content", cbc, func(_ *scene, both func(synth.Alert)) {
			both(flood.But(func(a *synth.Alert) { a.Contents = []byte(a.Text) }))
		}},
		{"duplicate-request", cbc, func(_ *scene, both func(synth.Alert)) { both(flood); both(flood) }},
		{"duplicate-serial", cbc, func(_ *scene, both func(synth.Alert)) { both(flood); both(reworded(flood)) }},
		{"warning-displaced", cbc, func(_ *scene, both func(synth.Alert)) { both(flood); both(quake) }},
		{"not-reloaded", cbc, func(s *scene, both func(synth.Alert)) {
			both(flood)
			s.Send(s.Restart(s.one, 7))
			s.upper.Send(s.upper.Restart(s.one, 7))
		}},
		{"pws-failure", enb, func(s *scene, both func(synth.Alert)) {
			both(flood)
			s.Send(s.Failure(s.one))
			s.upper.Send(s.upper.Failure(s.one))
		}},
	} {
		t.Run(c.rule, func(t *testing.T) {
			s := newScene(s1ap)
			second := s.neighbour()
			area := s.all.And(second.Cells(1))
			c.story(s, func(a synth.Alert) {
				request := s.above().Write(a, area)
				s.upper.Send(request, s.upper.Answer(request, a, 0))
				s.Start(a, area, s.all)
				second.Start(a, area, second.Cells(1))
				s.upper.Send(s.upper.Completed(a, area))
				s.Wait(time.Minute)
			})
			report := s.report(t)
			found := slices.Collect(report.Findings())
			if len(found) != 1 || found[0].Rule != c.rule || found[0].Node != c.node {
				t.Errorf("want one against %s:%s", c.node, summaries(report))
			}
		})
	}
}

func TestAStormOfReloadsIsNoChangeInRelay(t *testing.T) {
	s := newScene(s1ap)
	s.Step = time.Millisecond
	var sites []*synth.Link
	for id := range 100 {
		sites = append(sites, s.Capture.Link(s1ap, 1, 500+id))
		request := s.above().Write(flood, sites[id].Cells(1))
		s.upper.Send(request, s.upper.Answer(request, flood, 0))
	}
	for _, l := range sites {
		l.Start(flood, l.Cells(1), l.Cells(1))
	}
	if report := s.report(t); summaries(report) != "" {
		t.Error(summaries(report))
	}
}
