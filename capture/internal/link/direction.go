package link

// Direction is one way of one epoch of an association. A transport embeds it in
// its own state, and calls Start, then Visit for each packet.
type Direction struct {
	// An ordinary packet touches nothing but the first 40 octets, which share a
	// cache line with the transport's own.
	watch    *Watch
	LastSeen int64
	sent     sequence

	home  *Association
	epoch uint32
	Tag   uint32 // SCTP's verification tag
	side  uint8
	// Bare is set if the capture shows PDUs without their transport.
	Bare bool
	// OverTCP is set if it stands for all connections between two hosts.
	OverTCP bool
	// Kept is set once the caller holds one of its PDUs: it must not be forgotten.
	Kept bool
	// Invented is set if its numbers are an exporter's, which prove nothing.
	Invented bool
	// standIn is set if only the other way's acknowledgements have shown it.
	standIn bool

	First Path
}

// Start makes d the next epoch of previous, which ran between the same ends; or
// else the way back of reverse; or else, if both are nil, a new association.
func (d *Direction) Start(e Ends, previous, reverse *Direction) {
	switch {
	case previous != nil:
		d.home, d.side = previous.Association(), previous.Side()
	case reverse != nil:
		d.home, d.side = reverse.Association(), 1-reverse.Side()
	default:
		d.home = &Association{origin: d}
	}
	d.First = Path{e, d}
	a := d.home
	a.heardBefore[d.side], a.last = a.heard(d.side), a.Last()
	older := a.sides[d.side]
	switch {
	case older == nil:
	case older.standIn && older.epoch == a.epoch:
		d.sent = older.sent
	default:
		a.retire(older)
		if older.epoch == a.epoch {
			a.epoch++
		}
	}
	d.epoch = a.epoch
	d.sent.watchful = a.watchful
	a.sides[d.side] = d
}

// Association is the link that d belongs to.
func (d *Direction) Association() *Association {
	joined := d.home.joined.Load()
	if joined != nil {
		return joined
	}
	return d.home
}

// Side tells an association's two ways apart: it is 0 or 1.
func (d *Direction) Side() uint8 {
	if d.home.joined.Load() != nil {
		return 1
	}
	return d.side
}

// Reverse is the latest epoch of the other way, if any was seen.
func (d *Direction) Reverse() *Direction {
	reverse := d.Association().sides[1-d.Side()]
	if reverse == nil || reverse.standIn {
		return nil
	}
	return reverse
}

// Current reports whether the association has not been restarted since d's time.
func (d *Direction) Current() bool {
	a := d.Association()
	return a.sides[d.Side()] == d && d.epoch == a.epoch
}

// Needed reports whether anything outside the transport refers to d's link.
func (d *Direction) Needed() bool {
	a := d.Association()
	reverse := d.Reverse()
	return a.sides[d.Side()] == d && (d.Kept || a.listed || reverse != nil && reverse.Kept)
}

// Visited reports whether any packet of d was seen.
func (d *Direction) Visited() bool { return d.watch != nil }

// SeenElsewhere reports whether d's latest packet was in another file than w's,
// which is still being read.
func (d *Direction) SeenElsewhere(w *Watch) bool {
	return d.watch != nil && d.watch != w && !d.watch.ended
}

// SeenIn reports whether d's latest packet was in the file at hand.
func (d *Direction) SeenIn(at *Stamp) bool { return d.watch != nil && d.watch.File == at.File }

// Visit notes a packet of d, which is a sign of life from its sender. It comes
// after what the packet's content shows.
func (d *Direction) Visit(at *Stamp) {
	if d.watch != at.Watch || d.sent.watchful || at.Time < d.LastSeen {
		d.notice(at)
	}
	d.LastSeen = at.Time
}

// notice is for a packet that may tell more than that.
func (d *Direction) notice(at *Stamp) {
	a := d.Association()
	entering := d.watch != at.Watch
	if entering {
		at.Watch.File = at.File
		a.watchedBy(at.Watch)
	}
	switch {
	case !entering || at.Watch.Evidence == 0:
	case d.OverTCP:
		at.Watch.carryBetweenHosts(d)
	default:
		d.Carry(d.First.Ends, at)
	}
	if a.pulse != nil {
		a.hear(d.Side(), at)
	}
	a.last = a.Last()
	a.begin(at.Mark())
	d.watch = at.Watch
}

// Lose notes that the capture lacks something that d carried between two times.
func (d *Direction) Lose(shown Mark, from, to int64) { d.Association().Lose(d.Side(), shown, from, to) }

// Pair makes one association of two opposite directions that are still alone.
func (d *Direction) Pair(reverse *Direction) {
	from, to := d.Association(), reverse.Association()
	if from == to || d.Reverse() != nil || reverse.Reverse() != nil {
		return
	}
	// What each took for the other's silence or loss was none.
	for _, a := range [...]*Association{from, to} {
		if a.sides[1] != nil {
			a.forgetHoles(1)
		}
	}
	to.absorb(from)
	from.joined.Store(to)
	to.sides[1].epoch = to.epoch
}
