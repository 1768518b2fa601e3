package track_test

import (
	"slices"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
)

const (
	cbsp = synth.CBSP
	sabp = synth.SABP
)

var controllers = on{cbsp, sabp}

// primary is an ETWS primary notification alone. On CBSP it lasts for 30 s.
var primary = quake.But(func(a *synth.Alert) { a.Text, a.Type = "", 0x0180 })

func (s *scene) cbc() synth.Controller { return s.Link.Controller() }

func done(w synth.Where) synth.Outcome { return synth.Outcome{Done: w} }

func counted(w synth.Where, count int) synth.Outcome { return synth.Outcome{Done: w, Count: count} }

// thirdFails is an answer that works in two cells.
func (s *scene) thirdFails(cause synth.Cause) synth.Outcome {
	return synth.Outcome{Done: s.two, Count: synth.Unknown, Failed: s.Cells(3), Cause: cause}
}

func (s *scene) allFail(cause synth.Cause) synth.Outcome {
	return synth.Outcome{Failed: s.all, Cause: cause}
}

func lasting(a synth.Alert, broadcasts int) synth.Alert {
	return a.But(func(a *synth.Alert) { a.Count = broadcasts })
}

var controllerCases = slices.Concat(controllerWriteCases, controllerAnswerCases, controllerStopCases, controllerOutageCases, controllerPDUCases)

var controllerWriteCases = []ruleCase{
	{want: "duplicate-serial error", says: `"The danger has passed." where`, on: controllers, story: func(s *scene, hit bool) {
		s.twice(time.Minute, reworded(pick(hit, flood, updated(flood))))
	}},
	{want: "duplicate-serial error", variant: "ETWS", on: on{cbsp}, story: func(s *scene, hit bool) {
		s.Start(pick(hit, reworded(quake), primary), s.one, s.one)
		s.Start(quake, s.Cells(2), s.Cells(2))
	}},
	{want: "duplicate-request warning", says: "while it was on air in 3 cells", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		if !hit {
			s.Send(s.cbc().Restart(s.all, true))
		}
		s.cbc().Exchange(s.write(flood, s.all), s.allFail(synth.AlreadyUsed))
	}},
	{want: "serial-reused warning", says: "after it was cancelled", on: controllers, story: func(s *scene, hit bool) {
		s.twice(pick(hit, 1439*time.Minute, 1441*time.Minute), flood)
	}},
	{want: "same-text-new-serial info", says: "with the content of 4371/0x4010", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.cbc().Exchange(s.cbc().Replace(pick(hit, updated(flood), reworded(updated(flood))), flood, s.all), done(s.all))
	}},
	{want: "missing-completed-area-list error", says: "without a completed list", on: on{cbsp}, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, pick(hit, none, s.all))
	}},
	{want: "cell-not-started error", variant: "refused", says: `capacity exceeded"`, on: controllers, story: func(s *scene, hit bool) {
		s.cbc().Exchange(s.write(flood, s.all), pick(hit, s.thirdFails(synth.NoCapacity), done(s.all)))
	}},
	{want: "cell-not-started error", variant: "left out", says: "left out 1 cell", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, pick(hit, s.all, s.two), s.two)
	}},
	{want: "cell-not-started error", variant: "failed cell", says: "not operational", beside: []string{"pws-failure warning"}, on: controllers, story: func(s *scene, hit bool) {
		s.Send(s.Failure(s.Cells(pick(hit, 4, 3))))
		s.cbc().Exchange(s.write(flood, s.all), s.thirdFails(synth.NotOperational))
	}},
	{want: "cell-not-started error", variant: "update beside its predecessor", says: "already used", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		update := reworded(updated(flood))
		s.cbc().Exchange(pick(hit, s.write(update, s.all), s.cbc().Replace(update, flood, s.all)), pick(hit, s.allFail(synth.AlreadyUsed), done(s.all)))
	}},
	{want: "cell-outside-area error", says: "which the request does not list", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, pick(hit, s.two, s.all), s.all)
	}},
	{want: "never-broadcast error", says: "a period of 1 or more was due", on: on{cbsp}, story: func(s *scene, hit bool) {
		s.Start(flood.But(func(a *synth.Alert) { a.Period, a.Count = pick(hit, 0, 2), 1 }), s.all, s.all)
	}},
	{want: "empty-warning error", says: "neither Warning Type nor", on: on{cbsp}, story: func(s *scene, hit bool) {
		s.startWith(func(p synth.PDU) synth.PDU {
			p.IEs = pick(hit, p.IEs[:3], p.IEs)
			return p
		})
	}},
	{want: "empty-warning error", says: "neither Warning Type nor", on: on{sabp}, story: func(s *scene, hit bool) {
		s.Start(pick(hit, primary.But(func(a *synth.Alert) { a.Type = 0 }), primary), s.all, s.all)
	}},
	{want: "malformed-content error", says: "plain text", on: on{sabp}, story: func(s *scene, hit bool) {
		s.Start(flood.But(func(a *synth.Alert) { a.Contents = pick(hit, []byte(a.Text), nil) }), s.all, s.all)
	}},
	{want: "malformed-content error", says: "the Number of Pages is 2; 1 was due", on: on{cbsp}, story: func(s *scene, hit bool) {
		long := flood.But(func(a *synth.Alert) { a.Text += " " + a.Text })
		request := s.write(long, s.all)
		request.IEs = request.IEs[:len(request.IEs)-pick(hit, 1, 0)]
		s.cbc().Exchange(request, done(s.all))
	}},
}

var controllerAnswerCases = []ruleCase{
	{want: "no-response error", says: "a response was due within 10 s", on: controllers, story: func(s *scene, hit bool) {
		s.Send(pick(hit, s.write(flood, s.all), s.cbc().LoadQuery(s.all)))
		s.SendBytes(false, nil)
	}},
	{want: "no-response error", variant: "reset", on: controllers, story: func(s *scene, hit bool) {
		reset := s.cbc().Reset(s.all)
		s.cbc().Exchange(reset, done(s.all))
		s.Send(reset)
		s.SendBytes(false, nil)
		if !hit {
			s.Send(s.cbc().Answer(reset, done(s.all)))
		}
	}},
	{want: "slow-response warning", says: "after 10.02 s", on: controllers, story: func(s *scene, hit bool) {
		s.Send(s.write(flood, s.all))
		s.Wait(pick(hit, 10*time.Second, 9900*time.Millisecond))
		s.Send(s.Completed(flood, s.all))
	}},
	{want: "unexpected-response warning", says: "has no request for it", on: controllers, story: func(s *scene, hit bool) {
		s.Start(storm, s.all, s.all)
		s.Wait(time.Minute)
		if !hit {
			s.Send(s.write(flood, s.all))
		}
		s.Send(s.Completed(flood, s.all))
	}},
	{want: "response-mismatch error", says: "was due", on: controllers, story: func(s *scene, hit bool) {
		s.Send(s.write(flood, s.all), s.Completed(pick(hit, updated(flood), flood), s.all))
	}},
	{want: "error-indication error", says: "missing mandatory element", on: controllers, story: func(s *scene, hit bool) {
		s.Send(s.write(flood, s.all), pick(hit, s.cbc().Error(flood, synth.MissingElement), s.Completed(flood, s.all)))
	}},
}

var controllerStopCases = []ruleCase{
	{want: "cancel-not-confirmed error", says: `"broadcast not operational"`, on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, pick(hit, s.all, s.two), pick(hit, s.all, s.two))
		s.cbc().Exchange(s.Cancel(flood, s.all), s.thirdFails(synth.NotOperational))
	}},
	{want: "cancel-not-confirmed error", variant: "left out", says: "without 1 cell", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Stop(flood, pick(hit, s.all, s.two), s.two)
	}},
	{want: "cancel-wrong-serial warning", says: "4371/0x4010 is on air", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.cbc().Exchange(s.Cancel(updated(flood), s.all), pick(hit, s.allFail(synth.NotIdentified), counted(s.all, synth.Unknown)))
	}},
	{want: "update-left-on-air warning", says: "left its earlier update 4371/0x4010 on air", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.cbc().Exchange(pick(hit, s.write(update, s.all), s.cbc().Replace(update, flood, s.all)), done(s.all))
		s.Stop(update, s.all, s.all)
	}},
	{want: "broadcast-count warning", says: "where about 2", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Wait(20 * time.Minute)
		s.cbc().Exchange(s.Cancel(flood, s.all), counted(s.all, pick(hit, 15, 17)))
	}},
	{want: "broadcast-count warning", variant: "none at all", says: "reports 0 broadcasts", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Wait(20 * time.Minute)
		s.cbc().Exchange(s.Cancel(flood, s.all), counted(s.all, pick(hit, 0, synth.Unknown)))
	}},
	{want: "broadcast-count warning", variant: "outage", beside: []string{"pws-failure error"}, on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.one, s.one)
		s.Wait(10 * time.Minute)
		s.Send(s.Failure(s.one))
		s.Wait(30 * time.Minute)
		s.Send(s.cbc().Restart(s.one, false))
		s.Wait(10 * time.Minute)
		s.cbc().Exchange(s.Cancel(flood, s.one), counted(s.one, pick(hit, 3, 20)))
	}},
	{want: "warning-vanished error", says: "was due to go on until it was killed", on: controllers, story: func(s *scene, hit bool) {
		s.Start(lasting(flood, pick(hit, 0, 2)), s.all, s.all)
		s.Wait(5 * time.Minute)
		s.cbc().Exchange(s.Cancel(flood, s.all), s.allFail(synth.NotIdentified))
	}},
	{want: "warning-vanished error", variant: "status query", says: "no longer knows 4371/0x4010 in 1 cell", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, pick(hit, s.all, s.two), pick(hit, s.all, s.two))
		s.cbc().Exchange(s.cbc().Query(flood, s.all), s.thirdFails(synth.NotIdentified))
	}},
	{want: "warning-vanished error", variant: "last period", says: "for 5 broadcasts", on: controllers, story: func(s *scene, hit bool) {
		s.Start(lasting(flood, 5), s.all, s.all)
		s.Wait(pick(hit, 230*time.Second, 250*time.Second))
		s.cbc().Exchange(s.Cancel(flood, s.all), s.allFail(synth.NotIdentified))
	}},
	{want: "reset-on-air warning", says: "took 4371/0x4010 off the air", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.two, s.two)
		wiped := pick(hit, s.all, s.Cells(3))
		s.cbc().Exchange(s.cbc().Reset(wiped), done(wiped))
	}},
}

var controllerOutageCases = []ruleCase{
	{want: "pws-failure error", says: "took 4371/0x4010 off the air", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Send(pick(hit, s.Failure(s.one), s.cbc().Restart(s.one, false)))
	}},
	{want: "not-reloaded error", says: "a reload was due within 60 s", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Send(s.cbc().Restart(s.one, hit))
	}},
	{want: "not-reloaded error", variant: "late", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Send(s.cbc().Restart(s.one, true))
		s.Wait(pick(hit, 61*time.Second, 59*time.Second))
		s.Start(flood, s.one, s.one)
	}},
	{want: "not-reloaded error", variant: "a reset is no cancel", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Send(s.cbc().Restart(s.all, true))
		s.cbc().Exchange(pick(hit, s.cbc().Reset(s.all), s.Cancel(flood, s.all)), pick(hit, done(s.all), s.allFail(synth.NotIdentified)))
	}},
	{want: "stale-reload error", says: "had been cancelled there", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		stopped := pick(hit, s.all, s.Cells(2, 3))
		s.Stop(flood, stopped, stopped)
		s.Wait(time.Minute)
		s.Send(s.cbc().Restart(s.one, true))
		s.Start(flood, s.one, s.one)
	}},
	{want: "confirmed-while-failed warning", says: "with no restart since", beside: []string{"pws-failure warning"}, on: controllers, story: func(s *scene, hit bool) {
		s.Send(s.Failure(s.one))
		s.Send(s.cbc().Restart(pick(hit, s.Cells(2), s.one), false))
		s.Start(flood, s.all, s.all)
	}},
	{want: "confirmed-while-failed warning", variant: "type of broadcast", beside: []string{"pws-failure warning"}, on: on{cbsp}, story: func(s *scene, hit bool) {
		s.Send(s.Failure(s.one).ForPrimary())
		s.Start(pick(hit, primary, flood), s.all, s.all)
	}},
}

func tamperedOn(protocols on, want, says string, change func([]synth.IE) []synth.IE) ruleCase {
	c := tampered(want, says, change)
	c.on = protocols
	return c
}

// The third IE of a write is its list of cells, and the sixth is mandatory too.
var controllerPDUCases = []ruleCase{
	tamperedOn(controllers, "malformed-pdu error", "does not decode at bit", func(ies []synth.IE) []synth.IE {
		ies[2].Value = ies[2].Value[:len(ies[2].Value)-1]
		return ies
	}),
	tamperedOn(on{cbsp}, "malformed-pdu error", "no IE has the code 99", func(ies []synth.IE) []synth.IE { return append(ies, synth.IE{ID: 99}) }),
	tamperedOn(controllers, "missing-mandatory-ie error", "is absent; it is mandatory", func(ies []synth.IE) []synth.IE { return slices.Delete(ies, 5, 6) }),
	tamperedOn(controllers, "duplicate-ie error", "comes twice", func(ies []synth.IE) []synth.IE { return slices.Insert(ies, 5, ies[5]) }),
	tamperedOn(on{sabp}, "ie-order error", "it was due before", func(ies []synth.IE) []synth.IE {
		ies[4], ies[5] = ies[5], ies[4]
		return ies
	}),
	{want: "unknown-ie warning", says: "IE 999", on: on{sabp}, story: func(s *scene, hit bool) {
		s.startWith(func(p synth.PDU) synth.PDU {
			return p.With(synth.IE{ID: 999, Criticality: pick(hit, synth.Reject, synth.Ignore), Value: []byte{1}})
		})
	}},
	tamperedOn(on{cbsp}, "unknown-ie info", "does not belong in a WRITE-REPLACE", func(ies []synth.IE) []synth.IE {
		const cause = 11
		return append(ies, synth.IE{ID: cause, Value: []byte{1}})
	}),
	{want: "capture-gap warning", variant: "snap length", says: "only the start", on: controllers, story: func(s *scene, hit bool) {
		s.Start(flood.But(func(a *synth.Alert) { a.Text = strings.Repeat(a.Text, 10) }), s.all, s.all)
		s.carriage.Snap = pick(hit, 400, 1500)
	}},
}
