package decode

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"testing"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
)

func eachAnswer(visit func(protocol string, data []byte)) {
	for _, p := range []synth.Protocol{synth.S1AP, synth.NGAP, synth.F1AP, synth.SBcAP} {
		l := synth.New().Link(p, 1, 411)
		cells := l.Cells(1, 2, 3)
		for _, where := range []synth.Where{synth.None, cells, cells.And(l.Tracking(1))} {
			visit(p.String(), l.Completed(synth.Flood, where).Bytes())
			visit(p.String(), l.Cancelled(synth.Flood, where, 5).Bytes())
		}
	}
}

// fitsStencil reads second by the stencil of first, if that fits, and holds the result to the walk's.
func fitsStencil(t *testing.T, protocol string, first, second []byte) bool {
	t.Helper()
	var d Decoder
	pattern, spec := d.identify(&capture.PDU{Protocol: protocol, Data: first}), d.identify(&capture.PDU{Protocol: protocol, Data: second})
	if pattern == nil || spec == nil || !spec.suitsStencils() {
		return false
	}
	d.build(pattern, bytes.Clone(first), "")
	d.builder.reset(spec, bytes.Clone(second), "")
	if !d.stencils.read(&d.builder) {
		return false
	}
	var walked builder
	walked.reset(spec, bytes.Clone(second), "")
	new(walker).message(&walked, nil)
	all := func(b *builder) string {
		return fmt.Sprint(b.Kind, b.MessageID, b.Serial, b.TransactionID, b.Cells, b.Areas, b.listed, b.reported, b.present, b.unknown, *b.Details, hex.EncodeToString(b.raw))
	}
	got, want := all(&d.builder), all(&walked)
	if got != want {
		t.Errorf("%s %x after %x: got %s, want %s", protocol, second, first, got, want)
	}
	return true
}

func TestNoChangedBitMisleadsAStencil(t *testing.T) {
	fitting := map[string]int{}
	eachAnswer(func(protocol string, data []byte) {
		for at := range 8 * len(data) {
			changed := bytes.Clone(data)
			changed[at/8] ^= 1 << (at % 8)
			fitting[protocol] += bit(fitsStencil(t, protocol, data, changed))
			fitsStencil(t, protocol, changed, data)
		}
	})
	const bitsOfThreeCells = 3 * (24 + 28)
	if min(fitting["s1ap"], fitting["ngap"]) < 4*bitsOfThreeCells {
		t.Errorf("too few answers fit a stencil: %v", fitting)
	}
}

func FuzzStencilsReadAsTheWalkDoes(f *testing.F) {
	eachAnswer(func(protocol string, data []byte) { f.Add(protocol, data, []byte{0, 1}) })
	f.Fuzz(func(t *testing.T, protocol string, first, flipsFromTheEnd []byte) {
		if protocol == W1AP.String() { // whose numbers are learnt on a link
			return
		}
		second := bytes.Clone(first)
		for i, flips := range flipsFromTheEnd[:min(len(flipsFromTheEnd), len(second))] {
			second[len(second)-1-i] ^= flips
		}
		fitsStencil(t, protocol, first, second)
	})
}
