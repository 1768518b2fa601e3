package track_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/geo"
	"github.com/pwsdump/pwsdump/track"
)

// ruleCase is a story that breaks a rule, and with one change does not.
type ruleCase struct {
	// want is the verdict of the hit, and says a part of its summary.
	want, says, variant string
	on                  on
	story               func(s *scene, hit bool)
	// beside has the verdicts that both stories share.
	beside []string
}

func (c ruleCase) rule() string { return strings.Fields(c.want)[0] }

func updated(a synth.Alert) synth.Alert { return a.But(func(a *synth.Alert) { a.Serial++ }) }
func reworded(a synth.Alert) synth.Alert {
	return a.But(func(a *synth.Alert) { a.Text = "The danger has passed." })
}

func fenced(a synth.Alert, km float64) synth.Alert {
	return a.But(func(a *synth.Alert) {
		a.Fence = []geo.Shape{{Circle: true, Points: []geo.Point{{50, 7}}, RadiusKm: km}}
	})
}

func (s *scene) inJapan() {
	s.PLMN = 0x44f001
	s.all = s.Cells(1, 2, 3)
}

// twice starts and stops the flood warning, and after a pause starts another.
func (s *scene) twice(pause time.Duration, second synth.Alert) {
	s.Start(flood, s.all, s.all)
	s.Stop(flood, s.all, s.all)
	s.Wait(pause)
	s.Start(second, s.all, s.all)
}

var serialCases = []ruleCase{
	{want: "duplicate-serial error", says: `"The danger has passed." where it first had "Flash flood`, on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Wait(time.Minute)
		s.Start(reworded(pick(hit, flood, updated(flood))), s.all, s.all)
	}},
	{want: "duplicate-serial error", variant: "geo-fence", says: "circle of 9 km", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(fenced(flood, 5), s.one, s.one)
		s.Wait(time.Minute)
		s.Start(fenced(flood, pick(hit, 9.0, 5.0)), s.Cells(2), s.Cells(2))
	}},
	{want: "duplicate-serial error", variant: "scope", on: everyProtocol, story: func(s *scene, hit bool) {
		cellWide := flood.But(func(a *synth.Alert) { a.Serial = 0xc010 })
		s.Start(cellWide, s.one, s.one)
		s.Wait(time.Minute)
		second := pick(hit, s.one, s.Cells(2))
		s.Start(reworded(cellWide), second, second)
	}},
	{want: "duplicate-serial error", variant: "24 hours", on: everyProtocol, story: func(s *scene, hit bool) {
		s.twice(pick(hit, 1439*time.Minute, 1441*time.Minute), reworded(flood))
	}},
	{want: "duplicate-serial error", variant: "Japan", on: everyProtocol, story: func(s *scene, hit bool) {
		s.inJapan()
		s.twice(pick(hit, 59*time.Minute, 61*time.Minute), reworded(flood))
	}},
	{want: "serial-reused warning", says: "after it was cancelled", on: everyProtocol, story: func(s *scene, hit bool) {
		s.twice(pick(hit, 1439*time.Minute, 1441*time.Minute), flood)
	}},
	{want: "serial-reused warning", variant: "Japan", on: everyProtocol, story: func(s *scene, hit bool) {
		s.inJapan()
		s.twice(pick(hit, 59*time.Minute, 61*time.Minute), flood)
	}},
	{want: "same-text-new-serial info", says: "with the content of 4371/0x4010", on: everyProtocol, story: func(s *scene, hit bool) {
		s.twice(time.Minute, pick(hit, updated(flood), reworded(updated(flood))))
	}},
	{want: "duplicate-request warning", says: "while it was on air in 1 cell", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(flood, s.one, s.one)
		s.Wait(time.Minute)
		second := pick(hit, s.one, s.Cells(2))
		s.Start(flood, second, second)
	}},
	{want: "duplicate-request warning", variant: "pool", on: aboveDU, story: func(s *scene, hit bool) {
		other := pick(s.Protocol == sbcap, s.Capture.Link(sbcap, 1, 412), s.Capture.Link(s.Protocol, 2, 411))
		s.Start(flood, s.all, s.all)
		pick(hit, s.Link, other).Start(flood, s.all, s.all)
	}},
}

func answerWithoutList(s *scene, hit bool) {
	s.Start(storm, s.one, s.one) // which shows whose cells these are
	s.ask(s.write(flood, s.all), flood)
	empty := pick(s.Protocol == sbcap, s.Empty(flood, s.all), s.Completed(flood, none))
	s.Send(pick(hit, empty, s.Completed(flood, s.all)))
}

// named has a base station give its ID, so that its cells are no guess.
func (s *scene) named() {
	if slices.Contains(core, s.Protocol) {
		s.Send(s.Setup("site", 7, none))
	}
}

var coverageCases = []ruleCase{
	{want: "missing-completed-area-list error", says: "without a completed list", on: aboveDU, story: answerWithoutList},
	{want: "missing-completed-area-list error?", says: "the list is optional", on: on{f1ap, w1ap}, story: answerWithoutList},
	{want: "missing-completed-area-list error", variant: "bare indication", says: "failure in all cells behind it", on: on{sbcap}, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, none)
		if !hit {
			s.Send(s.Completed(flood, s.all))
		}
	}},
	{want: "missing-completed-area-list error", variant: "tracking area", on: core, story: func(s *scene, hit bool) {
		s.Send(s.Setup("site", 7, none))
		s.Start(flood, s.Tracking(pick(hit, 7, 8)), none)
	}},
	{want: "missing-completed-area-list error", variant: "area updated", on: core, story: func(s *scene, hit bool) {
		s.Send(s.Setup("site", 7, none), s.Update(pick(hit, 8, 9), none, none))
		s.Start(flood, s.Tracking(8), none)
	}},
	{want: "missing-completed-area-list warning?", variant: "nothing known", on: core, story: func(s *scene, hit bool) {
		if !hit {
			s.Send(s.Setup("site", 8, none))
		}
		s.Start(flood, s.Tracking(7), none)
	}},
	{want: "cell-not-started error", says: "in 2 cells but left out 1 cell", on: belowCBC, story: func(s *scene, hit bool) {
		s.named()
		s.Start(flood, pick(hit, s.all, s.two), s.two)
	}},
	{want: "cell-not-started error?", variant: "guessed owner", on: core, story: func(s *scene, hit bool) {
		s.Start(flood, pick(hit, s.all, s.two), s.two)
	}},
	{want: "cell-not-started error", variant: "failed cell", beside: []string{"pws-failure warning"}, on: belowCBC, story: func(s *scene, hit bool) {
		s.named()
		s.Send(s.Failure(s.Cells(pick(hit, 4, 3))))
		s.Start(flood, s.all, s.two)
	}},
	{want: "cell-not-started error?", variant: "cell added", on: on{f1ap}, story: func(s *scene, hit bool) {
		if s.Send(s.Setup("du", 7, s.two)); hit {
			s.Send(s.Update(7, s.Cells(3), none))
		}
		s.Start(flood, none, s.two)
	}},
	{want: "cell-not-started error?", variant: "cell removed", on: on{f1ap}, story: func(s *scene, hit bool) {
		if s.Send(s.Setup("du", 7, s.all)); !hit {
			s.Send(s.Update(7, none, s.Cells(3)))
		}
		s.Start(flood, none, s.two)
	}},
	{want: "cell-outside-area error", says: "which the request does not list", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(flood, pick(hit, s.two, s.all), s.all)
	}},
	{want: "cell-outside-area error", variant: "tracking area", on: aboveDU, story: func(s *scene, hit bool) {
		s.Start(flood, s.Tracking(7), s.all.And(s.Tracking(pick(hit, 8, 7))))
	}},
	{want: "cell-unaccounted warning", says: "no node in the capture answered for 1 cell", on: core, story: func(s *scene, hit bool) {
		second, dead := s.Capture.Link(s.Protocol, 1, s.Lower+1), s.Capture.Link(s.Protocol, 1, s.Lower+2)
		list := s.all.And(second.Cells(1)).And(pick(hit, dead.Cells(1), none))
		s.Start(flood, list, s.all)
		second.Start(flood, list, second.Cells(1))
	}},
}

var contentCases = []ruleCase{
	{want: "never-broadcast error", says: "period 0 s and count 2", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(flood.But(func(a *synth.Alert) { a.Period, a.Count = 0, pick(hit, 2, 1) }), s.all, s.all)
	}},
	{want: "never-broadcast error", variant: "ETWS count 0", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(quake.But(func(a *synth.Alert) { a.Count = pick(hit, 0, 1) }), s.all, s.all)
	}},
	{want: "concurrent-indicator warning", says: "without the Concurrent", on: aboveDU, story: func(s *scene, hit bool) {
		s.Start(flood.But(func(a *synth.Alert) { a.Concurrent, a.Count = !hit, 100 }), s.all, s.all)
	}},
	{want: "concurrent-indicator warning", variant: "ETWS", says: "for ETWS none was due", on: aboveDU, story: func(s *scene, hit bool) {
		s.Start(quake.But(func(a *synth.Alert) { a.Concurrent = hit }), s.all, s.all)
	}},
	{want: "warning-displaced warning", says: "replaced 4371/0x4010 in 3 cells", on: aboveDU, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Start(pick(hit, quake, storm), s.all, s.all)
	}},
	{want: "warning-displaced info", variant: "ETWS", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(quake, s.all, s.all)
		s.Start(reworded(updated(quake)).But(func(a *synth.Alert) { a.ID = pick[uint16](hit, 4353, 4352) }), s.all, s.all)
	}},
	{want: "empty-warning error", says: "neither Warning Type nor", on: aboveDU, story: func(s *scene, hit bool) {
		s.Start(quake.But(func(a *synth.Alert) { a.Text, a.Type = "", pick[uint16](hit, 0, 0x0180) }), s.all, s.all)
	}},
	{want: "malformed-content error", says: "plain text", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(flood.But(func(a *synth.Alert) { a.Contents = pick(hit, []byte(a.Text), nil) }), s.all, s.all)
	}},
	{want: "malformed-content error", variant: "warning type", says: "octets swapped", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(quake.But(func(a *synth.Alert) { a.Text, a.Type = "", pick[uint16](hit, 0x8003, 0x0380) }), s.all, s.all)
	}},
	{want: "malformed-content error", variant: "segment lost", says: "not marked as the last", on: on{f1ap, w1ap}, story: func(s *scene, hit bool) {
		sib := s.SIB(flood.But(func(a *synth.Alert) { a.Text = strings.Repeat(a.Text, 8) }))
		sib.Segments = sib.Segments[:len(sib.Segments)-pick(hit, 1, 0)]
		s.startWith(func(p synth.PDU) synth.PDU { return p.WithSIB(sib) })
	}},
	{want: "sib-mismatch error", variant: "type", says: "but the SIB is a SIB", on: on{f1ap, w1ap}, story: func(s *scene, hit bool) {
		sib := s.SIB(flood)
		sib.Type -= pick(hit, 2, 0)
		s.startWith(func(p synth.PDU) synth.PDU { return p.WithSIB(sib) })
	}},
	{want: "sib-mismatch error", variant: "notification", says: "names 4375/0x4020", on: on{f1ap}, story: func(s *scene, hit bool) {
		sib := s.SIB(flood)
		sib.Notifies = pick(hit, &storm, &flood)
		s.startWith(func(p synth.PDU) synth.PDU { return p.WithSIB(sib) })
	}},
	{want: "missing-notification error", says: "without Notification Information", on: on{f1ap}, story: func(s *scene, hit bool) {
		sib := s.SIB(flood)
		sib.Notifies = pick(hit, nil, &flood)
		s.startWith(func(p synth.PDU) synth.PDU { return p.WithSIB(sib) })
	}},
}

var answerCases = []ruleCase{
	{want: "no-response error", says: "a response was due within 10 s", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Send(s.write(flood, s.all))
		s.options.Timeout = pick(hit, 0, time.Hour)
	}},
	{want: "capture-gap warning", variant: "response missed", says: "numbering shows that the tap missed data", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(storm, s.all, s.all)
		request := s.write(flood, s.all)
		s.Send(request)
		pick(hit, s.Miss, func(p synth.PDU) { s.Send(p) })(s.respond(request, flood))
		s.Stop(storm, s.all, s.all)
	}},
	{want: "slow-response warning", says: "after 10.02 s", on: everyProtocol, story: func(s *scene, hit bool) {
		request := s.write(flood, s.all)
		s.Send(request)
		s.Wait(pick(hit, 10*time.Second, 9900*time.Millisecond))
		s.Send(s.respond(request, flood))
	}},
	{want: "unexpected-response warning", says: "has no request for it", on: everyProtocol, story: func(s *scene, hit bool) {
		request := s.write(flood, s.all)
		if !hit {
			s.Send(request)
		}
		s.Send(s.respond(request, flood))
	}},
	{want: "response-mismatch error", says: "was due", on: everyProtocol, story: func(s *scene, hit bool) {
		request := s.write(flood, s.all)
		if s.Send(request); hit {
			s.write(flood, s.all) // takes a Transaction ID
		}
		s.Send(s.respond(request, pick(hit, updated(flood), flood)))
	}},
	{want: "error-indication error", says: "abstract syntax error (reject)", on: errorsDecoded, story: func(s *scene, hit bool) {
		request := s.write(flood, s.all)
		s.Send(request, pick(hit, s.Error(request, synth.AbstractSyntaxReject), s.respond(request, flood)))
	}},
	{want: "error-indication warning", variant: "refuses nothing", says: "refuses no request", on: errorsDecoded, story: func(s *scene, hit bool) {
		request := s.write(flood, s.all)
		about := pick(hit, request, s.Subscriber([]byte{1}))
		if !hit && s.Protocol > ngap {
			about = s.Error(request, 0)
		}
		s.Send(request, s.Error(about, synth.AbstractSyntaxNotify), s.respond(request, flood))
	}},
	{want: "error-indication warning", variant: "diagnostics", says: "not understood", on: everyProtocol, story: func(s *scene, hit bool) {
		request := s.write(flood, s.all)
		response := s.respond(request, flood)
		s.Send(request, pick(hit, response.With(s.Diagnostics(request)), response))
	}},
	{want: "request-rejected error", says: "MME capacity exceeded", on: on{sbcap}, story: func(s *scene, hit bool) {
		request := s.write(flood, s.all)
		s.Send(request, s.Answer(request, flood, pick(hit, 7, 0)))
	}},
	{want: "request-rejected error", variant: "probe", on: on{sbcap}, story: func(s *scene, hit bool) {
		probe := synth.Alert{ID: pick[uint16](hit, 4352, 4351)}
		request := s.Cancel(probe, none)
		s.Send(request, s.Answer(request, probe, 3))
	}},
	{want: "unknown-tracking-area warning", says: "tai:001-01-0008", on: on{sbcap}, story: func(s *scene, hit bool) {
		request := s.write(flood, synth.Where{Route: s.Tracking(7, 8).Areas})
		s.Send(request, s.Answer(request, flood, 0, pick(hit, s.Tracking(8), none).Areas...))
	}},
}

// W1AP's Error Indication cannot be told by its shape.
var errorsDecoded = on{s1ap, ngap, f1ap, sbcap}

var cancelCases = []ruleCase{
	{want: "cancel-not-confirmed error", says: "without 1 cell", on: belowCBC, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Stop(flood, pick(hit, s.all, s.two), s.two)
	}},
	{want: "cancel-not-confirmed error", variant: "pool", on: core, story: func(s *scene, hit bool) {
		other := s.Capture.Link(s.Protocol, 2, 411)
		s.Start(flood, s.all, s.all)
		other.Start(flood, s.all, s.all)
		s.Stop(flood, s.all, s.two)
		other.Stop(flood, s.all, pick(hit, none, s.Cells(3)))
	}},
	{want: "cancel-not-confirmed error?", variant: "empty answer", on: belowCBC, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Stop(flood, s.all, pick(hit, none, s.all))
	}},
	{want: "cancel-not-confirmed error?", variant: "empty area list", says: "enb:001-01-411 answered", on: on{sbcap}, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.ask(s.Cancel(flood, s.all), flood)
		s.Send(s.Cancelled(flood, none, 0).Edit(func([]synth.IE) []synth.IE {
			return append(s.Empty(flood, s.all).IEs, s.Empty(flood, s.all).Extensions...)
		}))
		if !hit { // as through another MME
			s.Send(s.Cancelled(flood, s.all, 0))
		}
	}},
	{want: "update-left-on-air warning", says: "left its earlier update 4371/0x4010 on air in 3 cells", on: everyProtocol, story: func(s *scene, hit bool) {
		update := reworded(updated(flood))
		s.Start(flood, s.all, s.all)
		s.Start(update, s.all, s.all)
		s.Stop(update, s.all, s.all)
		s.Wait(pick(hit, 61*time.Second, 59*time.Second))
		s.Stop(flood, s.all, s.all)
	}},
	{want: "cancel-wrong-serial warning", says: "4371/0x4010 is on air", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Stop(updated(pick(hit, flood, storm)), s.all, none)
	}},
	{want: "cancel-all-count error", says: "0 was due", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.ask(s.CancelAll(flood, s.all), flood)
		s.Send(s.Cancelled(flood, s.all, pick(hit, 1, 0)))
	}},
	{want: "broadcast-count warning", says: "16 broadcasts of 4371/0x4010 where about 21 were due", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Wait(20 * time.Minute)
		s.ask(s.Cancel(flood, s.all), flood)
		s.Send(s.Cancelled(flood, s.all, pick(hit, 16, 17)))
	}},
	{want: "missing-notification error", variant: "cancel", says: "stops nothing", on: on{f1ap}, story: func(s *scene, hit bool) {
		s.Stop(pick(hit, synth.Alert{}, flood), s.all, none)
	}},
	{want: "unexpected-cancelled-list error", beside: []string{"missing-notification error"}, on: on{f1ap}, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Stop(synth.Alert{}, s.all, pick(hit, s.all, none))
	}},
}

var restartCases = []ruleCase{
	{want: "pws-failure error", says: "took 4371/0x4010 off the air", on: everyProtocol, story: func(s *scene, hit bool) {
		if s.Start(flood, s.all, s.all); hit {
			s.Send(s.Failure(s.one))
		}
	}},
	{want: "pws-failure warning", variant: "idle", says: "no warning was known to be on air", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(flood, s.two, s.two)
		s.Send(pick(hit, s.Failure(s.Cells(3)), s.Restart(s.Cells(3), 7)))
	}},
	{want: "not-reloaded error", says: "a reload was due within 60 s", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		s.Send(s.Restart(s.one, 7))
		s.Wait(pick(hit, 61*time.Second, 59*time.Second))
		s.Start(flood, s.one, s.one)
	}},
	{want: "not-reloaded error", variant: "over", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(flood.But(func(a *synth.Alert) { a.Count = pick(hit, 2, 1) }), s.all, s.all)
		s.Send(s.Restart(s.one, 7))
	}},
	{want: "stale-reload error", says: "had been cancelled there", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		stopped := pick(hit, s.all, s.Cells(2, 3))
		s.Stop(flood, stopped, stopped)
		s.Wait(time.Minute)
		s.Send(s.Restart(s.one, 7))
		s.Start(flood, s.one, s.one)
	}},
}

// tampered is a case in which only the IEs of the request differ.
func tampered(want, says string, change func([]synth.IE) []synth.IE) ruleCase {
	return ruleCase{want: want, says: says, on: everyProtocol, story: func(s *scene, hit bool) {
		s.startWith(func(p synth.PDU) synth.PDU { return pick(hit, p.Edit(change), p) })
	}}
}

// The fourth IE of these requests is mandatory: the period, or on F1 and W1 the count.
var pduCases = []ruleCase{
	tampered("malformed-pdu error", "does not decode at bit", func(ies []synth.IE) []synth.IE {
		ies[3].Value = ies[3].Value[:1]
		return ies
	}),
	tampered("missing-mandatory-ie error", "is absent; it is mandatory", func(ies []synth.IE) []synth.IE { return slices.Delete(ies, 3, 4) }),
	tampered("duplicate-ie error", "comes twice", func(ies []synth.IE) []synth.IE { return slices.Insert(ies, 3, ies[3]) }),
	tampered("ie-order error", "it was due before", func(ies []synth.IE) []synth.IE {
		ies[2], ies[3] = ies[3], ies[2]
		return ies
	}),
	{want: "unknown-ie warning", says: "IE 999", on: everyProtocol, story: func(s *scene, hit bool) {
		s.startWith(func(p synth.PDU) synth.PDU {
			return p.With(synth.IE{ID: 999, Criticality: pick(hit, synth.Reject, synth.Ignore), Value: []byte{1}})
		})
	}},
	{want: "capture-gap warning", variant: "lost fragment", says: "SCTP fragment", on: everyProtocol, story: func(s *scene, hit bool) {
		long := flood.But(func(a *synth.Alert) { a.Text = strings.Repeat(a.Text, 10) })
		s.Start(long, s.all, s.all)
		s.carriage = synth.Carriage{ChunkSize: 300, Drop: []int{pick(hit, pick(s.Protocol == w1ap, 7, 3), 0)}}
	}},
	{want: "capture-gap warning", variant: "snap length", says: "only the start", on: everyProtocol, story: func(s *scene, hit bool) {
		s.Start(flood.But(func(a *synth.Alert) { a.Text = strings.Repeat(a.Text, 10) }), s.all, s.all)
		s.carriage.Snap = pick(hit, 400, 1500)
	}},
}

// above gives the link on which a scene's upper node gets its requests.
func (s *scene) above() *synth.Link {
	if s.upper == nil {
		s.upper = s.Capture.Link(pick(s.Protocol == f1ap || s.Protocol == w1ap, ngap, sbcap), 1, 1)
	}
	return s.upper
}

// relay starts a warning through two hops.
func (s *scene) relay(sent synth.Alert, reported synth.Where, below func()) {
	upper := s.above()
	request := upper.Write(sent, s.all)
	if upper.Send(request); upper.Protocol == sbcap {
		upper.Send(upper.Answer(request, sent, 0))
	}
	below()
	if len(reported.Cells) > 0 {
		upper.Send(upper.Completed(sent, reported))
	}
}

var relayCases = []ruleCase{
	{want: "changed-in-relay error", says: `"The danger has passed." where`, on: belowCBC, story: func(s *scene, hit bool) {
		s.relay(flood, s.all, func() { s.Start(pick(hit, reworded(flood), flood), s.all, s.all) })
	}},
	{want: "changed-in-relay error", variant: "period", says: "the period 4094 s where SBc-AP had 4096 s", on: core, story: func(s *scene, hit bool) {
		every := func(period int) synth.Alert { return flood.But(func(a *synth.Alert) { a.Period = period }) }
		s.relay(every(4096), s.all, func() { s.Start(every(pick(hit, 4094, 4095)), s.all, s.all) })
	}},
	{want: "changed-in-relay error", variant: "geo-fence", says: "no geo-fence where", on: belowCBC, story: func(s *scene, hit bool) {
		s.relay(fenced(flood, 5), s.all, func() { s.Start(pick(hit, flood, fenced(flood, 5)), s.all, s.all) })
	}},
	{want: "not-forwarded error", says: "none followed", on: belowCBC, story: func(s *scene, hit bool) {
		s.Start(storm, s.all, s.all)
		s.Wait(time.Minute)
		// What an MME indicates as started may have taken a link that is not tapped.
		s.relay(flood, pick(hit && slices.Contains(core, s.Protocol), s.Cells(), s.all), func() {
			if !hit {
				s.Start(flood, s.all, s.all)
			}
		})
	}},
	{want: "overstated-completion error", says: "as started in 1 cell", beside: []string{"cell-not-started error"}, on: core, story: func(s *scene, hit bool) {
		s.named()
		s.relay(flood, pick(hit, s.all, s.two), func() { s.Start(flood, s.all, s.two) })
	}},
	{want: "overstated-completion error", says: "as started in 1 cell", beside: []string{"cell-not-started error"}, on: on{f1ap, w1ap}, story: func(s *scene, hit bool) {
		s.relay(flood, s.all, func() {
			if s.Start(flood, s.all, s.two); !hit {
				s.Start(flood, s.Cells(3), s.Cells(3))
			}
		})
	}},
}

var linkCases = []ruleCase{
	{want: "link-down warning", says: "4371/0x4010 was on air behind it", on: append(on{synth.CBSP}, everyProtocol...), story: func(s *scene, hit bool) {
		s.Start(flood, s.all, s.all)
		if !hit {
			s.Stop(flood, s.all, s.all)
		}
		s.Abort()
	}},
	{want: "link-down info", variant: "pool", says: "the node had another link", on: core, story: func(s *scene, hit bool) {
		other := s.Capture.Link(s.Protocol, 2, s.Lower)
		s.Start(flood, s.all, s.all)
		other.Start(flood, s.all, s.all)
		if hit {
			other.Abort()
		}
	}},
	{want: "node-not-asked warning?", says: "connected and in its area", on: core, story: func(s *scene, hit bool) {
		second := s.Capture.Link(s.Protocol, 1, s.Lower+1)
		s.Send(s.Setup("one", 77, none))
		second.Send(second.Setup("two", pick(hit, 77, 78), none))
		s.Wait(time.Minute)
		s.Start(flood, s.Tracking(77), s.all.And(s.Tracking(77)))
	}},
}

var ruleCases = slices.Concat(linkCases, serialCases, coverageCases, fenceCases, contentCases, answerCases, cancelCases, restartCases, pduCases, relayCases, controllerCases)

// Faults in W1AP's assumed encoding are never certain.
var doubtedOnW1 = []string{"malformed-pdu", "missing-mandatory-ie", "duplicate-ie", "ie-order", "unknown-ie", "malformed-content", "sib-mismatch"}

func (c ruleCase) run(t *testing.T, p synth.Protocol, hit bool) *track.Report {
	t.Helper()
	s := newScene(p)
	c.story(s, hit)
	report, want := s.report(t), slices.Clone(c.beside)
	if hit {
		want = append(want, c.want+pick(p == w1ap && slices.Contains(doubtedOnW1, c.rule()), "?", ""))
	}
	slices.Sort(want)
	if got := verdicts(report, pick(strings.HasSuffix(c.want, "info"), c.rule(), "")); !slices.Equal(got, want) {
		t.Errorf("hit=%v: got %q, want %q%s", hit, got, want, summaries(report))
	}
	return report
}

func TestEachRuleHasAHitAndANearMiss(t *testing.T) {
	shown := map[string]bool{}
	for _, c := range ruleCases {
		for _, p := range c.on {
			t.Run(strings.Join([]string{c.rule(), c.variant, p.String()}, "/"), func(t *testing.T) {
				c.run(t, p, false)
				for f := range c.run(t, p, true).Findings() {
					if f.Rule != c.rule() {
						continue
					}
					shown[f.Rule+" on "+f.Protocol] = true
					if !strings.Contains(f.Summary, c.says) || f.Spec == "" || len(f.Evidence) == 0 || f.Node == "" && f.Rule != "capture-gap" && c.variant != "bare indication" {
						t.Errorf("%+v lacks %q, its clause, its evidence or its node", f, c.says)
					}
				}
			})
		}
	}
	for _, rule := range track.Rules() {
		for _, clause := range rule.Clauses() {
			for _, title := range clause.Protocols {
				// clock-skew takes two files, and has a test of its own. So has N50.
				if key := rule.ID + " on " + strings.ToLower(strings.ReplaceAll(title, "-", "")); !shown[key] && rule.ID != "clock-skew" && title != "N50" && key != "link-down on sabp" {
					t.Errorf("no case shows %s", key)
				}
			}
		}
	}
}

func TestADisabledRuleIsSilent(t *testing.T) {
	for _, c := range ruleCases {
		s := newScene(c.on[0])
		c.story(s, true)
		s.options.Disabled = []string{c.rule()}
		if got := verdicts(s.report(t), c.rule()); !slices.Equal(got, c.beside) {
			t.Errorf("without %s: got %q", c.rule(), got)
		}
	}
}
