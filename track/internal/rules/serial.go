package rules

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var duplicateSerial = Rule{
	ID: "duplicate-serial", Severity: Error, Clauses: everywhere("TS 23.041 §9.4.1.2.1, §8.2"),
	Title:  "New content was sent under an old serial number",
	Fires:  "A warning comes again on one hop, within 24 hours (in Japan, 1 hour) and within the geographical scope of its serial number, with another text, warning type or geo-fence. Only the parts that both requests carry are compared.",
	Effect: "Cells that have it on air keep the old text, and confirm all the same. Phones that showed the old text drop the new one. People act on what is out of date.",
	Causes: "An update that does not raise the update number; two alerts that got the same message code; a CBC that restarts its serial numbers.",
	Check:  "Compare the two texts, and find which one each cell has. The CBC assigns serial numbers, so start there unless changed-in-relay fires too.",
	OnStory: func(p *Pass) {
		held := claims{}
		for _, placement := range p.Placements {
			m, original := placement.Request, held.stake(p, placement)
			// Where a relay changed the first, the second is as its sender meant it.
			if original == nil || p.wasChanged(original) || p.wasChanged(m) {
				continue
			}
			_, different := m.Compare(original.Body)
			f := p.findOrigin(m).in(placement.Cells).citing(original)
			f.say("%s sent %s again after %s, with %s; a new serial number was due",
				f.Blamed, placement.Round.Warning, span(m.At-original.At), p.contrast(m, original, different, "where it first had"))
		}
	},
}

// claims has the places where a serial number stands for one content.
type claims map[claimKey]claim

type claimKey struct {
	warning *exchange.Warning
	hop     network.Hop
	part    decode.Field
	place   any
}

// claim is the request that first gave a place a part of the content, and when
// that content was last sent.
type claim struct {
	first  *network.Message
	latest int64
}

// stake claims a request's places, and returns the first request that holds one
// of them with other content, or nil.
func (cs claims) stake(p *Pass, placement life.Placement) (original *network.Message) {
	m := placement.Request
	plmns := plmnsOf(placement.Exchange, placement.Cells)
	places := placesOf(placement, plmns)
	memory := phoneMemory(len(plmns) > 0 && !slices.ContainsFunc(plmns, func(p ident.PLMN) bool { return !p.InJapan() }))
	for _, part := range [...]decode.Field{decode.FieldText, decode.FieldWarningType, decode.FieldFence} {
		if !m.Has(part) {
			continue
		}
		for _, place := range places {
			key := claimKey{placement.Round.Warning, m.Hop(), part, place}
			held, found := cs[key]
			if !found || m.At-held.latest >= memory {
				held.first = m
			}
			_, different := m.Compare(held.first.Body)
			if different&part == 0 {
				cs[key] = claim{held.first, m.At}
				continue
			}
			toldByPLMN := place == anyPLMN{} && len(plmns) > 0 && len(plmnsOf(p.Of(held.first), nil)) > 0
			if !toldByPLMN && original == nil {
				original = held.first
			}
		}
	}
	return original
}

// anyPLMN is the place of every request whose scope is the network. It counts
// where the network of one of two requests is not known.
type anyPLMN struct{}

// nodeArea is the same cells each time, whichever they are.
type nodeArea struct {
	node  *network.Node
	scope *network.Scope
}

// placesOf lists where a request's serial number must be unique.
func placesOf(placement life.Placement, plmns []ident.PLMN) (places []any) {
	round := placement.Round
	geographical := cbs.Serial(round.Warning.Serial).Scope()
	if geographical == cbs.PLMNWide {
		for _, plmn := range plmns {
			places = append(places, plmn)
		}
		return append(places, anyPLMN{})
	}
	if placement.AtNode {
		places = append(places, nodeArea{placement.Node(), round.Reached})
	}
	for _, c := range placement.Cells {
		places = append(places, c)
	}
	var areas []decode.Area
	if geographical == cbs.AreaWide {
		areas = slices.Concat(placement.Areas, round.Reached.Areas)
	} else if round.Traits().Cells == network.Relayed {
		areas = round.Reached.Areas
	}
	for _, area := range lists.NewSet(areas) {
		places = append(places, area)
	}
	return places
}

func plmnsOf(x *exchange.Exchange, cells []*network.Cell) (plmns []ident.PLMN) {
	const most = 16
	add := func(p ident.PLMN) {
		if p != 0 && !slices.Contains(plmns, p) && len(plmns) < most {
			plmns = append(plmns, p)
		}
	}
	s := x.Round.Reached
	for _, c := range cells {
		add(c.ID.PLMN())
	}
	for _, area := range lists.LastFew(s.Areas) {
		add(area.PLMN())
	}
	if len(plmns) == 0 && s.IsList() {
		add(s.IDs[0].PLMN())
	}
	if len(plmns) == 0 {
		add(x.Node().ID.PLMN)
		add(x.Node().Sample.PLMN())
	}
	return plmns
}
