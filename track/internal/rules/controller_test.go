package rules_test

import (
	"slices"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

var controllerCases = slices.Concat(controllerWriteCases, controllerAnswerCases, controllerStopCases, controllerOutageCases, controllerPDUCases)

var controllerWriteCases = []ruleCase{
	{want: "duplicate-serial error", says: `"The danger has passed." where`, on: Controllers, story: func(s *Scene, hit bool) {
		s.Twice(time.Minute, Reworded(Pick(hit, Flood, Updated(Flood))))
	}},
	{want: "duplicate-serial error", variant: "ETWS", on: On{CBSP}, story: func(s *Scene, hit bool) {
		s.Start(Pick(hit, Reworded(Quake), Primary), s.One, s.One)
		s.Start(Quake, s.Cells(2), s.Cells(2))
	}},
	{want: "duplicate-request warning", says: "while it was on air in 3 cells", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		if !hit {
			s.Send(s.CBC().Restart(s.All, true))
		}
		s.CBC().Exchange(s.Write(Flood, s.All), s.AllFail(synth.AlreadyUsed))
	}},
	{want: "serial-reused warning", says: "after it was cancelled", on: Controllers, story: func(s *Scene, hit bool) {
		s.Twice(Pick(hit, 1439*time.Minute, 1441*time.Minute), Flood)
	}},
	{want: "same-text-new-serial info", says: "with the content of 4371/0x4010", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.CBC().Exchange(s.CBC().Replace(Pick(hit, Updated(Flood), Reworded(Updated(Flood))), Flood, s.All), Done(s.All))
	}},
	{want: "missing-completed-area-list error", says: "without a completed list", on: On{CBSP}, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, Pick(hit, None, s.All))
	}},
	{want: "cell-not-started error", variant: "refused", says: `capacity exceeded"`, on: Controllers, story: func(s *Scene, hit bool) {
		s.CBC().Exchange(s.Write(Flood, s.All), Pick(hit, s.ThirdFails(synth.NoCapacity), Done(s.All)))
	}},
	{want: "cell-not-started error", variant: "left out", says: "left out 1 cell", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, Pick(hit, s.All, s.Two), s.Two)
	}},
	{want: "cell-not-started error", variant: "failed cell", says: "not operational", beside: []string{"pws-failure warning"}, on: Controllers, story: func(s *Scene, hit bool) {
		s.Send(s.Failure(s.Cells(Pick(hit, 4, 3))))
		s.CBC().Exchange(s.Write(Flood, s.All), s.ThirdFails(synth.NotOperational))
	}},
	{want: "cell-not-started error", variant: "update beside its predecessor", says: "already used", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		update := Reworded(Updated(Flood))
		s.CBC().Exchange(Pick(hit, s.Write(update, s.All), s.CBC().Replace(update, Flood, s.All)), Pick(hit, s.AllFail(synth.AlreadyUsed), Done(s.All)))
	}},
	{want: "cell-outside-area error", says: "which the request does not list", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, Pick(hit, s.Two, s.All), s.All)
	}},
	{want: "never-broadcast error", says: "a period of 1 or more was due", on: On{CBSP}, story: func(s *Scene, hit bool) {
		s.Start(Flood.But(func(a *synth.Alert) { a.Period, a.Count = Pick(hit, 0, 2), 1 }), s.All, s.All)
	}},
	{want: "empty-warning error", says: "neither Warning Type nor", on: On{CBSP}, story: func(s *Scene, hit bool) {
		s.StartWith(func(p synth.PDU) synth.PDU {
			p.IEs = Pick(hit, p.IEs[:3], p.IEs)
			return p
		})
	}},
	{want: "empty-warning error", says: "neither Warning Type nor", on: On{SABP}, story: func(s *Scene, hit bool) {
		s.Start(Pick(hit, Primary.But(func(a *synth.Alert) { a.Type = 0 }), Primary), s.All, s.All)
	}},
	{want: "malformed-content error", says: "plain text", on: On{SABP}, story: func(s *Scene, hit bool) {
		s.Start(Flood.But(func(a *synth.Alert) { a.Contents = Pick(hit, []byte(a.Text), nil) }), s.All, s.All)
	}},
	{want: "malformed-content error", says: "the Number of Pages is 2; 1 was due", on: On{CBSP}, story: func(s *Scene, hit bool) {
		long := Flood.But(func(a *synth.Alert) { a.Text += " " + a.Text })
		request := s.Write(long, s.All)
		request.IEs = request.IEs[:len(request.IEs)-Pick(hit, 1, 0)]
		s.CBC().Exchange(request, Done(s.All))
	}},
}

var controllerAnswerCases = []ruleCase{
	{want: "no-response error", says: "a response was due within 10 s", on: Controllers, story: func(s *Scene, hit bool) {
		s.Send(Pick(hit, s.Write(Flood, s.All), s.CBC().LoadQuery(s.All)))
		s.SendBytes(false, nil)
	}},
	{want: "no-response error", variant: "reset", on: Controllers, story: func(s *Scene, hit bool) {
		reset := s.CBC().Reset(s.All)
		s.CBC().Exchange(reset, Done(s.All))
		s.Send(reset)
		s.SendBytes(false, nil)
		if !hit {
			s.Send(s.CBC().Answer(reset, Done(s.All)))
		}
	}},
	{want: "slow-response warning", says: "after 10.02 s", on: Controllers, story: func(s *Scene, hit bool) {
		s.Send(s.Write(Flood, s.All))
		s.Wait(Pick(hit, 10*time.Second, 9900*time.Millisecond))
		s.Send(s.Completed(Flood, s.All))
	}},
	{want: "unexpected-response warning", says: "has no request for it", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Storm, s.All, s.All)
		s.Wait(time.Minute)
		if !hit {
			s.Send(s.Write(Flood, s.All))
		}
		s.Send(s.Completed(Flood, s.All))
	}},
	{want: "response-mismatch error", says: "was due", on: Controllers, story: func(s *Scene, hit bool) {
		s.Send(s.Write(Flood, s.All), s.Completed(Pick(hit, Updated(Flood), Flood), s.All))
	}},
	{want: "error-indication error", says: "missing mandatory element", on: Controllers, story: func(s *Scene, hit bool) {
		s.Send(s.Write(Flood, s.All), Pick(hit, s.CBC().Error(Flood, synth.MissingElement), s.Completed(Flood, s.All)))
	}},
}

var controllerStopCases = []ruleCase{
	{want: "cancel-not-confirmed error", says: `"broadcast not operational"`, on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, Pick(hit, s.All, s.Two), Pick(hit, s.All, s.Two))
		s.CBC().Exchange(s.Cancel(Flood, s.All), s.ThirdFails(synth.NotOperational))
	}},
	{want: "cancel-not-confirmed error", variant: "left out", says: "without 1 cell", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Stop(Flood, Pick(hit, s.All, s.Two), s.Two)
	}},
	{want: "cancel-wrong-serial warning", says: "4371/0x4010 is on air", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.CBC().Exchange(s.Cancel(Updated(Flood), s.All), Pick(hit, s.AllFail(synth.NotIdentified), Counted(s.All, synth.Unknown)))
	}},
	{want: "update-left-on-air warning", says: "left its earlier update 4371/0x4010 on air", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.CBC().Exchange(Pick(hit, s.Write(Reworded(Updated(Flood)), s.All), s.CBC().Replace(Reworded(Updated(Flood)), Flood, s.All)), Done(s.All))
		s.Stop(Reworded(Updated(Flood)), s.All, s.All)
	}},
	{want: "broadcast-count warning", says: "where about 2", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Wait(20 * time.Minute)
		s.CBC().Exchange(s.Cancel(Flood, s.All), Counted(s.All, Pick(hit, 15, 17)))
	}},
	{want: "broadcast-count warning", variant: "none at all", says: "reports 0 broadcasts", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Wait(20 * time.Minute)
		s.CBC().Exchange(s.Cancel(Flood, s.All), Counted(s.All, Pick(hit, 0, synth.Unknown)))
	}},
	{want: "broadcast-count warning", variant: "outage", beside: []string{"pws-failure error"}, on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.One, s.One)
		s.Wait(10 * time.Minute)
		s.Send(s.Failure(s.One))
		s.Wait(30 * time.Minute)
		s.Send(s.CBC().Restart(s.One, false))
		s.Wait(10 * time.Minute)
		s.CBC().Exchange(s.Cancel(Flood, s.One), Counted(s.One, Pick(hit, 3, 20)))
	}},
	{want: "warning-vanished error", says: "was due to go on until it was killed", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Lasting(Flood, Pick(hit, 0, 2)), s.All, s.All)
		s.Wait(5 * time.Minute)
		s.CBC().Exchange(s.Cancel(Flood, s.All), s.AllFail(synth.NotIdentified))
	}},
	{want: "warning-vanished error", variant: "status query", says: "no longer knows 4371/0x4010 in 1 cell", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, Pick(hit, s.All, s.Two), Pick(hit, s.All, s.Two))
		s.CBC().Exchange(s.CBC().Query(Flood, s.All), s.ThirdFails(synth.NotIdentified))
	}},
	{want: "warning-vanished error", variant: "last period", says: "for 5 broadcasts", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Lasting(Flood, 5), s.All, s.All)
		s.Wait(Pick(hit, 230*time.Second, 250*time.Second))
		s.CBC().Exchange(s.Cancel(Flood, s.All), s.AllFail(synth.NotIdentified))
	}},
	{want: "reset-on-air warning", says: "took 4371/0x4010 off the air", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.Two, s.Two)
		wiped := Pick(hit, s.All, s.Cells(3))
		s.CBC().Exchange(s.CBC().Reset(wiped), Done(wiped))
	}},
}

var controllerOutageCases = []ruleCase{
	{want: "pws-failure error", says: "took 4371/0x4010 off the air", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Send(Pick(hit, s.Failure(s.One), s.CBC().Restart(s.One, false)))
	}},
	{want: "not-reloaded error", says: "a reload was due within 60 s", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Send(s.CBC().Restart(s.One, hit))
	}},
	{want: "not-reloaded error", variant: "late", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Send(s.CBC().Restart(s.One, true))
		s.Wait(Pick(hit, 61*time.Second, 59*time.Second))
		s.Start(Flood, s.One, s.One)
	}},
	{want: "not-reloaded error", variant: "a reset is no cancel", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Send(s.CBC().Restart(s.All, true))
		s.CBC().Exchange(Pick(hit, s.CBC().Reset(s.All), s.Cancel(Flood, s.All)), Pick(hit, Done(s.All), s.AllFail(synth.NotIdentified)))
	}},
	{want: "stale-reload error", says: "had been cancelled there", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		stopped := Pick(hit, s.All, s.Cells(2, 3))
		s.Stop(Flood, stopped, stopped)
		s.Wait(time.Minute)
		s.Send(s.CBC().Restart(s.One, true))
		s.Start(Flood, s.One, s.One)
	}},
	{want: "confirmed-while-failed warning", says: "with no restart since", beside: []string{"pws-failure warning"}, on: Controllers, story: func(s *Scene, hit bool) {
		s.Send(s.Failure(s.One))
		s.Send(s.CBC().Restart(Pick(hit, s.Cells(2), s.One), false))
		s.Start(Flood, s.All, s.All)
	}},
	{want: "confirmed-while-failed warning", variant: "type of broadcast", beside: []string{"pws-failure warning"}, on: On{CBSP}, story: func(s *Scene, hit bool) {
		s.Send(s.Failure(s.One).ForPrimary())
		s.Start(Pick(hit, Primary, Flood), s.All, s.All)
	}},
}

func tamperedOn(protocols On, want, says string, change func([]synth.IE) []synth.IE) ruleCase {
	c := tampered(want, says, change)
	c.on = protocols
	return c
}

// The third IE of a write is its list of cells, and the sixth is mandatory too.
var controllerPDUCases = []ruleCase{
	tamperedOn(Controllers, "malformed-pdu error", "does not decode at bit", func(ies []synth.IE) []synth.IE {
		ies[2].Value = ies[2].Value[:len(ies[2].Value)-1]
		return ies
	}),
	tamperedOn(On{CBSP}, "malformed-pdu error", "no IE has the code 99", func(ies []synth.IE) []synth.IE { return append(ies, synth.IE{ID: 99}) }),
	tamperedOn(Controllers, "missing-mandatory-ie error", "is absent; it is mandatory", func(ies []synth.IE) []synth.IE { return slices.Delete(ies, 5, 6) }),
	tamperedOn(Controllers, "duplicate-ie error", "comes twice", func(ies []synth.IE) []synth.IE { return slices.Insert(ies, 5, ies[5]) }),
	tamperedOn(On{SABP}, "ie-order error", "it was due before", func(ies []synth.IE) []synth.IE {
		ies[4], ies[5] = ies[5], ies[4]
		return ies
	}),
	{want: "unknown-ie warning", says: "IE 999", on: On{SABP}, story: func(s *Scene, hit bool) {
		s.StartWith(func(p synth.PDU) synth.PDU {
			return p.With(synth.IE{ID: 999, Criticality: Pick(hit, synth.Reject, synth.Ignore), Value: []byte{1}})
		})
	}},
	tamperedOn(On{CBSP}, "unknown-ie info", "does not belong in a WRITE-REPLACE", func(ies []synth.IE) []synth.IE {
		const cause = 11
		return append(ies, synth.IE{ID: cause, Value: []byte{1}})
	}),
	{want: "capture-gap warning", variant: "snap length", says: "only the start", on: Controllers, story: func(s *Scene, hit bool) {
		s.Start(Flood.But(func(a *synth.Alert) { a.Text = strings.Repeat(a.Text, 10) }), s.All, s.All)
		s.Carriage.Snap = Pick(hit, 400, 1500)
	}},
}
