package rules_test

import . "github.com/pwsdump/pwsdump/track/internal/scene"

func answerWithoutList(s *Scene, hit bool) {
	s.Start(Storm, s.One, s.One) // which shows whose cells these are
	s.Ask(s.Write(Flood, s.All), Flood)
	empty := Pick(s.Protocol == SBcAP, s.Empty(Flood, s.All), s.Completed(Flood, None))
	s.Send(Pick(hit, empty, s.Completed(Flood, s.All)))
}

var coverageCases = []ruleCase{
	{want: "missing-completed-area-list error", says: "without a completed list", on: AboveDU, story: answerWithoutList},
	{want: "missing-completed-area-list error?", says: "the list is optional", on: On{F1AP, W1AP}, story: answerWithoutList},
	{want: "missing-completed-area-list error", variant: "bare indication", says: "failure in all cells behind it", on: On{SBcAP}, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, None)
		if !hit {
			s.Send(s.Completed(Flood, s.All))
		}
	}},
	{want: "missing-completed-area-list error", variant: "tracking area", on: Core, story: func(s *Scene, hit bool) {
		s.Send(s.Setup("site", 7, None))
		s.Start(Flood, s.Tracking(Pick(hit, 7, 8)), None)
	}},
	{want: "missing-completed-area-list error", variant: "area updated", on: Core, story: func(s *Scene, hit bool) {
		s.Send(s.Setup("site", 7, None), s.Update(Pick(hit, 8, 9), None, None))
		s.Start(Flood, s.Tracking(8), None)
	}},
	{want: "missing-completed-area-list warning?", variant: "nothing known", on: Core, story: func(s *Scene, hit bool) {
		if !hit {
			s.Send(s.Setup("site", 8, None))
		}
		s.Start(Flood, s.Tracking(7), None)
	}},
	{want: "cell-not-started error", says: "in 2 cells but left out 1 cell", on: BelowCBC, story: func(s *Scene, hit bool) {
		s.Named()
		s.Start(Flood, Pick(hit, s.All, s.Two), s.Two)
	}},
	{want: "cell-not-started error?", variant: "guessed owner", on: Core, story: func(s *Scene, hit bool) {
		s.Start(Flood, Pick(hit, s.All, s.Two), s.Two)
	}},
	{want: "cell-not-started error", variant: "failed cell", beside: []string{"pws-failure warning"}, on: BelowCBC, story: func(s *Scene, hit bool) {
		s.Named()
		s.Send(s.Failure(s.Cells(Pick(hit, 4, 3))))
		s.Start(Flood, s.All, s.Two)
	}},
	{want: "cell-not-started error?", variant: "cell added", on: On{F1AP}, story: func(s *Scene, hit bool) {
		s.Send(s.Setup("du", 7, s.Two))
		if hit {
			s.Send(s.Update(7, s.Cells(3), None))
		}
		s.Start(Flood, None, s.Two)
	}},
	{want: "cell-not-started error?", variant: "cell removed", on: On{F1AP}, story: func(s *Scene, hit bool) {
		s.Send(s.Setup("du", 7, s.All))
		if !hit {
			s.Send(s.Update(7, None, s.Cells(3)))
		}
		s.Start(Flood, None, s.Two)
	}},
	{want: "cell-outside-area error", says: "which the request does not list", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood, Pick(hit, s.Two, s.All), s.All)
	}},
	{want: "cell-outside-area error", variant: "tracking area", on: AboveDU, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.Tracking(7), s.All.And(s.Tracking(Pick(hit, 8, 7))))
	}},
	{want: "cell-unaccounted warning?", says: "no node in the capture answered for 1 cell", on: Core, story: func(s *Scene, hit bool) {
		second, dead := s.Capture.Link(s.Protocol, 1, s.Lower+1), s.Capture.Link(s.Protocol, 1, s.Lower+2)
		list := s.All.And(second.Cells(1)).And(Pick(hit, dead.Cells(1), None))
		s.Start(Flood, list, s.All)
		second.Start(Flood, list, second.Cells(1))
	}},
}
