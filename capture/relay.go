package capture

import (
	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// relay carries PDUs in batches from the goroutine that reads packets to the
// one that handles them, so that each has a core.
type relay struct {
	full, empty chan *batch
	current     *batch
	links       int32
}

type batch struct {
	pdus []PDU
	data []byte
	// drops comes back with the PDUs that the handler had to leave out.
	drops []drop
}

type drop struct {
	Origin
	file   *tally.File
	reason string
}

const (
	batches   = 4
	batchPDUs = 512
	batchSize = 128 << 10
)

func newRelay() *relay {
	r := &relay{full: make(chan *batch, batches), empty: make(chan *batch, batches), current: &batch{}}
	for range batches - 1 {
		r.empty <- &batch{}
	}
	return r
}

// add takes a copy of the PDU.
func (r *relay) add(p pdu.PDU) {
	b := r.current
	if b.pdus == nil {
		b.pdus, b.data = make([]PDU, 0, batchPDUs), make([]byte, 0, 2*batchSize)
	}
	a := p.Path.Direction.Association()
	if a.Number == 0 {
		r.links++
		a.Number = r.links
	}
	origin := Origin{p.Time, p.Frame, p.File.Index, a.Epoch(), p.Sequence, p.Path}
	b.data = append(b.data, p.Data...)
	b.pdus = append(b.pdus, PDU{Origin: origin, Protocol: p.Protocol.Name, Data: p.Data, Cut: p.Cut, HTTP: p.HTTP, Link: a.Number - 1, file: p.File})
	if len(b.pdus) == batchPDUs || len(b.data) >= batchSize {
		r.flush()
	}
}

func (r *relay) flush() {
	if len(r.current.pdus) == 0 {
		return
	}
	r.full <- r.current
	r.current = <-r.empty
	r.current.settle()
}

// settle takes over, on the reading side, what the handler said of the PDUs.
func (b *batch) settle() {
	for i := range b.pdus {
		if b.pdus[i].kept {
			b.pdus[i].path.Direction.Kept = true
		}
		if b.pdus[i].skipped != "" {
			b.pdus[i].file.Pass(b.pdus[i].skipped)
		}
	}
	for _, d := range b.drops {
		d.file.Skipped[tally.OverLimit]++
		d.file.Report(d.Frame, d.Time, d.reason)
		d.path.Direction.Lose(link.Mark{Time: d.Time, File: d.File, Frame: d.Frame}, d.Time, d.Time)
	}
	b.pdus, b.data, b.drops = b.pdus[:0], b.data[:0], b.drops[:0]
}

// serve calls handle until the reading side closes full. After an error it only
// hands the batches back.
func (r *relay) serve(handle func(*PDU) error, fail func()) (err error) {
	for b := range r.full {
		rest := b.data
		for i := 0; i < len(b.pdus) && err == nil; i++ {
			p := &b.pdus[i]
			size := len(p.Data)
			p.Data, rest = rest[:size:size], rest[size:]
			p.batch = b
			err = handle(p)
			if err != nil {
				fail()
			}
		}
		r.empty <- b
	}
	for len(r.empty) > 0 {
		(<-r.empty).settle()
	}
	return err
}
