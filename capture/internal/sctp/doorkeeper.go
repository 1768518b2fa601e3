package sctp

// doorkeeper spares a full table the directions that are seen at one moment only,
// as in a port scan, however many ports mirror it. The zero value is ready, and
// takes no memory until it is asked.
type doorkeeper struct{ seen []sighting }

type sighting struct{ mark, tick uint16 }

// admits reports whether the packet's direction was seen a little earlier.
func (d *doorkeeper) admits(p *inbound) bool {
	const (
		slotBits = 16 // few enough for the processor's cache
		tickBits = 26 // a tick is a little over mirrorSpread
	)
	if d.seen == nil {
		d.seen = make([]sighting, 1<<slotBits)
	}
	hash := scatter(p.Hosts*goldenRatio ^ uint64(p.key))
	slot, now := &d.seen[hash>>(64-slotBits)], sighting{uint16(hash>>32) | 1, uint16(p.Time >> tickBits)}
	if slot.mark != now.mark {
		*slot = now
	}
	return now.tick-slot.tick > 1
}
