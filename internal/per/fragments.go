package per

import "sort"

// joined maps positions in a value that came in fragments back to the data
// that held the fragments.
type joined struct {
	outer  *joined
	pieces []piece
}

type piece struct{ from, outerFrom int }

func (j *joined) locate(pos int) int {
	for ; j != nil; j = j.outer {
		p := j.pieces[sort.Search(len(j.pieces), func(i int) bool { return j.pieces[i].from > pos })-1]
		pos += p.outerFrom - p.from
	}
	return pos
}

// openFragments joins a value of 16K octets or more (§11.9.3.8), whose first
// fragment has n octets.
func (r *Reader) openFragments(n int) Reader {
	inner := Reader{joined: &joined{outer: r.joined}, unaligned: r.unaligned}
	for more := true; ; n, more = r.Length() {
		inner.joined.pieces = append(inner.joined.pieces, piece{8 * len(inner.data), r.pos})
		inner.data = append(inner.data, r.Octets(n)...)
		if !more || r.err != nil {
			break
		}
	}
	inner.end = 8 * len(inner.data)
	return inner
}
