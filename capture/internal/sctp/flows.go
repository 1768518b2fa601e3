package sctp

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
)

// tagKey is the ports and the verification tag, which are the same on every
// path of a multihomed association.
type tagKey uint64

func newTagKey(e link.Ends, tag uint32) tagKey {
	return tagKey(e.Src.Port())<<48 | tagKey(e.Dst.Port())<<32 | tagKey(tag)
}

func (k tagKey) tag() uint32 { return uint32(k) }

func (k tagKey) ports() (src, dst uint16) { return uint16(k >> 48), uint16(k >> 32) }

func (k tagKey) ends(between link.Addresses) link.Ends { return between.Ends(k.ports()) }

// pathKey tells a path from all others, but for a chance of 2^-64.
func pathKey(e link.Ends) uint64 {
	return scatter(e.Addresses().Fingerprint()) ^ uint64(newTagKey(e, 0))
}

// flows finds the direction that a packet belongs to.
type flows struct {
	byTag, byPath table
	// previous is that of the packet before, in a capture with many.
	previous *direction
	// invented has the tags that the traffic contradicts.
	invented map[uint32]bool

	door doorkeeper
	// needed is how many paths the last sweep had to keep, and untilSweep counts
	// down the directions that may be added.
	needed, untilSweep int
}

func newFlows() flows {
	return flows{byTag: newTable(1 << 8), byPath: newTable(1 << 8), invented: map[uint32]bool{}, untilSweep: maxIdleDirections}
}

// These bound the search among directions that share a tag, or their ends.
const (
	maxSameTag  = 4
	maxSameEnds = 16
)

// find returns the direction already known on this path, or nil.
func (f *flows) find(at *packet.Datagram, key tagKey) *direction {
	latest := f.withTag(key.tag())
	for d := latest; d != nil; d = d.sameTag {
		if d.key == key && d.hosts == at.Hosts {
			return d
		}
	}
	if latest == nil && key.tag() != 0 {
		return nil
	}
	e := key.ends(at.Addresses)
	for d := f.onPath(e); d != nil; d = d.nextOn(e) {
		if d.Tag == key.tag() {
			d.use(d.pathOn(e))
			return d
		}
	}
	return nil
}

// withTag returns the latest direction that has a tag, or nil. A table too large
// for the cache takes most of a packet's time, but a core sends to its nodes in
// the same order again, so the one that came next last time is tried first.
func (f *flows) withTag(tag uint32) *direction {
	const cached = 1 << 13
	if f.byTag.count < cached {
		return f.byTag.get(uint64(tag))
	}
	before := f.previous
	if before == nil || before.follower == nil {
		f.previous = f.byTag.get(uint64(tag))
		return f.previous
	}
	d := before.follower
	if d.Tag != tag || d.follower == nil {
		d = f.byTag.get(uint64(tag))
		before.follower = cmp.Or(d, before)
	}
	f.previous = d
	return d
}

// onPath returns the latest direction with these ends, or nil.
func (f *flows) onPath(e link.Ends) *direction { return f.byPath.get(pathKey(e)) }

// isInvented is true of a tag of 0, which captures made from hex dumps have
// everywhere, and of one that both directions or several nodes use.
func (f *flows) isInvented(tag uint32) bool { return tag == 0 || f.invented[tag] }

func (f *flows) markInvented(tag uint32) {
	if len(f.invented) < maxIdleDirections {
		f.invented[tag] = true
	}
}

// on returns the direction on these ends that a packet's own is likeliest to
// have to do with, whatever its tag, or nil.
func (f *flows) on(e link.Ends, at *packet.Datagram) *direction {
	first := f.onPath(e)
	for d := first; d != nil; d = d.nextOn(e) {
		if !d.isApart(e, at) {
			return d
		}
	}
	return first
}

// around returns the direction that a new one on these ends would succeed, or
// else the one whose way back it would be.
func (f *flows) around(e link.Ends, at *packet.Datagram) (previous, reverse *direction) {
	twin := f.on(e, at)
	if twin != nil && !twin.isApart(e, at) {
		return twin, nil
	}
	// The two ways may well be in different VLANs or files.
	back := e.Reversed()
	reverse = f.on(back, at)
	if reverse != nil && reverse.Reverse() != nil && (twin != nil || reverse.isApart(back, at)) {
		return nil, nil
	}
	return nil, reverse
}

// admits reports whether a new direction is worth its memory.
func (f *flows) admits(p *inbound) bool {
	return f.idle() < crowdedDirections || f.door.admits(p)
}

// idle counts the directions that are not known to be needed.
func (f *flows) idle() int { return max(f.byPath.count, f.byTag.count) - f.needed }

// start adds a direction, with the neighbours that link.Direction.Start takes.
func (f *flows) start(e link.Ends, tag uint32, previous, reverse *direction, at *packet.Datagram) *direction {
	d := &direction{segment: at.Segment}
	d.Tag = tag
	d.Start(e, previous.history(), reverse.history())
	d.use(&d.First)
	d.LastSeen = at.Time
	back := d.Reverse()
	if back != nil && back.Tag == tag {
		f.markInvented(tag)
	}
	f.untilSweep--
	if f.untilSweep < 0 {
		f.sweep()
	}
	f.place(d)
	f.index(d)
	return d
}

// place puts d on its first path, ahead of other associations with those ends.
func (f *flows) place(d *direction) {
	e, last, count := d.First.Ends, d, 1
	for other := f.onPath(e); other != nil && count < maxSameEnds; other = other.nextOn(e) {
		if other.First.Ends == e && other.Association() != d.Association() {
			last.rarities().sameEnds = other
			last = other
			count++
		}
	}
	if last.rare != nil {
		last.rare.sameEnds = nil
	}
	f.byPath.put(pathKey(e), d)
}

func (f *flows) addPath(d *direction, e link.Ends) {
	rare := d.rarities()
	known := slices.ContainsFunc(rare.others, func(p *link.Path) bool { return p.Ends == e })
	if !known && len(rare.others) < maxPaths {
		rare.others = append(rare.others, &link.Path{Ends: e, Direction: &d.Direction})
		known = true
	}
	d.use(d.pathOn(e))
	if !known || !d.Current() {
		return
	}
	f.byPath.put(pathKey(e), d)
	reverse := f.onPath(e.Reversed())
	if reverse != nil {
		d.Pair(&reverse.Direction)
	}
}

func (f *flows) index(d *direction) {
	if d.Tag == 0 {
		return
	}
	d.sameTag, d.follower = f.byTag.get(uint64(d.Tag)), d
	f.byTag.put(uint64(d.Tag), d)
	if d.sameTag != nil {
		d.sameTag.follower = nil
	}
	last := d
	for n := 1; n < maxSameTag && last.sameTag != nil; n++ {
		last = last.sameTag
	}
	last.sameTag = nil
}

// sweep forgets the idler half of the directions that carried nothing of use.
func (f *flows) sweep() {
	needed := func(d *direction) bool {
		for ; d != nil; d = d.sameEnds() {
			if d.Needed() {
				return true
			}
		}
		return false
	}
	var times []int64
	for d := range f.byPath.all() {
		if !needed(d) {
			times = append(times, d.LastSeen)
		}
	}
	f.needed = f.byPath.count - len(times)
	// Those that must be kept are walked too, so sweeps grow rarer with them.
	f.untilSweep = max(maxIdleDirections/2, f.needed)
	if f.idle() <= maxIdleDirections/2 { // as in a large alert, where all are needed
		return
	}
	cutoff := int64(-1)
	excess := len(times) - maxIdleDirections/2
	if excess > 0 {
		slices.Sort(times)
		cutoff = times[excess]
	}
	f.byPath.rebuild(len(f.byPath.slots), func(d *direction) bool { return d.LastSeen > cutoff || needed(d) })
	f.byTag.rebuild(len(f.byTag.slots), func(d *direction) bool {
		keep := d.sameTag != nil || d.Needed() || d.Current() && d.LastSeen > cutoff
		if !keep {
			d.follower = nil
		}
		return keep
	})
}
