package rules_test

import (
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

var answerCases = []ruleCase{
	{want: "no-response error", says: "a response was due within 10 s", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Send(s.Write(Flood, s.All))
		s.Options.Timeout = Pick(hit, 0, time.Hour)
	}},
	{want: "capture-gap warning", variant: "response missed", says: "numbering shows that the tap missed data", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Storm, s.All, s.All)
		request := s.Write(Flood, s.All)
		s.Send(request)
		Pick(hit, s.Miss, func(p synth.PDU) { s.Send(p) })(s.Respond(request, Flood))
		s.Stop(Storm, s.All, s.All)
	}},
	{want: "slow-response warning", says: "after 10.02 s", on: EveryProtocol, story: func(s *Scene, hit bool) {
		request := s.Write(Flood, s.All)
		s.Send(request)
		s.Wait(Pick(hit, 10*time.Second, 9900*time.Millisecond))
		s.Send(s.Respond(request, Flood))
	}},
	{want: "unexpected-response warning", says: "has no request for it", on: EveryProtocol, story: func(s *Scene, hit bool) {
		request := s.Write(Flood, s.All)
		if !hit {
			s.Send(request)
		}
		s.Send(s.Respond(request, Flood))
	}},
	{want: "response-mismatch error", says: "was due", on: EveryProtocol, story: func(s *Scene, hit bool) {
		request := s.Write(Flood, s.All)
		s.Send(request)
		if hit {
			s.Write(Flood, s.All) // takes a Transaction ID
		}
		s.Send(s.Respond(request, Pick(hit, Updated(Flood), Flood)))
	}},
	{want: "error-indication error", says: "abstract syntax error (reject)", on: ErrorsDecoded, story: func(s *Scene, hit bool) {
		request := s.Write(Flood, s.All)
		s.Send(request, Pick(hit, s.Error(request, synth.AbstractSyntaxReject), s.Respond(request, Flood)))
	}},
	{want: "error-indication warning", variant: "refuses nothing", says: "refuses no request", on: ErrorsDecoded, story: func(s *Scene, hit bool) {
		request := s.Write(Flood, s.All)
		about := Pick(hit, request, s.Subscriber([]byte{1}))
		if !hit && s.Protocol > NGAP {
			about = s.Error(request, 0)
		}
		s.Send(request, s.Error(about, synth.AbstractSyntaxNotify), s.Respond(request, Flood))
	}},
	{want: "error-indication warning", variant: "diagnostics", says: "not understood", on: EveryProtocol, story: func(s *Scene, hit bool) {
		request := s.Write(Flood, s.All)
		response := s.Respond(request, Flood)
		s.Send(request, Pick(hit, response.With(s.Diagnostics(request)), response))
	}},
	{want: "request-rejected error", says: "MME capacity exceeded", on: On{SBcAP}, story: func(s *Scene, hit bool) {
		request := s.Write(Flood, s.All)
		s.Send(request, s.Answer(request, Flood, Pick(hit, 7, 0)))
	}},
	{want: "request-rejected error", variant: "probe", on: On{SBcAP}, story: func(s *Scene, hit bool) {
		probe := synth.Alert{ID: Pick[uint16](hit, 4352, 4351)}
		request := s.Cancel(probe, None)
		s.Send(request, s.Answer(request, probe, 3))
	}},
	{want: "unknown-tracking-area warning", says: "tai:001-01-0008", on: On{SBcAP}, story: func(s *Scene, hit bool) {
		request := s.Write(Flood, synth.Where{Route: s.Tracking(7, 8).Areas})
		s.Send(request, s.Answer(request, Flood, 0, Pick(hit, s.Tracking(8), None).Areas...))
	}},
}
