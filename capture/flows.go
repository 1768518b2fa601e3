package capture

import (
	"maps"
	"slices"
)

// tagKey is the ports and the verification tag, which are the same on every
// path of a multihomed association.
type tagKey uint64

func newTagKey(e ends, tag uint32) tagKey {
	return tagKey(e.src.Port())<<48 | tagKey(e.dst.Port())<<32 | tagKey(tag)
}

func (k tagKey) tag() uint32 { return uint32(k) }

func (k tagKey) ends(between addresses) ends { return between.ends(uint16(k>>48), uint16(k>>32)) }

// pathKey is ends without pointers, so that the collector need not scan it.
type pathKey struct {
	src, dst         [16]byte
	srcPort, dstPort uint16
}

func (e ends) key() pathKey {
	return pathKey{e.src.Addr().As16(), e.dst.Addr().As16(), e.src.Port(), e.dst.Port()}
}

// flows finds the direction that a packet belongs to.
type flows struct {
	byTag  map[tagKey]*direction
	byPath map[pathKey]*direction
	// recent is a cache in front of byTag, which it spares most look-ups.
	recent     []*direction
	recentBits uint
	// untilSweep counts down the directions that may be added.
	untilSweep int
}

func newFlows() flows {
	const firstBits = 12
	return flows{map[tagKey]*direction{}, map[pathKey]*direction{}, make([]*direction, 1<<firstBits), firstBits, maxIdleDirections}
}

// maxSameTag bounds the search among directions that share ports and tag.
const maxSameTag = 4

func (f *flows) cached(key tagKey) **direction {
	const goldenRatio = 0x9e3779b97f4a7c15
	return &f.recent[key*goldenRatio>>(64-f.recentBits)]
}

// find returns the direction already known on this path, or nil.
func (f *flows) find(between *addresses, key tagKey) *direction {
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
	d := f.byPath[e.key()]
	if d == nil || d.key != key {
		return nil
	}
	if at := slices.IndexFunc(d.others, func(p *path) bool { return p.ends == e }); at >= 0 {
		d.use(d.others[at])
	} else {
		d.use(&d.first)
	}
	return d
}

// findElsewhere returns a direction with these ports and tag that is new to
// this path. Among tens of thousands of associations two share a tag by chance,
// so fits has to agree.
func (f *flows) findElsewhere(e ends, tag uint32, fits func(*direction) bool) *direction {
	for d := f.byTag[newTagKey(e, tag)]; d != nil; d = d.sameTag {
		if fits(d) {
			f.addPath(d, e)
			f.pair(d, f.byPath[e.reversed().key()])
			return d
		}
	}
	return nil
}

func (f *flows) addPath(d *direction, e ends) {
	switch {
	case d.path == nil:
		d.first = path{e, d}
		d.use(&d.first)
	case len(d.others) < maxPaths:
		d.use(&path{e, d})
		d.others = append(d.others, d.path)
	default:
		return
	}
	f.byPath[e.key()] = d
}

// pair makes one association of two opposite directions that are still alone.
func (f *flows) pair(d, reverse *direction) {
	alone := func(d *direction) bool { return d.reverse() == nil }
	if reverse == nil || d.association() == reverse.association() || !alone(d) || !alone(reverse) {
		return
	}
	from, to := d.association(), reverse.association()
	newest, side := from.sides[d.side], 1-reverse.side
	for moved := newest; moved != nil; moved = moved.older {
		moved.member.Store(to)
		moved.side = side
	}
	to.sides[side] = newest
	for _, w := range from.watches {
		to.watchedBy(w)
	}
}

// knows reports whether any association runs between these ends.
func (f *flows) knows(e ends) bool {
	return f.byPath[e.key()] != nil || f.byPath[e.reversed().key()] != nil
}

// add starts a direction: of a new association, of a known one's other way, or
// of a known one's next epoch.
func (f *flows) add(e ends, tag uint32) *direction {
	if f.untilSweep--; f.untilSweep < 0 {
		f.sweep()
	}
	d := &direction{key: newTagKey(e, tag)}
	var a *Association
	if old := f.byPath[e.key()]; old != nil {
		a, d.side = old.association(), old.side
	} else if reverse := f.byPath[e.reversed().key()]; reverse != nil {
		a, d.side = reverse.association(), 1-reverse.side
	} else {
		a = &Association{}
	}
	d.member.Store(a)
	if d.older = a.sides[d.side]; d.older != nil && d.older.epoch == a.epoch {
		a.epoch++
	}
	d.foldOlder()
	d.epoch, a.sides[d.side], a.closed = a.epoch, d, 0
	f.addPath(d, e)
	// A tag of 0 is no tag: captures made from hex dumps have it everywhere.
	if tag != 0 {
		f.index(d)
	}
	return d
}

// foldOlder keeps a flapping association from growing. Of its early epochs, only
// the times of their losses remain.
func (d *direction) foldOlder() {
	const keptEpochs = 4
	for range keptEpochs {
		if d = d.older; d == nil {
			return
		}
	}
	if d.older != nil {
		d.tsns.inheritLosses(&d.older.tsns)
		d.older = nil
	}
}

func (f *flows) index(d *direction) {
	const slotsPerDirection = 3
	if slotsPerDirection*len(f.byTag) > len(f.recent) {
		f.recentBits++
		f.recent = make([]*direction, 1<<f.recentBits)
	}
	d.sameTag, f.byTag[d.key], *f.cached(d.key) = f.byTag[d.key], d, d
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
		kept := d.kept || d.reverse() != nil && d.reverse().kept
		return !kept || d.association().sides[d.side] != d
	}
	var times []int64
	for _, d := range f.byPath {
		if expendable(d) {
			times = append(times, d.lastSeen)
		}
	}
	cutoff := int64(-1)
	if excess := len(times) - maxIdleDirections/2; excess > 0 {
		slices.Sort(times)
		cutoff = times[excess]
	}
	idle := func(d *direction) bool { return expendable(d) && d.lastSeen <= cutoff }
	maps.DeleteFunc(f.byPath, func(_ pathKey, d *direction) bool { return idle(d) })
	maps.DeleteFunc(f.byTag, func(_ tagKey, d *direction) bool { return idle(d) || d.association().sides[d.side] != d })
	// Those that must be kept are walked too, so sweeps grow rarer with them.
	f.untilSweep = max(maxIdleDirections, len(f.byPath)-len(times)) / 2
}
