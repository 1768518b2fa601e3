package sctp

import (
	"math/rand/v2"
	"net/netip"
	"testing"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
)

func TestAGuessAtTheNextDirectionIsNeverStale(t *testing.T) {
	const tags = 20_000
	f, random, now := newFlows(), rand.New(rand.NewPCG(1, 2)), int64(0)
	start := func(tag uint32) {
		now++
		node := netip.AddrFrom4([4]byte{10, byte(now >> 16), byte(now >> 8), byte(now)})
		ends := link.Ends{Src: netip.MustParseAddrPort("192.0.2.1:36412"), Dst: netip.AddrPortFrom(node, 50001)}
		f.start(ends, tag, nil, nil, &packet.Datagram{Stamp: link.Stamp{Time: now}})
	}
	for tag := range uint32(tags) {
		start(1 + tag)
	}
	forgotten := 0
	for round := range 6 {
		for tag := uint32(1); tag <= tags; tag += 1 + uint32(random.IntN(20)/19) {
			got, want := f.withTag(tag), f.byTag.get(uint64(tag))
			if got != want {
				t.Fatalf("round %d, tag %d: got %p, want %p", round, tag, got, want)
			}
			if want == nil {
				forgotten++
			}
		}
		// Some tags are used again, and a scan pushes others out.
		for range 100 {
			start(1 + random.Uint32N(tags))
		}
		for range maxIdleDirections / 3 {
			start(tags + uint32(now))
		}
	}
	if forgotten == 0 {
		t.Error("no direction was swept away")
	}
}
