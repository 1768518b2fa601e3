package rules_test

import (
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

var restartCases = []ruleCase{
	{want: "pws-failure error", says: "took 4371/0x4010 off the air", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		if hit {
			s.Send(s.Failure(s.One))
		}
	}},
	{want: "pws-failure warning", variant: "idle", says: "no warning was known to be on air", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.Two, s.Two)
		s.Send(Pick(hit, s.Failure(s.Cells(3)), s.Restart(s.Cells(3), 7)))
	}},
	{want: "not-reloaded error", says: "a reload was due within 60 s", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Send(s.Restart(s.One, 7))
		s.Wait(Pick(hit, 61*time.Second, 59*time.Second))
		s.Start(Flood, s.One, s.One)
	}},
	{want: "not-reloaded error", variant: "over", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood.But(func(a *synth.Alert) { a.Count = Pick(hit, 2, 1) }), s.All, s.All)
		s.Send(s.Restart(s.One, 7))
	}},
	{want: "stale-reload error", says: "had been cancelled there", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		stopped := Pick(hit, s.All, s.Cells(2, 3))
		s.Stop(Flood, stopped, stopped)
		s.Wait(time.Minute)
		s.Send(s.Restart(s.One, 7))
		s.Start(Flood, s.One, s.One)
	}},
}
