package rules_test

import (
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

// tampered is a case in which only the IEs of the request differ.
func tampered(want, says string, change func([]synth.IE) []synth.IE) ruleCase {
	return ruleCase{want: want, says: says, on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.StartWith(func(p synth.PDU) synth.PDU { return Pick(hit, p.Edit(change), p) })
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
	{want: "unknown-ie warning", says: "IE 999", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.StartWith(func(p synth.PDU) synth.PDU {
			return p.With(synth.IE{ID: 999, Criticality: Pick(hit, synth.Reject, synth.Ignore), Value: []byte{1}})
		})
	}},
	{want: "capture-gap warning", variant: "lost fragment", says: "SCTP fragment", on: EveryProtocol, story: func(s *Scene, hit bool) {
		long := Flood.But(func(a *synth.Alert) { a.Text = strings.Repeat(a.Text, 10) })
		s.Start(long, s.All, s.All)
		s.Carriage = synth.Carriage{ChunkSize: 300, Drop: []int{Pick(hit, Pick(s.Protocol == W1AP, 7, 3), 0)}}
	}},
	{want: "capture-gap warning", variant: "snap length", says: "only the start", on: EveryProtocol, story: func(s *Scene, hit bool) {
		s.Start(Flood.But(func(a *synth.Alert) { a.Text = strings.Repeat(a.Text, 10) }), s.All, s.All)
		s.Carriage.Snap = Pick(hit, 400, 1500)
	}},
}
