package decode

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/pwsdump/pwsdump/capture"
)

// Limits on what faulty input can make us hold. docs/limits.md lists them.
const (
	maxBrokenMessages = 100_000
	maxDefectiveSize  = 96 << 20
	maxIdentical      = 100_000
)

var (
	tooMuchDamage = fmt.Sprintf("faulty PDUs were dropped, as over %d broken ones or %d MiB were already held",
		maxBrokenMessages, maxDefectiveSize>>20)
	tooManyIdentical = fmt.Sprintf("a PDU was dropped, as it had come over %d times in a row", maxIdentical)
)

type budget struct {
	broken, defectiveSize int

	// The latest PDU, and how often it has come since it was new.
	data, buffer []byte
	origin       capture.Origin
	identical    int
}

// refuses says why a message cannot be held, if so. A body is fresh unless an
// earlier message shares it.
func (b *budget) refuses(pdu *capture.PDU, body *Body, fresh bool) (reason string) {
	b.identical++
	if b.data == nil || !bytes.Equal(b.data, pdu.Data) || b.origin.Src() != pdu.Src() || b.origin.Dst() != pdu.Dst() {
		b.data, b.origin, b.identical = body.raw, pdu.Origin, 1
		if fresh { // or else those are the very octets, which saves copying a long list for each node
			b.buffer = append(b.buffer[:0], pdu.Data...)
			b.data = b.buffer
		}
	}
	if b.identical > maxIdentical {
		return tooManyIdentical
	}
	if body.Details == &noDetails || body.Cut == "" && len(body.Defects) == 0 {
		return ""
	}
	// A whole network may share a lesser defect, so that costs only its octets.
	broken := body.Cut != "" || slices.ContainsFunc(body.Defects, func(d Defect) bool { return d.Kind == Malformed || d.Kind == MissingIE })
	cost := len(pdu.Data)
	if broken {
		const bodyCost, cellCost, defectCost = 1024, 256, 256
		cost += bodyCost + len(pdu.Data) + cellCost*(len(body.Cells)+len(body.Areas)) + defectCost*len(body.Defects)
		b.broken++
	}
	if fresh {
		b.defectiveSize += cost
	}
	if broken && b.broken > maxBrokenMessages || fresh && b.defectiveSize > maxDefectiveSize {
		return tooMuchDamage
	}
	return ""
}
