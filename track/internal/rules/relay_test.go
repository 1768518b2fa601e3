package rules_test

import (
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

var relayCases = []ruleCase{
	{want: "changed-in-relay error", says: `"The danger has passed." where`, on: BelowCBC, story: func(s *Scene, hit bool) {
		s.Relay(Flood, s.All, func() { s.Start(Pick(hit, Reworded(Flood), Flood), s.All, s.All) })
	}},
	{want: "changed-in-relay error", variant: "period", says: "the period 4094 s where SBc-AP had 4096 s", on: Core, story: func(s *Scene, hit bool) {
		every := func(period int) synth.Alert { return Flood.But(func(a *synth.Alert) { a.Period = period }) }
		s.Relay(every(4096), s.All, func() { s.Start(every(Pick(hit, 4094, 4095)), s.All, s.All) })
	}},
	{want: "changed-in-relay error", variant: "geo-fence", says: "no geo-fence where", on: BelowCBC, story: func(s *Scene, hit bool) {
		s.Relay(fenced(Flood, 5), s.All, func() { s.Start(Pick(hit, Flood, fenced(Flood, 5)), s.All, s.All) })
	}},
	{want: "not-forwarded error", says: "none followed", on: BelowCBC, story: func(s *Scene, hit bool) {
		s.Start(Storm, s.All, s.All)
		s.Wait(time.Minute)
		// What an MME indicates as started may have taken a link that is not tapped.
		s.Relay(Flood, Pick(hit && slices.Contains(Core, s.Protocol), s.Cells(), s.All), func() {
			if !hit {
				s.Start(Flood, s.All, s.All)
			}
		})
	}},
	{want: "overstated-completion error", says: "as started in 1 cell", beside: []string{"cell-not-started error"}, on: Core, story: func(s *Scene, hit bool) {
		s.Named()
		s.Relay(Flood, Pick(hit, s.All, s.Two), func() { s.Start(Flood, s.All, s.Two) })
	}},
	{want: "overstated-completion error", says: "as started in 1 cell", beside: []string{"cell-not-started error"}, on: On{F1AP, W1AP}, story: func(s *Scene, hit bool) {
		s.Relay(Flood, s.All, func() {
			s.Start(Flood, s.All, s.Two)
			if !hit {
				s.Start(Flood, s.Cells(3), s.Cells(3))
			}
		})
	}},
}
