package capture

import (
	"net/netip"
	"testing"
)

func TestAFlappingAssociationKeepsItsLossesAndDoesNotGrow(t *testing.T) {
	f := newFlows()
	link := ends{netip.MustParseAddrPort("10.0.0.1:36412"), netip.MustParseAddrPort("10.0.0.2:36412")}
	f.add(link, 1).tsns.lose(5, 6)
	var latest *direction
	for tag := range uint32(1000) {
		latest = f.add(link, tag+2)
	}
	epochs := 0
	for d := latest; d != nil; d = d.older {
		epochs++
	}
	if a := latest.association(); epochs > 5 || !a.missed(0, 0, 5) || a.missed(0, 7, 9) {
		t.Errorf("%d epochs are held; the loss is known: %v", epochs, a.missed(0, 0, 5))
	}
}
