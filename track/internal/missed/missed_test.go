package missed_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/track"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

// missed counts the flood warning's rows as "reason cells", with "?" if not certain and "node" for a node's row.
func missed(r *track.Report) string {
	counts := map[string]int{}
	for m := range r.Missed() {
		if m.MessageID == int(Flood.ID) && len(m.Evidence) > 0 {
			counts[m.Reason+Pick(m.Certain, "", "?")+Pick(m.Cell == "", " node", "")]++
		}
	}
	var rows []string
	for reason, n := range counts {
		rows = append(rows, fmt.Sprint(reason, " ", n))
	}
	slices.Sort(rows)
	return strings.Join(rows, ", ")
}

func TestWhoWasNotWarned(t *testing.T) {
	for _, c := range []struct {
		name, want string
		on         On
		story      func(*Scene)
	}{
		{"all confirmed", "", EveryProtocol, func(s *Scene) { s.Start(Flood, s.All, s.All) }},
		{"left out", "left-out 1", BelowCBC, func(s *Scene) { s.Named(); s.Start(Flood, s.All, s.Two) }},
		{"left out, then started", "", BelowCBC, func(s *Scene) { s.Start(Flood, s.All, s.Two); s.Start(Flood, s.Cells(3), s.Cells(3)) }},
		{"cells unknown", "left-out node 1", Core, func(s *Scene) { s.Named(); s.Start(Flood, s.Tracking(7), None) }},
		{"cells shown later", "left-out 3", Core, func(s *Scene) {
			s.Named()
			s.Start(Flood, s.Tracking(7), None)
			s.Start(Storm, s.Tracking(7), s.All.And(s.Tracking(7)))
		}},
		{"outside the area", "", Core, func(s *Scene) { s.Named(); s.Start(Flood, s.Tracking(8), None) }},
		{"refused", "refused 3", ErrorsDecoded, func(s *Scene) {
			s.Named()
			request := s.Write(Flood, s.All)
			s.Send(request, s.Error(request, synth.AbstractSyntaxReject))
		}},
		{"refused, then accepted", "", On{SBcAP}, func(s *Scene) {
			request := s.Write(Flood, s.All)
			s.Send(request, s.Answer(request, Flood, 7))
			s.Ask(request, Flood)
		}},
		{"no answer", "no-answer 3", BelowCBC, func(s *Scene) { s.Named(); s.Send(s.Write(Flood, s.All)) }},
		{"answer missed by the tap", "not-captured? 3", BelowCBC, func(s *Scene) {
			s.Named()
			s.Start(Storm, s.All, s.All)
			s.Send(s.Write(Flood, s.All))
			s.Miss(s.Completed(Flood, s.All))
			s.Stop(Storm, s.All, s.All)
		}},
		{"no indications", "", On{SBcAP}, func(s *Scene) { s.Ask(s.Write(Flood, s.All), Flood) }},
		{"only in the inventory", "not-captured? 1", On{SBcAP}, func(s *Scene) {
			s.Options.Inventory = []track.InventoryCell{{Cell: s.Cells(9).Cells[0], TAC: 7, HasTAC: true}}
			s.Start(Flood, s.Tracking(7), s.All.And(s.Tracking(7)))
		}},
		{"never indicated", "no-answer? 1", On{SBcAP}, func(s *Scene) { s.Start(Flood, s.All, s.Two) }},
		{"not asked", "not-asked? node 1", Core, func(s *Scene) { s.Neighbour(); s.Start(Flood, s.Tracking(7), s.All) }},
		{"link down", "link-down 2", Core, func(s *Scene) {
			second := s.Neighbour()
			second.Abort()
			s.Start(Flood, s.All.And(second.Cells(1, 2)), s.All)
		}},
		{"not passed on", "not-asked 3", Core, func(s *Scene) { s.Neighbour(); s.Relay(Flood, None, func() {}) }},
		{"claimed by a CU that asked no DU", "not-asked 3", On{F1AP}, func(s *Scene) {
			s.Send(s.Setup("du", 7, s.All))
			s.Wait(time.Minute)
			s.Relay(Flood, s.All, func() {})
		}},
		{"confirmed by a CU whose DU gives no list", "", On{F1AP}, func(s *Scene) { s.Relay(Flood, s.All, func() { s.Start(Flood, s.All, None) }) }},
		{"outage", "outage 1", EveryProtocol, func(s *Scene) { s.Start(Flood, s.All, s.All); s.Send(s.Failure(s.One)) }},
	} {
		for _, p := range c.on {
			t.Run(c.name+"/"+p.String(), func(t *testing.T) {
				s := NewScene(p)
				c.story(s)
				report := s.Report(t)
				if missed(report) != c.want {
					t.Errorf("got %q, want %q%s", missed(report), c.want, Summaries(report))
				}
			})
		}
	}
}

func TestOutagesAreSummedUpToTheWarningsEnd(t *testing.T) {
	s := NewScene(S1AP)
	s.Step = 0
	s.Start(Flood, s.All, s.All)
	for _, end := range []func(){func() { s.Start(Flood, s.One, s.One) }, func() { s.Stop(Flood, s.All, s.Cells(2, 3)) }} {
		s.Wait(time.Hour)
		s.Send(s.Restart(s.One, 7))
		s.Wait(40 * time.Second)
		end()
	}
	var rows []track.Missed
	for m := range s.Report(t).Missed() {
		rows = append(rows, *m)
	}
	if len(rows) != 1 || rows[0].Duration != 80*time.Second || rows[0].Until.Sub(rows[0].Since) != time.Hour+80*time.Second {
		t.Errorf("got %+v", rows)
	}
}
