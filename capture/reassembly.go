package capture

import (
	"cmp"
	"fmt"
	"slices"
)

// Why a PDU is cut.
const (
	cutBySnapLength = "the capture holds only the start of its packet"
	lostFragment    = "an SCTP fragment of it is missing from the capture, or cut short"
)

var (
	pduTooLarge     = fmt.Sprintf("it is over the limit of %d MiB for a PDU", maxPDU>>20)
	sctpMemorySpent = fmt.Sprintf("SCTP fragments were dropped, as over %d MiB of them were waiting", sctpBudget>>20)
)

// run is consecutive fragments of one SCTP message.
type run struct {
	on           *path
	protocol     *binding
	message      uint64
	first, final uint32 // places
	tsn          uint32 // of the first
	begins, ends bool
	chunks, size int
	// stub marks a chunk that was cut short. It waits for a whole copy from
	// another tap or a retransmission.
	stub bool
}

// edge is an open end of a run, where another can join it.
type edge struct {
	way     *direction
	message uint64
	place   uint32
	kind    edgeKind
}

type edgeKind uint32

const (
	edgeFront edgeKind = iota
	edgeBack
	edgeStub
)

type runs struct {
	queue
	byEdge map[edge]*partial
	joined []byte
}

func (r *run) front() edge { return edge{r.on.direction, r.message, r.first, edgeFront} }
func (r *run) back() edge  { return edge{r.on.direction, r.message, r.final, edgeBack} }

func (rs *runs) detach(e edge) *partial {
	p := rs.byEdge[e]
	if p != nil {
		delete(rs.byEdge, e)
	}
	return p
}

func (rs *runs) start(way *direction, b *binding, c *userData) *partial {
	p := rs.take()
	p.run = run{on: way.path, protocol: b, message: c.message, first: c.place, final: c.place, tsn: c.tsn, begins: c.begins, ends: c.ends}
	p.addChunk(c)
	return p
}

// addChunk keeps no more of an oversized message than its start.
func (p *partial) addChunk(c *userData) {
	p.chunks++
	if p.size += len(c.payload); p.size <= maxPDU && len(c.payload) > 0 {
		p.add(c.place, c.payload)
	}
}

func (d *dissector) addToRun(way *direction, b *binding, c *userData) {
	rs := &d.runs
	var p *partial
	if !c.begins {
		p = rs.detach(edge{way, c.message, c.place - 1, edgeBack})
	}
	if p == nil {
		p = rs.start(way, b, c)
	} else {
		p.addChunk(c)
		p.final, p.ends, p.on = c.place, c.ends, way.path
	}
	if !c.ends {
		if later := rs.detach(edge{way, c.message, c.place + 1, edgeFront}); later != nil {
			p = rs.join(p, later)
		}
	}
	rs.touch(p, d.stamp)
	if p.begins && p.ends {
		d.complete(p)
		return
	}
	if !p.begins {
		rs.byEdge[p.front()] = p
	}
	if !p.ends {
		rs.byEdge[p.back()] = p
	}
	d.keepRunsInBudget()
}

// join moves the smaller run into the larger, so that fragments in any order
// cost about the same.
func (rs *runs) join(earlier, later *partial) *partial {
	both := earlier.run
	both.final, both.ends = later.final, later.ends
	both.chunks, both.size = earlier.chunks+later.chunks, earlier.size+later.size
	into, from := earlier, later
	if both.size <= maxPDU {
		if len(later.pieces) > len(earlier.pieces) {
			into, from = later, earlier
		}
		for _, f := range from.pieces {
			into.add(f.place, from.bytes(f))
		}
	}
	rs.release(from)
	into.run = both
	return into
}

func (rs *runs) inOrder(p *partial) []byte {
	order := func(a, b piece) int { return cmp.Compare(a.place-p.first, b.place-p.first) }
	if slices.IsSortedFunc(p.pieces, order) {
		return p.data
	}
	slices.SortFunc(p.pieces, order)
	rs.joined = rs.joined[:0]
	for _, f := range p.pieces {
		rs.joined = append(rs.joined, p.bytes(f)...)
	}
	return rs.joined
}

func (d *dissector) complete(p *partial) {
	if p.size > maxPDU {
		d.abandonRun(p, pduTooLarge)
		return
	}
	d.deliver(&p.last, p.protocol, p.on, p.tsn, d.runs.inOrder(p), "")
	d.runs.release(p)
}

// headSize is how much of a PDU tells whether it is wanted.
const headSize = 2

func (d *dissector) addStub(way *direction, b *binding, c *userData) {
	if c.begins && len(c.payload) >= headSize && !b.Wanted(c.payload) {
		return
	}
	p := d.runs.start(way, b, c)
	p.stub = true
	d.runs.byEdge[edge{way, 0, c.tsn, edgeStub}] = p
	d.runs.touch(p, d.stamp)
	d.keepRunsInBudget()
}

func (d *dissector) replacesStub(way *direction, tsn uint32) bool {
	p := d.runs.detach(edge{way, 0, tsn, edgeStub})
	if p != nil {
		d.runs.release(p)
	}
	return p != nil
}

func (d *dissector) keepRunsInBudget() {
	for d.runs.held > sctpBudget {
		p := d.runs.oldest
		p.last.file.report(p.last.frame, p.last.time, sctpMemorySpent)
		d.abandonRun(p, "the memory for reassembly was spent")
	}
}

// abandonRun passes on the start of a message whose rest will not come.
func (d *dissector) abandonRun(p *partial, cause string) {
	for _, e := range [...]edge{p.front(), p.back(), {p.on.direction, 0, p.tsn, edgeStub}} {
		if d.runs.byEdge[e] == p {
			delete(d.runs.byEdge, e)
		}
	}
	data, file := d.runs.inOrder(p), p.last.file
	wanted := p.begins && p.protocol.Wanted(data)
	switch {
	case p.stub:
		cause = cutBySnapLength
	case p.size > maxPDU:
		const startKept = 64 << 10
		cause, data = pduTooLarge, data[:min(len(data), startKept)]
		file.skipped[skipOverLimit] += p.chunks
		if !wanted {
			file.report(p.last.frame, p.last.time, "an SCTP message was dropped: "+pduTooLarge)
		}
	default:
		file.skipped[skipSCTPFragment] += p.chunks
	}
	if wanted {
		d.deliver(&p.last, p.protocol, p.on, p.tsn, data, cause)
	} else if !p.begins || len(data) < headSize {
		p.on.direction.tsns.lose(p.last.time, p.last.time)
	}
	d.runs.release(p)
}
