package link

// Doorkeeper spares a full table the ends that are seen only once, as in a port
// scan. The zero value is ready, and takes no memory until it is asked.
type Doorkeeper struct{ seen []uint32 }

// Admits reports whether e was asked about not long ago.
func (d *Doorkeeper) Admits(e Ends) bool {
	const bits = 18
	if d.seen == nil {
		d.seen = make([]uint32, 1<<bits)
	}
	key := e.Key()
	hash := key.Hash()
	slot, mark := &d.seen[hash>>(64-bits)], uint32(hash>>14)|1
	known := *slot == mark
	*slot = mark
	return known
}
