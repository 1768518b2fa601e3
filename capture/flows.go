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
	// untilSweep counts down the directions that may be added.
	untilSweep int
}

func newFlows() flows {
	return flows{map[tagKey]*direction{}, map[pathKey]*direction{}, maxIdleDirections}
}

// maxSameTag bounds the search among directions that share ports and tag.
const maxSameTag = 4

// find returns the direction already known on this path, or nil.
func (f *flows) find(e *ends, tag uint32) *direction {
	key := newTagKey(*e, tag)
	for d := f.byTag[key]; d != nil; d = d.sameTag {
		if d.path.ends == *e {
			return d
		}
		for _, p := range d.paths {
			if p.ends == *e {
				d.path = p
				return d
			}
		}
	}
	if d := f.byPath[e.key()]; d != nil && d.key == key {
		return d
	}
	return nil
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
	if len(d.paths) < maxPaths {
		d.path = &path{e, d}
		d.paths = append(d.paths, d.path)
		f.byPath[e.key()] = d
	}
}

// pair makes one association of two opposite directions that are still alone.
func (f *flows) pair(d, reverse *direction) {
	alone := func(d *direction) bool { return d.association.sides[1-d.side] == nil }
	if reverse == nil || d.association == reverse.association || !alone(d) || !alone(reverse) {
		return
	}
	from, to := d.association, reverse.association
	newest, side := from.sides[d.side], 1-reverse.side
	for moved := newest; moved != nil; moved = moved.older {
		moved.association, moved.side = to, side
	}
	to.sides[side], to.kept = newest, to.kept || from.kept
	if to.protocol == nil {
		to.protocol = from.protocol
	}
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
	if old := f.byPath[e.key()]; old != nil {
		d.association, d.side = old.association, old.side
	} else if reverse := f.byPath[e.reversed().key()]; reverse != nil {
		d.association, d.side = reverse.association, 1-reverse.side
	} else {
		d.association = &Association{}
	}
	a := d.association
	if d.older = a.sides[d.side]; d.older != nil && d.older.epoch == a.epoch {
		a.epoch++
	}
	if d.older != nil && !d.older.tsns.carriedWanted() {
		d.older = d.older.older // so that a flapping association does not grow
	}
	d.epoch, a.sides[d.side], a.closed = a.epoch, d, 0
	f.addPath(d, e)
	// A tag of 0 is no tag: captures made from hex dumps have it everywhere.
	if tag != 0 {
		f.index(d)
	}
	return d
}

func (f *flows) index(d *direction) {
	d.sameTag, f.byTag[d.key] = f.byTag[d.key], d
	last := d
	for n := 1; n < maxSameTag && last.sameTag != nil; n++ {
		last = last.sameTag
	}
	last.sameTag = nil
}

// sweep forgets the idler half of the directions that carried nothing of use.
func (f *flows) sweep() {
	f.untilSweep = maxIdleDirections / 2
	expendable := func(d *direction) bool {
		return !d.association.kept || d.association.sides[d.side] != d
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
	maps.DeleteFunc(f.byTag, func(_ tagKey, d *direction) bool { return idle(d) || d.association.sides[d.side] != d })
}
