package capture_test

import (
	"testing"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func TestADroppedPDUIsAHoleOnAnyTransport(t *testing.T) {
	for _, p := range []synth.Protocol{synth.S1AP, synth.CBSP} {
		c := synth.New()
		l := c.Link(p, 1, 411)
		l.Start(synth.Flood, l.Cells(1), l.Cells(1))
		var kept []capture.Origin
		_, err := capture.Read(t.Context(), testenv.Inputs(c.Bytes()), capture.Options{Protocols: decode.Protocols()}, func(pdu *capture.PDU) error {
			if kept == nil {
				kept = append(kept, pdu.Keep())
			} else {
				pdu.Drop("no room")
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		ways, asker := kept[0].Association().History().Ways, kept[0].Side()
		if len(ways[asker].Gaps) != 0 || len(ways[1-asker].Gaps) != 1 {
			t.Errorf("%s: got %+v", p, ways)
		}
	}
}
