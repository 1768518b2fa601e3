package file

import (
	"encoding/binary"
	"math/bits"
	"time"
)

const pcapHeader = 24

// pcapFormat is how a pcap file writes its records.
type pcapFormat struct {
	tick       time.Duration
	headerSize int
	order      byteOrder
}

// pcapVariants has the sizes of record header that each magic number may mean.
// Nokia, Red Hat 6.1 and SuSE 6.3 each lengthened one without a word.
var pcapVariants = [...]struct {
	magic       uint32
	tick        time.Duration
	headerSizes []int
}{
	{0xa1b2c3d4, time.Microsecond, []int{16, 20, 24}},
	{0xa1b23c4d, time.Nanosecond, []int{16}},
	{0xa1b2cd34, time.Microsecond, []int{24, 28}}, // the modified format adds interface and packet type
}

// pcapFormatOf goes by the magic number, and by the records in head.
func pcapFormatOf(head []byte) (format pcapFormat, ok bool) {
	if len(head) < 4 {
		return format, false
	}
	magic := binary.LittleEndian.Uint32(head)
	for _, v := range pcapVariants {
		if magic != v.magic && magic != bits.ReverseBytes32(v.magic) {
			continue
		}
		format = pcapFormat{v.tick, v.headerSizes[0], magic != v.magic}
		records := head[min(pcapHeader, len(head)):]
		sound, broken := format.chain(records)
		for _, size := range v.headerSizes[1:] {
			other := pcapFormat{v.tick, size, format.order}
			n, bad := other.chain(records)
			if !bad && n > 0 && (broken && n >= sound || n > sound) {
				return other, true
			}
		}
		return format, true
	}
	return format, false
}

// follows reports whether data starts with a header that any tool would write
// after one of this time, or as the first if that is negative.
func (f pcapFormat) follows(data []byte, seconds int64) bool {
	const year = 366 * 86400
	if len(data) < 16 {
		return false
	}
	since := int64(f.order.uint32(data)) - seconds
	size, wireSize := f.order.uint32(data[8:]), f.order.uint32(data[12:])
	return (seconds < 0 || since > -year && since < year) && f.order.uint32(data[4:]) <= 1e9 && size > 0 && size <= wireSize && wireSize <= maxRecord
}

// chain counts the whole records at the start of data that follow each other, and
// reports whether something else comes after them than text or another file.
func (f pcapFormat) chain(data []byte) (records int, broken bool) {
	for seconds := int64(-1); len(data) >= f.headerSize; records++ {
		if !f.follows(data, seconds) {
			return records, !hasMagic(data) && !isLines(data)
		}
		size := f.headerSize + int(f.order.uint32(data[8:]))
		if size > len(data) {
			break
		}
		seconds, data = int64(f.order.uint32(data)), data[size:]
	}
	return records, false
}

// hasMagic is isCapture without a look at the records.
func hasMagic(data []byte) bool { return isCapture(data[:min(magicSize, len(data))]) }

func isLines(data []byte) bool {
	const shortest = 6 // more than a record's time can look like
	return textSize(data[:min(16, len(data))]) > shortest && data[0] < 0x80
}

type pcapReader struct {
	pcapFormat
	source   *Source
	stream   *stream
	linkType uint16
	seconds  int64 // of the latest record
	// wary is set for a file that has been taken for text, or breaks off early.
	wary bool
	// overflows counts the latest records in a row with far too many microseconds.
	overflows int
}

func openPcap(s *Source, format pcapFormat) (container, error) {
	s.stream.peek(pcapHeader + format.headerSize)
	head := s.stream.head()
	format, _ = pcapFormatOf(head)
	p := &pcapReader{pcapFormat: format, source: s, stream: s.stream, seconds: -1}
	if len(head) >= pcapHeader {
		// The upper half of the link type field tells of frame check sequences.
		p.linkType = uint16(p.order.uint32(head[20:]))
		_, broken := p.chain(head[pcapHeader:])
		p.wary = broken || s.unwrapper.repaired
		p.checkTick(head[pcapHeader:])
	}
	return p, s.stream.discard(pcapHeader)
}

// Some tools fail to carry a second. No fraction in microseconds gets this far.
const leastNanoseconds = 2_000_000

// checkTick looks ahead for nanoseconds under the magic number for microseconds.
func (p *pcapReader) checkTick(records []byte) {
	votes := 0
	for len(records) >= p.headerSize && p.follows(records, -1) {
		fraction := p.order.uint32(records[4:])
		if fraction >= leastNanoseconds {
			votes += 4
		} else if fraction > 0 {
			votes--
		}
		records = records[min(p.headerSize+int(p.order.uint32(records[8:])), len(records)):]
	}
	if votes > 0 {
		p.useNanoseconds()
	}
}

func (p *pcapReader) useNanoseconds() {
	if p.tick != time.Nanosecond {
		p.tick = time.Nanosecond
		p.source.Tally.Note("its times are in nanoseconds though its header says microseconds, and were read so")
	}
}

func (p *pcapReader) next(r *Record) error {
	header := p.stream.peek(p.headerSize)
	if len(header) < p.headerSize || !p.follows(header, p.seconds) {
		return p.nextUnusual(r)
	}
	return p.record(header, r)
}

func (p *pcapReader) nextUnusual(r *Record) error {
	resumes := func(data []byte) bool { return p.follows(data, p.seconds) || hasMagic(data) }
	header := p.stream.peek(p.headerSize)
	if len(header) > 0 && isTextOctet(header[0]) && !hasMagic(header) && skipChatter(p.stream, resumes) {
		p.source.Tally.Note(noteOfChatter)
	}
	header = p.stream.peek(p.headerSize)
	if hasMagic(header) && (len(header) < 8 || !p.follows(header, -1)) {
		return errNextFile
	}
	if len(header) < p.headerSize {
		r.Frame++
		_, err := p.stream.take(p.headerSize)
		return err
	}
	// pcap has no framing: a header that no tool writes is all that shows damage.
	// Some tools write a fraction of a second or more, or no size on the wire.
	size, wireSize := p.order.uint32(header[8:]), p.order.uint32(header[12:])
	badTime, badSize := int64(p.order.uint32(header[4:]))*int64(p.tick) > 1e9, size > wireSize
	if badTime && badSize || (badTime || badSize) && size > maxRecord || size == 0 && (badTime || p.order.uint32(header) == 0) {
		r.Frame++
		return corrupt("a record header is not valid (%d of %d octets captured)", size, wireSize)
	}
	return p.record(header, r)
}

func (p *pcapReader) record(header []byte, r *Record) (err error) {
	r.Frame++
	seconds, fraction := int64(p.order.uint32(header)), int64(p.order.uint32(header[4:]))
	size, wireSize := p.order.uint32(header[8:]), p.order.uint32(header[12:])
	p.stream.block = p.stream.block[p.headerSize:]
	if size > maxRecord {
		return dropRecord(p.stream, size)
	}
	if fraction >= leastNanoseconds && fraction < 1e9 && p.tick != time.Nanosecond {
		p.overflow()
	} else {
		fraction, p.overflows = fraction*int64(p.tick), 0
	}
	p.seconds = seconds
	r.Time, r.LinkType, r.Cut = seconds*1e9+fraction, p.linkType, size < wireSize
	if p.wary && p.realign(int(size)) {
		return errResized
	}
	r.Data, err = p.stream.take(int(size))
	if err != nil {
		return within(err)
	}
	return nil
}

// overflow notes a fraction that only makes sense in nanoseconds. One may be damage.
func (p *pcapReader) overflow() {
	const enough = 2
	p.overflows++
	if p.overflows == enough {
		p.useNanoseconds()
	}
}

const errResized = droppedError("a packet has lost or gained octets, as in a transfer as text (FTP's ASCII mode, a terminal), and was dropped; copy the file again as binary")

// realign moves to the next record if that is near its place, but not in it.
func (p *pcapReader) realign(size int) bool {
	const farthest = 16
	ahead := p.stream.head()
	if !p.stream.live {
		ahead = p.stream.peek(size + farthest + p.headerSize)
	}
	if len(ahead) < size+p.headerSize || p.follows(ahead[size:], p.seconds) || isLines(ahead[size:]) {
		return false
	}
	for at := max(0, size-farthest); at <= size+farthest && at < len(ahead); at++ {
		if p.follows(ahead[at:], p.seconds) {
			p.stream.block = p.stream.block[at:]
			return true
		}
	}
	return false
}
