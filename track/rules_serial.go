package track

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/ident"
)

var duplicateSerial = Rule{
	ID: "duplicate-serial", Severity: Error, clauses: everywhere("TS 23.041 §9.4.1.2.1, §8.2"),
	Title:  "New content was sent under an old serial number",
	Fires:  "A warning comes again on one hop, within 24 hours (in Japan, 1 hour) and within the geographical scope of its serial number, with another text, warning type or geo-fence. Only the parts that both requests carry are compared.",
	Effect: "Cells that have it on air keep the old text, and confirm all the same. Phones that showed the old text drop the new one. People act on what is out of date.",
	Causes: "An update that does not raise the update number; two alerts that got the same message code; a CBC that restarts its serial numbers.",
	Check:  "Compare the two texts, and find which one each cell has. The CBC assigns serial numbers, so start there unless changed-in-relay fires too.",
}

// claimKey is a place where a serial number stands for one content.
type claimKey struct {
	warning *warning
	hop     hop
	part    decode.Field
	place   any
}

// claim is the request that first gave a place a part of the content, and when
// that content was last sent.
type claim struct {
	first  *message
	latest int64
}

var contentParts = [...]decode.Field{decode.FieldText, decode.FieldWarningType, decode.FieldFence}

func (a *analysis) judgeSerial(m *message, targets []*cell) {
	w := m.round.warning
	places, plmns := a.placesOf(m, targets)
	memory := phoneMemory(len(plmns) > 0 && !slices.ContainsFunc(plmns, func(p ident.PLMN) bool { return !p.InJapan() }))
	var original *message
	for _, part := range contentParts {
		for i := 0; i < len(places) && m.Has(part); i++ {
			key := claimKey{w, m.hop(), part, places[i]}
			held, found := a.claims[key]
			if !found || m.at-held.latest >= memory {
				held.first = m
			} else if _, different := m.Compare(held.first.Body); different&part != 0 {
				toldByPLMN := places[i] == anyPLMN{} && len(plmns) > 0 && len(a.plmnsOf(held.first, nil)) > 0
				if !toldByPLMN && original == nil {
					original = held.first
				}
				continue
			}
			put(&a.claims, key, claim{held.first, m.at})
		}
	}
	if original != nil {
		_, different := m.Compare(original.Body)
		a.find(&duplicateSerial, m).in(targets).citing(original).say("%s sent %s again after %s, with %s; a new serial number was due",
			m.sender(), w, spanWords(m.at-original.at), contrast(m, original, different, "where it first had"))
	}
}

// anyPLMN is the place of every request whose scope is the network. It counts
// where the network of one of two requests is not known.
type anyPLMN struct{}

type nodeArea struct {
	node  *node
	scope *scope
}

// placesOf lists where a request's serial number must be unique.
func (a *analysis) placesOf(m *message, targets []*cell) (places []any, plmns []ident.PLMN) {
	s, plmns := m.round.reached, a.plmnsOf(m, targets)
	scope := cbs.Serial(m.round.warning.serial).Scope()
	if scope == cbs.PLMNWide {
		for _, p := range plmns {
			places = append(places, p)
		}
		return append(places, anyPLMN{}), plmns
	}
	// The same area at the same node is the same cells, whichever they are.
	places = append(places, nodeArea{m.node(), s})
	if s.unknown || s.isList() && m.hop() == hopCore && m.node().identified() || s.reach(m.node()).some == no && !s.isList() {
		places = nil
	}
	var areas sortedSet[decode.Area]
	for _, c := range targets {
		if places = append(places, c); c.area != 0 {
			areas.add(c.area)
		} else if n := m.node(); n.configured && len(n.areas) == 1 {
			areas.add(n.areas[0])
		}
	}
	if scope != cbs.AreaWide {
		areas = nil
	}
	if scope == cbs.AreaWide || m.hop() == hopCBC {
		for _, area := range s.areas {
			areas.add(area)
		}
	}
	for _, area := range areas {
		places = append(places, area)
	}
	return places, plmns
}

func (a *analysis) plmnsOf(m *message, targets []*cell) (plmns []ident.PLMN) {
	add := func(p ident.PLMN) {
		if p != 0 && !slices.Contains(plmns, p) && len(plmns) < 16 {
			plmns = append(plmns, p)
		}
	}
	s, n := m.round.reached, m.node()
	for _, c := range targets {
		add(c.id.PLMN())
	}
	for _, area := range lastFew(s.areas) {
		add(area.PLMN())
	}
	if len(plmns) == 0 && s.isList() {
		add(s.ids[0].PLMN())
	}
	if len(plmns) == 0 {
		add(n.id.PLMN)
		add(n.sample.PLMN())
	}
	return plmns
}
