package sctp

import (
	"math/rand/v2"
	"net/netip"
	"testing"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
)

type crowd struct {
	flows
	now int64
}

// open starts a direction to a new node.
func (f *crowd) open(tag uint32) *direction {
	f.now++
	node := netip.AddrFrom4([4]byte{10, byte(f.now >> 16), byte(f.now >> 8), byte(f.now)})
	ends := link.Ends{Src: netip.MustParseAddrPort("192.0.2.1:36412"), Dst: netip.AddrPortFrom(node, 50001)}
	return f.start(ends, tag, nil, nil, &packet.Datagram{Stamp: link.Stamp{Time: f.now}})
}

func TestAScanAfterALargeAlertPushesOutOnlyItself(t *testing.T) {
	const alert = maxIdleDirections + 10
	f := crowd{flows: newFlows()}
	for tag := range uint32(alert) {
		f.open(1 + tag).Kept = true
	}
	for tag := range uint32(alert) {
		f.open(1 + alert + tag)
	}
	if f.idle() > maxIdleDirections*2/3 {
		t.Errorf("%d idle directions are left", f.idle())
	}
	for tag := range uint32(alert) {
		if f.withTag(1+tag) == nil {
			t.Fatalf("direction %d of the alert is forgotten", 1+tag)
		}
	}
}

func TestAGuessAtTheNextDirectionIsNeverStale(t *testing.T) {
	const tags = 20_000
	f, random := crowd{flows: newFlows()}, rand.New(rand.NewPCG(1, 2))
	for tag := range uint32(tags) {
		f.open(1 + tag)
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
			f.open(1 + random.Uint32N(tags))
		}
		for range maxIdleDirections / 3 {
			f.open(tags + uint32(f.now))
		}
	}
	if forgotten == 0 {
		t.Error("no direction was swept away")
	}
}
