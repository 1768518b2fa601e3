package page

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
)

// label is text on a sketch. Anchor is SVG's text-anchor.
type label struct {
	X, Y                int
	Anchor, Class, Text string
}

type box struct{ left, top, right, bottom float64 }

func (a box) overlaps(b box) bool {
	return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom
}

func (a box) joined(b box) box {
	return box{min(a.left, b.left), min(a.top, b.top), max(a.right, b.right), max(a.bottom, b.bottom)}
}

// placedSite is the marks of one site.
type placedSite struct {
	box
	name  string
	worst digest.Outcome
}

func (p *plane) sitesOf(spots []spot) (sites []*placedSite) {
	const markRadius, widestSite = 7, 70
	byName := map[string]*placedSite{}
	for _, each := range spots {
		x, y := p.pixel(each.at)
		mark := box{x - markRadius, y - markRadius, x + markRadius, y + markRadius}
		site := byName[each.site]
		if site != nil {
			both := site.joined(mark)
			// A node's cells may stand far apart.
			if both.right-both.left < widestSite && both.bottom-both.top < widestSite {
				site.box, site.worst = both, max(site.worst, each.outcome)
				continue
			}
		}
		byName[each.site] = &placedSite{mark, each.site, each.outcome}
		sites = append(sites, byName[each.site])
	}
	slices.SortStableFunc(sites, func(a, b *placedSite) int { return cmp.Compare(b.worst, a.worst) })
	return sites
}

// siteLabels names the sites for which there is room, those with trouble first.
// Among many sites it names only those, and lets their names cover other marks.
func (p *plane) siteLabels(spots []spot) (labels []label) {
	const fewSites, mostLabels, mostTries = 40, 20, 500
	sites := p.sitesOf(spots)
	taken := []box{{0, p.height - 32, sketchWidth / 3, p.height}} // the ruler
	crowded := len(sites) > fewSites
	if !crowded {
		for _, site := range sites {
			taken = append(taken, site.box)
		}
	}
	var named []box
	for _, site := range sites[:min(len(sites), mostTries)] {
		if crowded && (site.worst <= digest.NotKnown && site.worst < sites[0].worst || site.worst == digest.Warned || len(labels) == mostLabels) {
			break
		}
		if slices.Contains(named, site.box) || crowded && slices.ContainsFunc(taken, site.overlaps) {
			continue
		}
		l, room, ok := p.place(site, taken)
		if ok {
			labels = append(labels, l)
			taken = append(taken, room, site.box)
			named = append(named, site.box)
		}
	}
	return labels
}

// place tries each side of a site. It leaves room for the largest type, a phone's.
func (p *plane) place(site *placedSite, taken []box) (l label, room box, ok bool) {
	const columnWidth, height, descent, longest = 10.5, 19, 5, 22
	text := words.Clip(words.Safe(site.name), longest)
	width := columnWidth * float64(words.Width(text))
	middle, level := (site.left+site.right)/2, (site.top+site.bottom-height)/2
	for _, side := range [...]struct {
		anchor         string
		x, top, behind float64
	}{
		{"middle", middle, site.bottom, width / 2}, {"middle", middle, site.top - height, width / 2},
		{"start", site.right + 2, level, 0}, {"end", site.left - 2, level, width},
		{"start", site.left, site.bottom, 0}, {"end", site.right, site.bottom, width},
		{"start", site.left, site.top - height, 0}, {"end", site.right, site.top - height, width},
	} {
		room = box{side.x - side.behind, side.top, side.x - side.behind + width, side.top + height}
		inside := room.left >= 0 && room.right <= sketchWidth && room.top >= 0 && room.bottom <= p.height
		if inside && !slices.ContainsFunc(taken, room.overlaps) {
			return label{int(side.x), int(room.bottom - descent), side.anchor, outcomes[site.worst].class, text}, room, true
		}
	}
	return label{}, box{}, false
}
