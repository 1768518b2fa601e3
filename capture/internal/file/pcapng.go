package file

import (
	"errors"
	"iter"
	"math"
	"math/bits"
)

const (
	blockSection    = 0x0a0d0d0a
	blockInterface  = 1
	blockObsolete   = 2
	blockSimple     = 3
	blockStatistics = 5
	blockEnhanced   = 6

	byteOrderMagic = 0x1a2b3c4d

	optionDescription = 3
	optionResolution  = 9
	optionTimeOffset  = 14
	optionStartTime   = 2
	optionEndTime     = 3
)

// takesFrame reports whether Wireshark numbers a block that is no packet:
// journal entries, system events and custom blocks.
func takesFrame(kind uint32) bool {
	switch kind {
	case 9, 0x204, 0x216, 0x221, 0xbad, 0x40000bad:
		return true
	}
	return false
}

type pcapngInterface struct {
	linkType       uint16
	snapLength     uint32
	ticksPerSecond uint64
	offset         int64
	stated         *statedWatch
}

type pcapngReader struct {
	stream     *stream
	order      byteOrder
	interfaces []pcapngInterface
	frames     uint32
	// stated holds the times that an evidence capture says its originals covered.
	stated []*statedWatch
}

var errNoInterface = errors.New("a packet names an interface that the file does not describe, and was dropped")

func openPcapng(s *stream) (container, error) {
	p := &pcapngReader{stream: s}
	size, err := s.take(4)
	if err != nil {
		return nil, within(err)
	}
	return p, p.section([4]byte(size))
}

// section reads a section header, whose size comes before its byte order.
func (p *pcapngReader) section(size [4]byte) error {
	magic, err := p.stream.take(4)
	if err != nil {
		return within(err)
	}
	p.order, p.interfaces = magic[0] == byteOrderMagic>>24, p.interfaces[:0]
	total := p.order.uint32(size[:])
	if p.order.uint32(magic) != byteOrderMagic || total < 28 {
		return corrupt("a pcapng section header is not valid")
	}
	return p.stream.discard(int64(total) - 12)
}

func (p *pcapngReader) next(r *Record) error {
	for {
		r.Frame = p.frames + 1
		kind, body, err := p.block()
		isPacket := kind == blockEnhanced || kind == blockObsolete || kind == blockSimple
		switch {
		case isPacket && err == nil:
			p.frames++
			return p.packet(kind, body, r)
		case isPacket || takesFrame(kind):
			p.frames++
		case err != nil:
		case kind == blockInterface:
			err = p.addInterface(body)
		case kind == blockStatistics:
			p.statistics(body)
		case kind == blockStatement:
			p.statement(body)
		}
		if err != nil {
			return err
		}
	}
}

// block reads the next block. Only one that we use has a body.
func (p *pcapngReader) block() (kind uint32, body []byte, err error) {
	header, err := p.stream.take(8)
	if err != nil {
		return 0, nil, err
	}
	kind, total := p.order.uint32(header), p.order.uint32(header[4:])
	if kind == blockSection {
		return kind, nil, p.section([4]byte(header[4:]))
	}
	if total < 12 || total%4 != 0 {
		return 0, nil, corrupt("a block claims a length of %d", total)
	}
	left := total - 8
	var dropped error
	needed := kind >= blockInterface && kind <= blockEnhanced && kind != 4 || kind == blockStatement
	if !needed {
		err = p.stream.discard(int64(left) - 4)
		left = 4
	} else if total > maxRecord {
		err = dropRecord(p.stream, left-4)
		left = 4
		if errors.Is(err, errOversized) && kind != blockInterface {
			dropped, err = err, nil
		} else if errors.Is(err, errOversized) {
			err = corrupt("an interface block claims a length of %d", total)
		}
	}
	if err == nil {
		body, err = p.stream.take(int(left))
	}
	if err != nil {
		return 0, nil, within(err)
	}
	end := p.order.uint32(body[left-4:])
	if end != total {
		return 0, nil, corrupt("a block starts with the length %d and ends with %d", total, end)
	}
	return kind, body[:left-4], dropped
}

func (p *pcapngReader) packet(kind uint32, body []byte, r *Record) error {
	var id, size, wireSize uint32
	var stamp []byte
	switch {
	case kind == blockSimple && len(body) >= 4:
		wireSize, body = p.order.uint32(body), body[4:]
		size = min(wireSize, uint32(len(body)))
	case kind != blockSimple && len(body) >= 20:
		id = p.order.uint32(body)
		if kind == blockObsolete {
			id = uint32(p.order.uint16(body))
		}
		stamp = body[4:12]
		size, wireSize = p.order.uint32(body[12:]), p.order.uint32(body[16:])
		body = body[20:]
	default:
		return errBadPacket
	}
	if uint64(id) >= uint64(len(p.interfaces)) {
		return errNoInterface
	}
	if uint64(size) > uint64(len(body)) {
		return errBadPacket
	}
	in := &p.interfaces[id]
	r.untimed = stamp == nil
	if !r.untimed {
		r.Time = in.time(p.ticks(stamp))
	} else if in.snapLength > 0 {
		size = min(size, in.snapLength)
	}
	r.Data = body[:size]
	r.Cut = size < wireSize
	r.LinkType = in.linkType
	r.Watch = nil
	if in.stated != nil {
		r.Watch = &in.stated.Watch
	}
	return nil
}

var errBadPacket = errors.New("a packet does not fit its block, and was dropped")

func (p *pcapngReader) ticks(b []byte) uint64 {
	return uint64(p.order.uint32(b))<<32 | uint64(p.order.uint32(b[4:]))
}

// latest is the year 2200, which leaves room to add shifts and periods.
const latest = 7_258_118_400

func (in *pcapngInterface) time(ticks uint64) int64 {
	seconds, rest := ticks/in.ticksPerSecond, ticks%in.ticksPerSecond
	high, low := bits.Mul64(rest, 1e9)
	nanos, _ := bits.Div64(high, low, in.ticksPerSecond)
	return max(0, min(int64(min(seconds, 2*latest))+in.offset, latest))*1e9 + int64(nanos)
}

func (p *pcapngReader) addInterface(body []byte) error {
	if len(body) < 8 || len(p.interfaces) == maxInterfaces {
		return corrupt("an interface block is too short, or there are over %d", maxInterfaces)
	}
	in := pcapngInterface{linkType: p.order.uint16(body), snapLength: p.order.uint32(body[4:]), ticksPerSecond: 1e6}
	for code, value := range p.options(body[8:]) {
		switch {
		case code == optionResolution && len(value) == 1 && value[0] <= 19:
			in.ticksPerSecond = uint64(math.Pow10(int(value[0])))
		case code == optionResolution && len(value) == 1 && value[0]&0xc0 == 0x80:
			in.ticksPerSecond = 1 << (value[0] & 0x3f)
		case code == optionResolution:
			return corrupt("an interface has the time resolution % x", value[:min(4, len(value))])
		case code == optionTimeOffset && len(value) == 8:
			offset := p.ticks(value)
			if !p.order {
				offset = bits.RotateLeft64(offset, 32)
			}
			in.offset = max(-2*latest, min(int64(offset), latest))
		case code == optionDescription:
			p.describe(&in, value)
		}
	}
	p.interfaces = append(p.interfaces, in)
	return nil
}

// statistics is believed only of our own interfaces: those of other tools may
// outlive the trimming of their file.
func (p *pcapngReader) statistics(body []byte) {
	if len(body) < 12 || uint64(p.order.uint32(body)) >= uint64(len(p.interfaces)) {
		return
	}
	in := &p.interfaces[p.order.uint32(body)]
	for code, value := range p.options(body[12:]) {
		if in.stated != nil && len(value) == 8 && (code == optionStartTime || code == optionEndTime) {
			in.stated.unshifted.Include(in.time(p.ticks(value)))
		}
	}
}

func (p *pcapngReader) options(b []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for len(b) >= 4 {
			code, size := p.order.uint16(b), int(p.order.uint16(b[2:]))
			if code == 0 || 4+size > len(b) || !yield(code, b[4:4+size]) {
				return
			}
			b = b[min(4+padded(size), len(b)):]
		}
	}
}

func padded(n int) int { return (n + 3) &^ 3 }
