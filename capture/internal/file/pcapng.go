package file

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"math/bits"
)

const (
	blockInterface  = 1
	blockObsolete   = 2
	blockSimple     = 3
	blockStatistics = 5
	blockEnhanced   = 6
	blockSecrets    = 10

	byteOrderMagic = 0x1a2b3c4d

	optionDescription    = 3
	optionResolution     = 9
	optionTimeOffset     = 14
	optionStartTime      = 2
	optionEndTime        = 3
	optionDropCount      = 4 // of a packet
	optionInterfaceDrops = 5
	optionSystemDrops    = 7

	secretsOfTLS = 0x544c534b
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
	tick           uint64 // in nanoseconds, or 0 if that is no whole number
	offset         int64
	stated         *statedWatch

	latest  int64  // the time of its latest packet
	drops   uint64 // that have been passed on
	counted int64  // the time up to which those are all
}

type pcapngReader struct {
	source     *Source
	stream     *stream
	order      byteOrder
	interfaces []pcapngInterface
}

const (
	errNoInterface = droppedError("a packet names an interface that the file does not describe, and was dropped")
	errBadPacket   = droppedError("a packet does not fit its block, and was dropped")
)

func isPcapng(head []byte) bool {
	if !bytes.HasPrefix(head, []byte("\n\r\r\n")) {
		return false
	}
	return len(head) < magicSize || byteOrder(head[8] == byteOrderMagic>>24).uint32(head[8:]) == byteOrderMagic
}

// openPcapng reads one section. The next is like a file of its own.
func openPcapng(s *Source) (container, error) {
	header, err := s.stream.take(16)
	if err != nil {
		return nil, within(err)
	}
	p := &pcapngReader{source: s, stream: s.stream, order: header[8] == byteOrderMagic>>24}
	total, version := p.order.uint32(header[4:]), p.order.uint16(header[12:])
	if total < 28 || version != 1 {
		return nil, corrupt("a pcapng section header is not valid (version %d, %d octets)", version, total)
	}
	return p, p.stream.discard(int64(total) - 16)
}

func (p *pcapngReader) next(r *Record) error {
	for {
		kind, body, err := p.block()
		isPacket := kind == blockEnhanced || kind == blockObsolete || kind == blockSimple
		switch {
		case isPacket && err == nil:
			r.Frame++
			return p.packet(kind, body, r)
		case errors.Is(err, errNextFile):
		case isPacket || takesFrame(kind) || err != nil:
			r.Frame++
		case kind == blockInterface:
			if err = p.addInterface(body); err != nil {
				r.Frame++
			}
		case kind == blockStatistics:
			p.statistics(body)
		case kind == blockSecrets:
			p.secrets(body, r)
		case kind == blockStatement:
			p.statement(body)
		}
		if err != nil {
			return err
		}
	}
}

// atBlock reports whether a block that we know may begin here.
func (p *pcapngReader) atBlock(data []byte) bool {
	return len(data) >= 8 && p.order.uint32(data)-1 < blockSecrets && p.order.uint32(data[4:])%4 == 0
}

// atOther looks at what begins no such block. It steps over a program's
// messages, and reports whether another file or section begins.
func (p *pcapngReader) atOther() bool {
	ahead := p.stream.peek(magicSize)
	if !hasMagic(ahead) && isLines(ahead) && skipChatter(p.stream, func(data []byte) bool { return p.atBlock(data) || hasMagic(data) }) {
		p.source.Tally.Note(noteOfChatter)
	}
	return hasMagic(p.stream.peek(magicSize))
}

// block reads the next block. Only one that we use has a body.
func (p *pcapngReader) block() (kind uint32, body []byte, err error) {
	if !p.atBlock(p.stream.peek(8)) && p.atOther() {
		return 0, nil, errNextFile
	}
	header, err := p.stream.take(8)
	if err != nil {
		return 0, nil, err
	}
	kind, total := p.order.uint32(header), p.order.uint32(header[4:])
	if total < 12 || total%4 != 0 {
		return 0, nil, corrupt("a block claims a length of %d", total)
	}
	left := total - 8
	var dropped error
	needed := kind >= blockInterface && kind <= blockEnhanced && kind != 4 || kind == blockSecrets && total <= maxRecord || kind == blockStatement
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
	var drops uint64
	switch {
	case kind == blockSimple && len(body) >= 4:
		wireSize, body = p.order.uint32(body), body[4:]
		size = min(wireSize, uint32(len(body)))
	case kind != blockSimple && len(body) >= 20:
		id = p.order.uint32(body)
		if kind == blockObsolete {
			const unknown = 0xffff
			id, drops = uint32(p.order.uint16(body)), uint64(p.order.uint16(body[2:])%unknown)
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
	if in.stated != nil {
		r.Watch = &in.stated.Watch
	}
	if r.untimed {
		return nil
	}
	options := body[min(padded(int(size)), len(body)):]
	if kind == blockEnhanced && len(options) > 0 {
		drops = p.dropCount(options)
	}
	if drops > 0 {
		p.source.dropped(drops, cmp.Or(in.latest, r.Time), r.Time)
		in.drops += drops
	}
	in.latest = r.Time
	in.counted = cmp.Or(in.counted, r.Time)
	return nil
}

func (p *pcapngReader) dropCount(options []byte) uint64 {
	for code, value := range p.options(options) {
		if code == optionDropCount && len(value) == 8 {
			return p.order.uint64(value)
		}
	}
	return 0
}

// secrets takes an empty body for a block that was too large to read.
func (p *pcapngReader) secrets(body []byte, before *Record) {
	take := p.source.options.Secrets
	if take == nil || p.source.probing {
		return
	}
	var err error
	switch {
	case len(body) < 8:
		err = fmt.Errorf("it is empty or over %d MiB; give the key log as a file", maxRecord>>20)
	case p.order.uint32(body) == secretsOfTLS:
		err = take(body[8:][:min(uint64(p.order.uint32(body[4:])), uint64(len(body)-8))])
	}
	if err != nil {
		p.source.Tally.Report(before.Frame+1, before.Time, "a block of secrets was not read in full: "+err.Error())
	}
}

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
			in.offset = max(-2*latest, min(int64(p.order.uint64(value)), latest))
		case code == optionDescription:
			p.describe(&in, value)
		}
	}
	if 1e9%in.ticksPerSecond == 0 {
		in.tick = 1e9 / in.ticksPerSecond
	}
	p.interfaces = append(p.interfaces, in)
	return nil
}

// statistics takes the counts of drops. Its times are believed only of our own
// interfaces: those of other tools may outlive the trimming of their file.
func (p *pcapngReader) statistics(body []byte) {
	if len(body) < 12 || uint64(p.order.uint32(body)) >= uint64(len(p.interfaces)) {
		return
	}
	in := &p.interfaces[p.order.uint32(body)]
	var drops uint64
	for code, value := range p.options(body[12:]) {
		switch {
		case len(value) != 8:
		case in.stated != nil && (code == optionStartTime || code == optionEndTime):
			in.stated.unshifted.Include(in.time(p.ticks(value)))
		case (code == optionInterfaceDrops || code == optionSystemDrops) && p.order.uint64(value) != math.MaxUint64:
			drops += p.order.uint64(value)
		}
	}
	// The counts run from the start of the capture.
	now := max(in.time(p.ticks(body[4:])), in.latest)
	if drops > in.drops {
		p.source.dropped(drops-in.drops, cmp.Or(in.counted, now), now)
		in.drops = drops
	}
	in.counted = now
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
