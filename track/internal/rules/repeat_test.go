package rules_test

import (
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

var serialCases = []ruleCase{
	{want: "duplicate-serial error", says: `"The danger has passed." where it first had "Flash flood`, on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Wait(time.Minute)
		s.Start(Reworded(Pick(hit, Flood, Updated(Flood))), s.All, s.All)
	}},
	{want: "duplicate-serial error", variant: "geo-fence", says: "circle of 9 km", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(fenced(Flood, 5), s.One, s.One)
		s.Wait(time.Minute)
		s.Start(fenced(Flood, Pick(hit, 9.0, 5.0)), s.Cells(2), s.Cells(2))
	}},
	{want: "duplicate-serial error", variant: "scope", on: EveryProtocol, story: func(s *Scene, hit bool) {
		cellWide := Flood.But(func(a *synth.Alert) { a.Serial = 0xc010 })
		s.Start(cellWide, s.One, s.One)
		s.Wait(time.Minute)
		second := Pick(hit, s.One, s.Cells(2))
		s.Start(Reworded(cellWide), second, second)
	}},
	{want: "duplicate-serial error", variant: "24 hours", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Twice(Pick(hit, 1439*time.Minute, 1441*time.Minute), Reworded(Flood))
	}},
	{want: "duplicate-serial error", variant: "Japan", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.InJapan()
		s.Twice(Pick(hit, 59*time.Minute, 61*time.Minute), Reworded(Flood))
	}},
	{want: "serial-reused warning", says: "after it was cancelled", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Twice(Pick(hit, 1439*time.Minute, 1441*time.Minute), Flood)
	}},
	{want: "serial-reused warning", variant: "Japan", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.InJapan()
		s.Twice(Pick(hit, 59*time.Minute, 61*time.Minute), Flood)
	}},
	{want: "same-text-new-serial info", says: "with the content of 4371/0x4010", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Twice(time.Minute, Pick(hit, Updated(Flood), Reworded(Updated(Flood))))
	}},
	{want: "duplicate-request warning", says: "while it was on air in 1 cell", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.One, s.One)
		s.Wait(time.Minute)
		second := Pick(hit, s.One, s.Cells(2))
		s.Start(Flood, second, second)
	}},
	{want: "duplicate-request warning", variant: "pool", on: AboveDU, story: func(s *Scene, hit bool) {
		other := Pick(s.Protocol == SBcAP, s.Capture.Link(SBcAP, 1, 412), s.Capture.Link(s.Protocol, 2, 411))
		s.Start(Flood, s.All, s.All)
		Pick(hit, s.Link, other).Start(Flood, s.All, s.All)
	}},
}
