package sctp

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/pending"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

const lostFragment = "an SCTP fragment of it is missing from the capture, or cut short"

var (
	pduTooLarge     = fmt.Sprintf("it is over the limit of %d MiB for a PDU", pdu.MaxSize>>20)
	sctpMemorySpent = fmt.Sprintf("SCTP fragments were dropped, as over %d MiB of them were waiting", sctpBudget>>20)
)

// partial is a run with its bytes.
type partial = pending.Item[run]

// run is consecutive fragments of one SCTP message.
type run struct {
	on           *link.Path
	protocol     *pdu.Protocol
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
	way     *link.Direction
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
	pending.Queue[run]
	byEdge map[edge]*partial
	// growing is the run that was added to last. Its back edge is kept out of the
	// map, since the next fragment is mostly its own.
	growing *partial
	joined  []byte
}

func (r *run) front() edge { return edge{r.on.Direction, r.message, r.first, edgeFront} }
func (r *run) back() edge  { return edge{r.on.Direction, r.message, r.final, edgeBack} }

func (rs *runs) detach(e edge) *partial {
	p := rs.growing
	if p != nil && p.State.back() == e {
		rs.growing = nil
		return p
	}
	p = rs.byEdge[e]
	if p != nil {
		delete(rs.byEdge, e)
	}
	return p
}

func (rs *runs) park() {
	if rs.growing != nil {
		rs.byEdge[rs.growing.State.back()] = rs.growing
		rs.growing = nil
	}
}

func (rs *runs) start(way *direction, b *pdu.Protocol, c *userData) *partial {
	p := rs.New()
	p.State = run{on: way.path, protocol: b, message: c.message, first: c.place, final: c.place, tsn: c.tsn, begins: c.begins, ends: c.ends}
	addChunk(p, c)
	return p
}

// addChunk keeps no more of an oversized message than its start.
func addChunk(p *partial, c *userData) {
	p.State.chunks++
	p.State.size += len(c.payload)
	if p.State.size <= pdu.MaxSize && len(c.payload) > 0 {
		p.Add(c.place, c.payload)
	}
}

func (r *Reader) addToRun(way *direction, b *pdu.Protocol, c *userData) {
	rs := &r.runs
	var p *partial
	if !c.begins {
		p = rs.detach(edge{&way.Direction, c.message, c.place - 1, edgeBack})
	}
	rs.park()
	if p == nil {
		p = rs.start(way, b, c)
	} else {
		addChunk(p, c)
		p.State.final, p.State.ends, p.State.on = c.place, c.ends, way.path
	}
	if !c.ends {
		later := rs.detach(edge{&way.Direction, c.message, c.place + 1, edgeFront})
		if later != nil {
			p = rs.join(p, later)
		}
	}
	rs.Touch(p, r.packet.Stamp)
	if p.State.begins && p.State.ends {
		r.complete(p)
		return
	}
	if !p.State.begins {
		rs.byEdge[p.State.front()] = p
	}
	if !p.State.ends {
		rs.growing = p
	}
	r.keepRunsInBudget()
}

// join moves the smaller run into the larger, so that fragments in any order
// cost about the same.
func (rs *runs) join(earlier, later *partial) *partial {
	both := earlier.State
	both.final, both.ends = later.State.final, later.State.ends
	both.chunks, both.size = earlier.State.chunks+later.State.chunks, earlier.State.size+later.State.size
	into, from := earlier, later
	if both.size <= pdu.MaxSize {
		if len(later.Pieces) > len(earlier.Pieces) {
			into, from = later, earlier
		}
		for _, f := range from.Pieces {
			into.Add(f.Place, from.Bytes(f))
		}
	}
	rs.Release(from)
	into.State = both
	return into
}

func (rs *runs) inOrder(p *partial) []byte {
	order := func(a, b pending.Piece) int { return cmp.Compare(a.Place-p.State.first, b.Place-p.State.first) }
	if slices.IsSortedFunc(p.Pieces, order) {
		return p.Data
	}
	slices.SortFunc(p.Pieces, order)
	rs.joined = rs.joined[:0]
	for _, f := range p.Pieces {
		rs.joined = append(rs.joined, p.Bytes(f)...)
	}
	return rs.joined
}

func (r *Reader) complete(p *partial) {
	if p.State.size > pdu.MaxSize {
		r.abandonRun(p, pduTooLarge)
		return
	}
	r.deliver(p, r.runs.inOrder(p), "")
	r.runs.Release(p)
}

func (r *Reader) deliver(p *partial, data []byte, cut string) {
	r.out = pdu.PDU{Stamp: p.Last, Protocol: p.State.protocol, Path: p.State.on, Sequence: p.State.tsn, Data: data, Cut: cut}
	r.sink.Deliver(&r.out)
}

// headSize is how much of a PDU tells whether it is wanted.
const headSize = 2

func (r *Reader) addStub(way *direction, b *pdu.Protocol, c *userData) {
	if c.begins && len(c.payload) >= headSize && !b.Wanted(c.payload) {
		return
	}
	p := r.runs.start(way, b, c)
	p.State.stub = true
	r.runs.byEdge[edge{&way.Direction, 0, c.tsn, edgeStub}] = p
	r.runs.Touch(p, r.packet.Stamp)
	r.keepRunsInBudget()
}

func (r *Reader) replacesStub(way *direction, tsn uint32) bool {
	p := r.runs.detach(edge{&way.Direction, 0, tsn, edgeStub})
	if p != nil {
		r.runs.Release(p)
	}
	return p != nil
}

func (r *Reader) keepRunsInBudget() {
	for r.runs.Held() > sctpBudget {
		p := r.runs.Oldest()
		p.Last.Report(sctpMemorySpent)
		r.abandonRun(p, "the memory for reassembly was spent")
	}
}

// abandonRun passes on the start of a message whose rest will not come.
func (r *Reader) abandonRun(p *partial, cause string) {
	r.runs.park()
	for _, e := range [...]edge{p.State.front(), p.State.back(), {p.State.on.Direction, 0, p.State.tsn, edgeStub}} {
		if r.runs.byEdge[e] == p {
			delete(r.runs.byEdge, e)
		}
	}
	data, file := r.runs.inOrder(p), p.Last.File
	wanted := p.State.begins && p.State.protocol.Wanted(data)
	switch {
	case p.State.stub:
		cause = pdu.CutBySnapLength
	case p.State.size > pdu.MaxSize:
		const startKept = 64 << 10
		cause, data = pduTooLarge, data[:min(len(data), startKept)]
		file.Skipped[tally.OverLimit] += p.State.chunks
		if !wanted {
			p.Last.Report("an SCTP message was dropped: " + pduTooLarge)
		}
	default:
		file.Skipped[tally.SCTPFragment] += p.State.chunks
	}
	if wanted {
		r.deliver(p, data, cause)
	} else if !p.State.begins || len(data) < headSize {
		p.State.on.Direction.Lose(p.Last.Mark(), p.Last.Time, p.Last.Time)
	}
	r.runs.Release(p)
}
