package capture

import (
	"bytes"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
	"github.com/pwsdump/pwsdump/internal/web"
)

// relay carries PDUs in batches from the goroutine that reads packets to the
// one that handles them, so that each has a core. What one core writes is slow
// for the other to read, so a batch has little, and only exceptions come back.
type relay struct {
	full, empty chan *batch
	protocols   []Protocol

	current *batch
	links   int32
	files   []*tally.File // by their index
}

type batch struct {
	entries []entry
	rare    []rarity
	data    []byte
	// recent has the latest PDU of some sizes, as many nodes get the same request.
	recent [16]extent
	// carried counts the octets of the PDUs, shared or not.
	carried int
	replies
}

// entry is a PDU in a batch.
type entry struct {
	Origin
	extent
	link     int32
	protocol uint8
	fleeting bool
	// isRare is set if the next of the batch's rarities is its own.
	isRare bool
}

// extent is a part of a batch's data.
type extent struct{ from, to int32 }

type rarity struct {
	cut  string
	http *web.Head
}

// replies is what the handler says of the PDUs.
type replies struct {
	kept             []*link.Path
	skipped, dropped []leftOut
}

type leftOut struct {
	Origin
	reason string
}

const (
	batches      = 4
	batchPDUs    = 1024
	batchSize    = 128 << 10
	batchCarried = 2 << 20
)

func newRelay(protocols []Protocol) *relay {
	r := &relay{full: make(chan *batch, batches), empty: make(chan *batch, batches), protocols: protocols, current: &batch{}}
	for range batches - 1 {
		r.empty <- &batch{}
	}
	return r
}

// add takes a copy of the PDU.
func (r *relay) add(p *pdu.PDU) {
	b, a := r.current, p.Path.Direction.Association()
	if a.Number == 0 {
		r.links++
		a.Number = r.links
	}
	for int(p.File.Index) >= len(r.files) {
		r.files = append(r.files, nil)
	}
	r.files[p.File.Index] = p.File

	// Filled in place, as copying an entry that was just written stalls the processor.
	b.entries = append(b.entries, entry{})
	e := &b.entries[len(b.entries)-1]
	e.Time, e.Frame, e.File, e.Epoch, e.sequence, e.path = p.Time, p.Frame, p.File.Index, a.Epoch(), p.Sequence, p.Path
	e.extent, e.link, e.protocol, e.fleeting = b.hold(p.Data), a.Number-1, uint8(p.Protocol.Index), !p.Path.Direction.Kept
	if p.Cut != "" || p.HTTP != nil {
		b.rare, e.isRare = append(b.rare, rarity{p.Cut, p.HTTP}), true
	}
	if len(b.entries) == batchPDUs || len(b.data) >= batchSize || b.carried >= batchCarried {
		r.flush()
	}
}

// hold copies data, unless the batch has just had the same.
func (b *batch) hold(data []byte) extent {
	b.carried += len(data)
	recent := &b.recent[len(data)%len(b.recent)]
	if !bytes.Equal(b.bytes(*recent), data) {
		*recent = extent{int32(len(b.data)), int32(len(b.data) + len(data))}
		b.data = append(b.data, data...)
	}
	return *recent
}

func (b *batch) bytes(e extent) []byte { return b.data[e.from:e.to:e.to] }

func (r *relay) flush() {
	if len(r.current.entries) == 0 {
		return
	}
	r.full <- r.current
	r.current = <-r.empty
	r.settle(r.current)
}

// settle takes over, on the reading side, what the handler said, and empties the batch.
func (r *relay) settle(b *batch) {
	for _, path := range b.kept {
		path.Direction.Kept = true
	}
	for _, s := range b.skipped {
		r.files[s.File].Pass(s.reason)
	}
	for _, d := range b.dropped {
		r.files[d.File].Skipped[tally.OverLimit]++
		r.files[d.File].Report(d.Frame, d.Time, d.reason)
		d.path.Direction.Lose(link.Mark{Time: d.Time, File: d.File, Frame: d.Frame}, d.Time, d.Time)
	}
	*b = batch{entries: b.entries[:0], rare: b.rare[:0], data: b.data[:0], replies: replies{b.kept[:0], b.skipped[:0], b.dropped[:0]}}
}

// serve calls handle until the reading side closes full. After an error it only
// hands the batches back.
func (r *relay) serve(handle func(*PDU) error, fail func()) (err error) {
	for b := range r.full {
		if err == nil {
			err = b.serve(r.protocols, handle)
		}
		if err != nil {
			fail()
		}
		r.empty <- b
	}
	for len(r.empty) > 0 {
		r.settle(<-r.empty)
	}
	return err
}

func (b *batch) serve(protocols []Protocol, handle func(*PDU) error) error {
	p, rare := PDU{replies: &b.replies}, b.rare
	for i := range b.entries {
		e := &b.entries[i]
		p.Origin, p.Link, p.fleeting = e.Origin, e.link, e.fleeting
		p.Protocol, p.Data, p.Cut, p.HTTP = protocols[e.protocol].Name, b.bytes(e.extent), "", nil
		if e.isRare {
			p.Cut, p.HTTP, rare = rare[0].cut, rare[0].http, rare[1:]
		}
		if err := handle(&p); err != nil {
			return err
		}
	}
	return nil
}
