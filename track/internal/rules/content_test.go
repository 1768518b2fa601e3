package rules_test

import (
	"strings"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

var contentCases = []ruleCase{
	{want: "never-broadcast error", says: "period 0 s and count 2", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood.But(func(a *synth.Alert) { a.Period, a.Count = 0, Pick(hit, 2, 1) }), s.All, s.All)
	}},
	{want: "never-broadcast error", variant: "ETWS count 0", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Quake.But(func(a *synth.Alert) { a.Count = Pick(hit, 0, 1) }), s.All, s.All)
	}},
	{want: "concurrent-indicator warning", says: "without the Concurrent", on: AboveDU, story: func(s *Scene, hit bool) {
		s.Start(Flood.But(func(a *synth.Alert) { a.Concurrent, a.Count = !hit, 100 }), s.All, s.All)
	}},
	{want: "concurrent-indicator warning", variant: "ETWS", says: "for ETWS none was due", on: AboveDU, story: func(s *Scene, hit bool) {
		s.Start(Quake.But(func(a *synth.Alert) { a.Concurrent = hit }), s.All, s.All)
	}},
	{want: "warning-displaced warning", says: "replaced 4371/0x4010 in 3 cells", on: AboveDU, story: func(s *Scene, hit bool) {
		s.Start(Flood, s.All, s.All)
		s.Start(Pick(hit, Quake, Storm), s.All, s.All)
	}},
	{want: "warning-displaced info", variant: "ETWS", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Quake, s.All, s.All)
		s.Start(Reworded(Updated(Quake)).But(func(a *synth.Alert) { a.ID = Pick[uint16](hit, 4353, 4352) }), s.All, s.All)
	}},
	{want: "empty-warning error", says: "neither Warning Type nor", on: AboveDU, story: func(s *Scene, hit bool) {
		s.Start(Quake.But(func(a *synth.Alert) { a.Text, a.Type = "", Pick[uint16](hit, 0, 0x0180) }), s.All, s.All)
	}},
	{want: "malformed-content error", says: "plain text", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood.But(func(a *synth.Alert) { a.Contents = Pick(hit, []byte(a.Text), nil) }), s.All, s.All)
	}},
	{want: "malformed-content error", variant: "warning type", says: "octets swapped", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Quake.But(func(a *synth.Alert) { a.Text, a.Type = "", Pick[uint16](hit, 0x8003, 0x0380) }), s.All, s.All)
	}},
	{want: "malformed-content error", variant: "segment lost", says: "not marked as the last", on: On{F1AP, W1AP}, story: func(s *Scene, hit bool) {
		sib := s.SIB(Flood.But(func(a *synth.Alert) { a.Text = strings.Repeat(a.Text, 8) }))
		sib.Segments = sib.Segments[:len(sib.Segments)-Pick(hit, 1, 0)]
		s.StartWith(func(p synth.PDU) synth.PDU { return p.WithSIB(sib) })
	}},
	{want: "sib-mismatch error", variant: "type", says: "but the SIB is a SIB", on: On{F1AP, W1AP}, story: func(s *Scene, hit bool) {
		sib := s.SIB(Flood)
		sib.Type -= Pick(hit, 2, 0)
		s.StartWith(func(p synth.PDU) synth.PDU { return p.WithSIB(sib) })
	}},
	{want: "sib-mismatch error", variant: "notification", says: "names 4375/0x4020", on: On{F1AP}, story: func(s *Scene, hit bool) {
		sib := s.SIB(Flood)
		sib.Notifies = Pick(hit, &Storm, &Flood)
		s.StartWith(func(p synth.PDU) synth.PDU { return p.WithSIB(sib) })
	}},
	{want: "missing-notification error", says: "without Notification Information", on: On{F1AP}, story: func(s *Scene, hit bool) {
		sib := s.SIB(Flood)
		sib.Notifies = Pick(hit, nil, &Flood)
		s.StartWith(func(p synth.PDU) synth.PDU { return p.WithSIB(sib) })
	}},
}
