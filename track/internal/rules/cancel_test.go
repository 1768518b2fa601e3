package rules_test

import (
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

var cancelCases = []ruleCase{
	{want: "cancel-not-confirmed error", says: "without 1 cell", on: BelowCBC, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Stop(Flood, Pick(hit, s.All, s.Two), s.Two)
	}},
	{want: "cancel-not-confirmed error", variant: "pool", on: Core, story: func(s *Scene, hit bool) {
		other := s.Capture.Link(s.Protocol, 2, 411)
		s.Start(Flood, s.All, s.All)
		other.Start(Flood, s.All, s.All)
		s.Stop(Flood, s.All, s.Two)
		other.Stop(Flood, s.All, Pick(hit, None, s.Cells(3)))
	}},
	{want: "cancel-not-confirmed error?", variant: "empty answer", on: BelowCBC, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Stop(Flood, s.All, Pick(hit, None, s.All))
	}},
	{want: "cancel-not-confirmed error?", variant: "empty area list", says: "enb:001-01-411 answered", on: On{SBcAP}, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Ask(s.Cancel(Flood, s.All), Flood)
		s.Send(s.Cancelled(Flood, None, 0).Edit(func([]synth.IE) []synth.IE {
			return append(s.Empty(Flood, s.All).IEs, s.Empty(Flood, s.All).Extensions...)
		}))
		if !hit { // as through another MME
			s.Send(s.Cancelled(Flood, s.All, 0))
		}
	}},
	{want: "update-left-on-air warning", says: "left its earlier update 4371/0x4010 on air in 3 cells", on: EveryProtocol, story: func(s *Scene, hit bool) {
		update := Reworded(Updated(Flood))
		s.Start(Flood, s.All, s.All)
		s.Start(update, s.All, s.All)
		s.Stop(update, s.All, s.All)
		s.Wait(Pick(hit, 61*time.Second, 59*time.Second))
		s.Stop(Flood, s.All, s.All)
	}},
	{want: "cancel-wrong-serial warning", says: "4371/0x4010 is on air", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Stop(Updated(Pick(hit, Flood, Storm)), s.All, None)
	}},
	{want: "cancel-all-count error", says: "0 was due", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Ask(s.CancelAll(Flood, s.All), Flood)
		s.Send(s.Cancelled(Flood, s.All, Pick(hit, 1, 0)))
	}},
	{want: "broadcast-count warning", says: "16 broadcasts of 4371/0x4010 where about 21 were due", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Wait(20 * time.Minute)
		s.Ask(s.Cancel(Flood, s.All), Flood)
		s.Send(s.Cancelled(Flood, s.All, Pick(hit, 16, 17)))
	}},
	{want: "missing-notification error", variant: "cancel", says: "stops nothing", on: On{F1AP}, story: func(s *Scene, hit bool) {
		s.Stop(Pick(hit, synth.Alert{}, Flood), s.All, None)
	}},
	{want: "unexpected-cancelled-list error", beside: []string{"missing-notification error"}, on: On{F1AP}, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Stop(synth.Alert{}, s.All, Pick(hit, s.All, None))
	}},
}
