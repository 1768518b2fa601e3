package synth

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"iter"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// Container is a file format.
type Container int

// The containers. Containers counts them.
const (
	Pcap Container = iota
	PcapBigEndian
	PcapNano
	PcapModified
	Pcapng
	// PcapngMixed has a section for every few packets, in alternating byte orders
	// and time resolutions, each with an unused interface and an unused block.
	PcapngMixed
	Containers
)

// Packing is a file's compression.
type Packing int

// The packings. Packings counts them.
const (
	Plain Packing = iota
	Gzip
	Zstd
	LZ4
	Packings
)

// Pack calls write with a writer that compresses to w.
func (p Packing) Pack(w io.Writer, write func(io.Writer) error) (err error) {
	var packer io.WriteCloser
	switch p {
	case Gzip:
		packer = gzip.NewWriter(w)
	case Zstd:
		if packer, err = zstd.NewWriter(w); err != nil {
			return err
		}
	case LZ4:
		packer = lz4.NewWriter(w)
	default:
		return write(w)
	}
	return errors.Join(write(packer), packer.Close())
}

func (how Carriage) write(w io.Writer, packets iter.Seq[packet]) error {
	return how.Packing.Pack(w, func(w io.Writer) error {
		out := bufio.NewWriter(w) // which keeps the first error for Flush
		f := recorder{Carriage: how, put: func(b []byte) { _, _ = out.Write(b) }}
		f.header()
		for p := range packets {
			f.record(p)
		}
		return out.Flush()
	})
}

type recorder struct {
	Carriage
	put               func([]byte)
	order             binary.AppendByteOrder
	tick              int64
	records, sections int
}

func (f *recorder) snap() uint32 { return uint32(cmp.Or(f.Snap, 262144)) }

func (f *recorder) header() {
	f.order, f.tick = binary.LittleEndian, 1000
	second := f.sections%2 == 1
	f.sections++
	if f.Container == PcapBigEndian || second {
		f.order = binary.BigEndian
	}
	if f.Container == PcapNano || second {
		f.tick = 1
	}
	if f.Container < Pcapng {
		magic := [...]uint32{0xa1b2c3d4, 0xa1b2c3d4, 0xa1b23c4d, 0xa1b2cd34}[f.Container]
		f.put(build(f.order, magic, uint16(2), uint16(4), make([]byte, 8), f.snap(), uint32(f.Framing.linkType())))
		return
	}
	const section, description, names, resolution, wireless = 0x0a0d0d0a, 1, 4, 9, 105
	f.block(section, uint32(0x1a2b3c4d), uint16(1), uint16(0), ^uint32(0), ^uint32(0))
	digits := map[int64]byte{1000: 6, 1: 9}[f.tick]
	f.block(description, f.Framing.linkType(), uint16(0), f.snap(), uint16(resolution), uint16(1), []byte{digits, 0, 0, 0}, uint32(0))
	if f.Container == PcapngMixed {
		f.block(description, uint16(wireless), uint16(0), f.snap())
		f.block(names, uint32(0))
	}
}

func (f *recorder) block(kind uint32, fields ...any) {
	body := padded(build(f.order, fields...))
	size := uint32(12 + len(body))
	f.put(build(f.order, kind, size, body, size))
}

func (f *recorder) record(p packet) {
	const enhancedPacket = 6
	f.records++
	if f.Container == PcapngMixed && f.records%5 == 0 {
		f.header()
	}
	nanos, size := Start.Add(p.at).UnixNano(), uint32(len(p.data))
	kept := min(size, f.snap())
	ticks := nanos / f.tick
	if f.Container >= Pcapng {
		f.block(enhancedPacket, uint32(0), uint32(ticks>>32), uint32(ticks), kept, size, p.data[:kept])
		return
	}
	f.put(build(f.order, uint32(nanos/1e9), uint32(nanos%1e9/f.tick), kept, size))
	if f.Container == PcapModified {
		f.put(make([]byte, 8))
	}
	f.put(p.data[:kept])
}
