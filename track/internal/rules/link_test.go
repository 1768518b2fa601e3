package rules_test

import (
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

var linkCases = []ruleCase{
	{want: "link-down warning", says: "4371/0x4010 was on air behind it", on: append(On{synth.CBSP}, EveryProtocol...), story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		if !hit {
			s.Stop(Flood, s.All, s.All)
		}
		s.Abort()
	}},
	{want: "link-down info", variant: "pool", says: "the node had another link", on: Core, story: func(s *Scene, hit bool) {
		other := s.Capture.Link(s.Protocol, 2, s.Lower)
		s.Start(Flood, s.All, s.All)
		other.Start(Flood, s.All, s.All)
		if hit {
			other.Abort()
		}
	}},
	{want: "node-not-asked warning?", says: "connected and in its area", on: Core, story: func(s *Scene, hit bool) {
		second := s.Capture.Link(s.Protocol, 1, s.Lower+1)
		s.Send(s.Setup("one", 77, None))
		second.Send(second.Setup("two", Pick(hit, 77, 78), None))
		s.Wait(time.Minute)
		s.Start(Flood, s.Tracking(77), s.All.And(s.Tracking(77)))
	}},
}
