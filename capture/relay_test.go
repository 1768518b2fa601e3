package capture_test

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

// PDUs that are equal share their octets on the way to the handler, and others of the same size must not.
func TestEachPDUArrivesWithItsOwnOctets(t *testing.T) {
	c, random := synth.New(), rand.New(rand.NewPCG(1, 2))
	l := c.Link(synth.S1AP, 1, 411)
	var sent [][]byte
	for range 5000 {
		alert := synth.Flood.But(func(a *synth.Alert) { a.Serial += uint16(random.IntN(2)) })
		pdu := l.Write(alert, l.Cells([]int{1, 2, 3, 4, 5}[random.IntN(5):]...))
		l.Send(pdu)
		sent = append(sent, pdu.Bytes())
	}
	got := 0
	summary, err := capture.Read(t.Context(), testenv.Inputs(c.Bytes()), capture.Options{Protocols: decode.Protocols()}, func(pdu *capture.PDU) error {
		if !bytes.Equal(pdu.Data, sent[got]) {
			t.Errorf("PDU %d: got %x, want %x", got, pdu.Data, sent[got])
		}
		got++
		pdu.Skip("seen")
		return nil
	})
	if err != nil || got != len(sent) || summary.Files[0].Skipped["seen"] != len(sent) {
		t.Errorf("got %d of %d PDUs: %v, %+v", got, len(sent), err, summary.Files[0].Skipped)
	}
}
