package file

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"time"
)

// container reads the records of one file format. The pcapgo readers cannot
// serve here: they hide the blocks that take a frame number, refuse the
// modified format, copy every packet and allocate for each pcapng one.
type container interface {
	// next fills in r. After errOversized it can be called again.
	next(r *Record) error
}

var errOversized = fmt.Errorf("a record of over %d MiB was dropped", maxRecord>>20)

// corruptError is damage after which the next record cannot be found.
type corruptError string

func (e corruptError) Error() string { return string(e) }

func corrupt(format string, args ...any) error { return corruptError(fmt.Sprintf(format, args...)) }

// byteOrder is true for big-endian. Unlike binary.ByteOrder it inlines.
type byteOrder bool

func (big byteOrder) uint32(b []byte) uint32 {
	if big {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

func (big byteOrder) uint16(b []byte) uint16 {
	if big {
		return binary.BigEndian.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

func openContainer(s *stream, name string) (container, error) {
	head, err := s.take(4)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) && errors.Is(s.err, io.EOF) {
		return nil, nameFormat(head, name)
	}
	if err != nil {
		return nil, err
	}
	magic := binary.LittleEndian.Uint32(head)
	if magic == blockSection {
		return openPcapng(s)
	}
	for _, v := range pcapVariants {
		if magic == v.magic || magic == bits.ReverseBytes32(v.magic) {
			return openPcap(s, v, magic != v.magic)
		}
	}
	const enough = 512
	head = binary.LittleEndian.AppendUint32(nil, magic)
	return nil, nameFormat(append(head, s.block[:min(enough, len(s.block))]...), name)
}

type pcapVariant struct {
	magic      uint32
	tick       time.Duration
	headerSize int
}

var pcapVariants = []pcapVariant{
	{0xa1b2c3d4, time.Microsecond, 16},
	{0xa1b23c4d, time.Nanosecond, 16},
	{0xa1b2cd34, time.Microsecond, 24}, // the modified format adds interface and packet type
}

type pcapReader struct {
	pcapVariant
	stream   *stream
	order    byteOrder
	linkType uint16
}

func openPcap(s *stream, v pcapVariant, order byteOrder) (container, error) {
	header, err := s.take(20)
	if err != nil {
		return nil, within(err)
	}
	// The upper half of the link type field tells of frame check sequences.
	return &pcapReader{v, s, order, uint16(order.uint32(header[16:]))}, nil
}

func (p *pcapReader) next(r *Record) error {
	r.Frame++
	header, err := p.stream.take(p.headerSize)
	if err != nil {
		return err
	}
	seconds, fraction := int64(p.order.uint32(header)), int64(p.order.uint32(header[4:]))*int64(p.tick)
	size, wireSize := p.order.uint32(header[8:]), p.order.uint32(header[12:])
	// pcap has no framing: a header that no tool writes is all that shows damage.
	// Some tools write a fraction of a second or more, or no size on the wire.
	badTime, badSize := fraction > 1e9, size > wireSize
	if badTime && badSize || (badTime || badSize) && size > maxRecord || size == 0 && (badTime || seconds == 0) {
		return corrupt("a record header is not valid (%d of %d octets captured)", size, wireSize)
	}
	if size > maxRecord {
		return dropRecord(p.stream, size)
	}
	r.Time, r.LinkType, r.Cut = seconds*1e9+fraction, p.linkType, size < wireSize
	if r.Data, err = p.stream.take(int(size)); err != nil {
		return within(err)
	}
	return nil
}

func dropRecord(s *stream, size uint32) error {
	err := s.discard(int64(size))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return corrupt("a record claims %d octets, more than the file has left", size)
	}
	if err != nil {
		return err
	}
	return errOversized
}
