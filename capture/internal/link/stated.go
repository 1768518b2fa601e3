package link

import (
	"github.com/pwsdump/pwsdump/capture/internal/tally"
	"github.com/pwsdump/pwsdump/internal/history"
)

// Statement is an evidence capture's word for a link's history in its original.
type Statement struct {
	// Number tells the links of one file apart. A further statement with the
	// same number says only that its watch recorded that link too.
	Number int
	history.Link
}

// Shift moves all times.
func (s *Statement) Shift(by int64) {
	shift := func(times ...*int64) {
		for _, t := range times {
			if *t != 0 && *t != history.Never {
				*t += by
			}
		}
	}
	shift(&s.First, &s.Last)
	for side := range s.Ways {
		way := &s.Ways[side]
		shift(&way.Since, &way.Counted)
		for i := range way.Gaps {
			shift(&way.Gaps[i].From, &way.Gaps[i].To)
		}
	}
	for i := range s.Outages {
		shift(&s.Outages[i].From, &s.Outages[i].To)
	}
}

// foundIn names the file for all frames.
func (s *Statement) foundIn(file int32) {
	s.File = file
	for _, way := range s.Ways {
		for i := range way.Gaps {
			way.Gaps[i].File = file
		}
	}
	for i := range s.Outages {
		s.Outages[i].File = file
	}
}

// Carry notes that d's packets use these ends in an evidence capture.
func (d *Direction) Carry(e Ends, at *Stamp) {
	w := at.Watch
	if w.carried == nil {
		w.carried = map[Key]*Direction{}
	}
	w.carried[e.Key()] = d
}

type hostsKey struct {
	Key
	protocol string
}

func (w *Watch) carryBetweenHosts(d *Direction) {
	if w.overTCP == nil {
		w.overTCP = map[hostsKey]*Direction{}
	}
	w.overTCP[hostsKey{d.First.Hosts().Key(), d.Association().Protocol}] = d
}

// believe gives each statement to its link.
func (r *Register) believe(watches []*Watch) {
	type name struct {
		file   *tally.File
		number int
	}
	links := map[name]*Association{}
	// A link without a packet in its file is known from other files by its ends.
	earlier := map[Key]*Direction{}
	for _, further := range []bool{false, true} {
		for _, w := range watches {
			for _, s := range w.Statements {
				a := links[name{w.File, s.Number}]
				if further && a != nil {
					a.watchedBy(w)
				} else if !further && s.Last != 0 {
					s.foundIn(w.File.Index)
					links[name{w.File, s.Number}] = r.state(w, s.Link, earlier)
				}
			}
		}
	}
	for _, w := range watches {
		w.Statements, w.carried, w.overTCP = nil, nil, nil
	}
}

func (r *Register) state(w *Watch, l history.Link, earlier map[Key]*Direction) *Association {
	e := Ends{l.Ends[0], l.Ends[1]}
	d, side := lookUp(w.carried, e)
	if d == nil {
		d, side = w.overTCP[hostsKey{e.Hosts().Key(), l.Protocol}], 0
	}
	if d == nil {
		d, side = lookUp(earlier, e)
	}
	if d == nil {
		d, side = &Direction{}, 0
		d.Start(e, nil, nil)
	}
	if e.Src.IsValid() && side == 0 {
		earlier[e.Key()] = d
	} else if e.Src.IsValid() {
		earlier[e.Reversed().Key()] = d
	}
	if d.Side() != side {
		l = mirrored(l)
	}
	a := d.Association()
	a.watchedBy(w)
	a.tell(r, l)
	return a
}

// lookUp finds a direction that runs on e, or with side 1, against it.
func lookUp(directions map[Key]*Direction, e Ends) (d *Direction, side uint8) {
	if d := directions[e.Key()]; d != nil {
		return d, 0
	}
	return directions[e.Reversed().Key()], 1
}
