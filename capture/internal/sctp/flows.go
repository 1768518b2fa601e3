package sctp

import (
	"maps"
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/link"
)

// tagKey is the ports and the verification tag, which are the same on every
// path of a multihomed association.
type tagKey uint64

func newTagKey(e link.Ends, tag uint32) tagKey {
	return tagKey(e.Src.Port())<<48 | tagKey(e.Dst.Port())<<32 | tagKey(tag)
}

func (k tagKey) tag() uint32 { return uint32(k) }

func (k tagKey) ends(between link.Addresses) link.Ends {
	return between.Ends(uint16(k>>48), uint16(k>>32))
}

// flows finds the direction that a packet belongs to.
type flows struct {
	byTag  map[tagKey]*direction
	byPath map[link.Key]*direction
	// recent is a cache in front of byTag, which it spares most look-ups.
	recent     []*direction
	recentBits uint
	// untilSweep counts down the directions that may be added.
	untilSweep int
}

func newFlows() flows {
	const firstBits = 12
	return flows{map[tagKey]*direction{}, map[link.Key]*direction{}, make([]*direction, 1<<firstBits), firstBits, maxIdleDirections}
}

// maxSameTag bounds the search among directions that share ports and tag.
const maxSameTag = 4

func (f *flows) cached(key tagKey) **direction {
	const goldenRatio = 0x9e3779b97f4a7c15
	return &f.recent[key*goldenRatio>>(64-f.recentBits)]
}

// find returns the direction already known on this path, or nil.
func (f *flows) find(between *link.Addresses, key tagKey) *direction {
	slot := f.cached(key)
	if d := *slot; d != nil && d.key == key && d.between == *between {
		return d
	}
	for d := f.byTag[key]; d != nil; d = d.sameTag {
		if d.between == *between {
			*slot = d
			return d
		}
	}
	e := key.ends(*between)
	d := f.byPath[e.Key()]
	if d == nil || d.key != key {
		return nil
	}
	if at := slices.IndexFunc(d.others, func(p *link.Path) bool { return p.Ends == e }); at >= 0 {
		d.use(d.others[at])
	} else {
		d.use(&d.First)
	}
	return d
}

// findElsewhere returns a direction with these ports and tag that is new to
// this path. Among tens of thousands of associations two share a tag by chance,
// so fits has to agree.
func (f *flows) findElsewhere(e link.Ends, tag uint32, fits func(*direction) bool) *direction {
	for d := f.byTag[newTagKey(e, tag)]; d != nil; d = d.sameTag {
		if fits(d) {
			f.addPath(d, e)
			if reverse, ok := f.byPath[e.Reversed().Key()]; ok {
				d.Pair(&reverse.Direction)
			}
			return d
		}
	}
	return nil
}

func (f *flows) addPath(d *direction, e link.Ends) {
	if len(d.others) < maxPaths {
		d.use(&link.Path{Ends: e, Direction: &d.Direction})
		d.others = append(d.others, d.path)
		f.byPath[e.Key()] = d
	}
}

// knows reports whether any association runs between these ends.
func (f *flows) knows(e link.Ends) bool {
	return f.byPath[e.Key()] != nil || f.byPath[e.Reversed().Key()] != nil
}

// add starts a direction: of a new association, of a known one's other way, or
// of a known one's next epoch.
func (f *flows) add(e link.Ends, tag uint32) *direction {
	f.untilSweep--
	if f.untilSweep < 0 {
		f.sweep()
	}
	d := &direction{key: newTagKey(e, tag)}
	d.Tag = tag
	d.Start(e, f.byPath[e.Key()].history(), f.byPath[e.Reversed().Key()].history())
	d.use(&d.First)
	f.byPath[e.Key()] = d
	// A tag of 0 is no tag: captures made from hex dumps have it everywhere.
	if tag != 0 {
		f.index(d)
	}
	return d
}

func (f *flows) index(d *direction) {
	const slotsPerDirection = 3
	if slotsPerDirection*len(f.byTag) > len(f.recent) {
		f.recentBits++
		f.recent = make([]*direction, 1<<f.recentBits)
	}
	d.sameTag = f.byTag[d.key]
	f.byTag[d.key] = d
	*f.cached(d.key) = d
	last := d
	for n := 1; n < maxSameTag && last.sameTag != nil; n++ {
		last = last.sameTag
	}
	last.sameTag = nil
}

// sweep forgets the idler half of the directions that carried nothing of use.
func (f *flows) sweep() {
	clear(f.recent)
	expendable := func(d *direction) bool {
		kept := d.Kept || d.Reverse() != nil && d.Reverse().Kept
		return !kept || !d.Current()
	}
	var times []int64
	for _, d := range f.byPath {
		if expendable(d) {
			times = append(times, d.LastSeen)
		}
	}
	cutoff := int64(-1)
	excess := len(times) - maxIdleDirections/2
	if excess > 0 {
		slices.Sort(times)
		cutoff = times[excess]
	}
	idle := func(d *direction) bool { return expendable(d) && d.LastSeen <= cutoff }
	maps.DeleteFunc(f.byPath, func(_ link.Key, d *direction) bool { return idle(d) })
	maps.DeleteFunc(f.byTag, func(_ tagKey, d *direction) bool { return idle(d) || !d.Current() })
	// Those that must be kept are walked too, so sweeps grow rarer with them.
	f.untilSweep = max(maxIdleDirections, len(f.byPath)-len(times)) / 2
}
