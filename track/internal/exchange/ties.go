package exchange

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// tie has the relays on a CBC's link that an MME or AMF of the core hop can be.
// A box has other addresses on each interface, so mostly only its conduct tells.
type tie struct {
	relays []*network.Node
	// byAddress is set if it is all of them, and not just one.
	byAddress bool
}

// Feeder says whether an upper node of the core hop is a relay that accepted a
// round, and gives that exchange.
func (rs *Relays) Feeder(upper *network.Node, r *Round) (*Exchange, network.Ternary) {
	var feeder *Exchange
	accepting, t := 0, rs.tieOf(upper)
	for _, x := range lists.LastFew(r.Exchanges) {
		if x.Accepted() && rs.MayBe(x.Node(), upper) {
			feeder = cmp.Or(feeder, x)
			accepting++
		}
	}
	switch {
	case feeder == nil:
		return nil, network.No
	case t.byAddress || len(t.relays) > 0 && accepting >= len(t.relays):
		return feeder, network.Yes
	}
	return feeder, network.Perhaps
}

// TapsAllFeeders reports whether all relays accepted a round, and are enough to
// be all the upper nodes of the core hop.
func (rs *Relays) TapsAllFeeders(r *Round) bool {
	accepting := len(lists.Filter(r.Exchanges, (*Exchange).Accepted))
	return accepting >= len(rs.set.Net.Uppers[network.Core]) && accepting == len(r.Exchanges)
}

// MayBe reports whether a relay and an upper node of the core hop can be one box.
func (rs *Relays) MayBe(relay, upper *network.Node) bool {
	t := rs.tieOf(upper)
	if len(t.relays) > 0 {
		return slices.Contains(t.relays, relay)
	}
	return feeds(relay, upper) && !rs.ties[relay].byAddress
}

func feeds(relay, upper *network.Node) bool { return upper.Traits.FiveGS || !relay.Traits.FiveGS }

func (rs *Relays) tieOf(upper *network.Node) tie {
	if rs.ties == nil {
		rs.ties = map[*network.Node]tie{}
		rs.tieByAddress()
		rs.tieByConduct()
	}
	return rs.ties[upper]
}

func (rs *Relays) tieByAddress() {
	var atAddress map[netip.Addr][]*network.Node
	for _, n := range rs.set.Net.Nodes {
		for _, address := range n.Addresses {
			if n.Traits.Cells == network.Relayed && !n.IsUpper {
				lists.AppendTo(&atAddress, address, n)
			}
		}
	}
	for _, l := range rs.set.Net.Uppers[network.Core] {
		for _, relay := range atAddress[l.UpperEnd.Addr()] {
			if feeds(relay, l.Upper) {
				rs.ties[l.Upper] = tie{append(rs.ties[l.Upper].relays, relay), true}
				rs.ties[relay] = tie{byAddress: true}
			}
		}
	}
}

// tieByConduct keeps the relays that were sent all that an upper node passed on.
func (rs *Relays) tieByConduct() {
	for x := range rs.set.All() {
		upper := x.Request.Link.Upper
		t := rs.ties[upper]
		if x.Request.Hop() != network.Core || t.byAddress || len(t.relays) == 1 {
			continue
		}
		sources, near := rs.Sources(x)
		var asked []*network.Node
		for _, source := range sources {
			relay := source.Node()
			if near && rs.MayBe(relay, upper) && !slices.Contains(asked, relay) {
				asked = append(asked, relay)
			}
		}
		if len(asked) > 0 {
			rs.ties[upper] = tie{relays: asked}
		}
	}
}
