package decode

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
)

// A walk that builds a tree takes no flat layout.
func FuzzFlatLayoutsReadAsTheWalkDoes(f *testing.F) {
	for _, p := range []synth.Protocol{synth.S1AP, synth.NGAP, synth.F1AP, synth.SBcAP} {
		l := synth.New().Link(p, 1, 411)
		cells := l.Cells(1, 2, 3)
		for _, pdu := range []synth.PDU{l.Write(synth.Flood, l.Tracking(1, 2)), l.Completed(synth.Flood, cells.And(l.Tracking(1))), l.Cancelled(synth.Flood, cells, 5)} {
			data := pdu.Bytes()
			f.Add(p.String(), data)
			for at := max(2, len(data)-30); at < len(data); at += 2 {
				f.Add(p.String(), data[:at])
				damaged := bytes.Clone(data)
				damaged[at] ^= 1 << (at % 8)
				f.Add(p.String(), damaged)
			}
		}
	}
	f.Fuzz(func(t *testing.T, protocol string, data []byte) {
		if protocol == W1AP.String() { // whose numbers are learnt on a link
			return
		}
		spec := new(Decoder).identify(&capture.PDU{Protocol: protocol, Data: data})
		if spec == nil {
			return
		}
		read := func(root *IE) string {
			var b builder
			b.reset(spec, bytes.Clone(data), "")
			if root != nil {
				b.nodes = map[Field]*IE{}
			}
			new(walker).message(&b, root)
			return fmt.Sprint(b.Cells, b.Areas, b.listed, b.present, b.unknown, b.Route, b.Node, b.Defects)
		}
		got, want := read(nil), read(&IE{})
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}
