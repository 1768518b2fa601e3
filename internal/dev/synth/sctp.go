package synth

import (
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"iter"
	"slices"
	"time"
)

type packet struct {
	at   time.Duration
	data []byte
}

// big builds network-order headers from integers of fixed sizes and octets.
func big(fields ...any) []byte { return build(binary.BigEndian, fields...) }

func build(order binary.AppendByteOrder, fields ...any) []byte {
	b := make([]byte, 0, 64)
	for _, field := range fields {
		switch v := field.(type) {
		case []byte:
			b = append(b, v...)
		case byte:
			b = append(b, v)
		case uint16:
			b = order.AppendUint16(b, v)
		case uint32:
			b = order.AppendUint32(b, v)
		default:
			panic("a header field needs a size")
		}
	}
	return b
}

func padded(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }

func chunk(kind, flags byte, value []byte) []byte {
	return padded(big(kind, flags, uint16(4+len(value)), value))
}

// sender is one direction of a link.
type sender struct {
	link *Link
	down bool
}

type counters struct{ chunks, messages uint32 }

// wire turns transmissions into frames.
type wire struct {
	Carriage
	sent      map[sender]counters
	datagrams uint32
}

func (c *Capture) packets(how Carriage) iter.Seq[packet] {
	if c.recorded != nil {
		return c.recorded
	}
	return func(yield func(packet) bool) {
		w := wire{Carriage: how, sent: map[sender]counters{}}
		frame, more := 0, true
		emit := func(at time.Duration, frames [][]byte) {
			for _, data := range frames {
				frame++
				if more && !slices.Contains(how.Drop, frame) {
					more = yield(packet{at, data})
				}
			}
		}
		// A heartbeat marks each end of the capture at which nothing else is sent.
		const heartbeat = 4
		idle := func() [][]byte {
			return w.frames(sender{link: &Link{}}, 0, chunk(heartbeat, 0, big(uint16(1), uint16(8), uint32(0))))
		}
		if len(c.sent) == 0 || c.sent[0].at > c.first {
			emit(c.first, idle())
		}
		for _, t := range c.sent {
			frames := w.transmit(t)
			if !t.missed {
				emit(t.at, frames)
			}
		}
		if len(c.sent) > 0 && c.now > c.sent[len(c.sent)-1].at+c.Step {
			emit(c.now, idle())
		}
	}
}

func (w *wire) transmit(t transmission) (frames [][]byte) {
	if t.link.Protocol.hasController() {
		return w.segments(t)
	}
	from := sender{t.link, t.down}
	var packets [][]byte
	for i, size := 0, cmp.Or(w.ChunkSize, 1400); i*size < len(t.data); i++ {
		var chunks []byte
		if t.acknowledges {
			chunks = w.acknowledgement(from)
		}
		if w.Bundled != nil && (i == 0 || w.IData) {
			chunks = append(chunks, w.data(from, w.Bundled, 1, 0, true)...)
		}
		end := min((i+1)*size, len(t.data))
		packets = append(packets, append(chunks, w.data(from, t.data[i*size:end], 0, i, end == len(t.data))...))
	}
	if t.aborts {
		const abort = 6
		packets = append(packets, chunk(abort, 0, nil))
	} else if t.data == nil {
		packets = append(packets, w.acknowledgement(from))
	}
	if w.Reversed {
		slices.Reverse(packets)
	}
	for _, chunks := range packets {
		own := w.frames(from, 0, chunks)
		frames = append(frames, own...)
		if w.Mirrored {
			frames = append(frames, own...)
		}
		if w.Multihomed {
			frames = append(frames, w.frames(from, 1, chunks)...)
		}
	}
	return frames
}

func (w *wire) acknowledgement(from sender) []byte {
	const sack = 3
	received := w.sent[sender{from.link, !from.down}].chunks
	return chunk(sack, 0, big(w.FirstTSN+received-1, uint32(65536), uint32(0)))
}

// data makes the chunk with one fragment of a message.
func (w *wire) data(from sender, payload []byte, stream uint16, fragment int, last bool) []byte {
	const data, iData, beginning, ending = 0, 64, 2, 1
	count := w.sent[from]
	tsn := w.FirstTSN + count.chunks
	message := count.messages
	ppid := uint32(ppids[from.link.Protocol])
	if w.PPID != nil {
		ppid = w.PPID(ppid)
	}
	var flags byte
	if fragment == 0 {
		flags |= beginning
	}
	count.chunks++
	if last {
		flags |= ending
		if stream == 0 {
			count.messages++
		}
	}
	w.sent[from] = count
	if !w.IData {
		return chunk(data, flags, big(tsn, stream, uint16(message), ppid, payload))
	}
	if fragment > 0 {
		ppid = uint32(fragment)
	}
	return chunk(iData, flags, big(tsn, stream, uint16(0), message, ppid, payload))
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func (w *wire) frames(from sender, path byte, chunks []byte) [][]byte {
	l := from.link
	// The CBC is in 10.0, MMEs and AMFs in 10.1, base stations from 10.16 and DUs from 10.128.
	address := func(network, node int) []byte { return big(uint32(10+path)<<24 | uint32(network<<16+node)) }
	src := address(numbers{16, 16, 128, 128, 1}[l.Protocol], l.Lower)
	dst := address(numbers{1, 1, 16, 16, 0}[l.Protocol], l.Upper)
	srcPort := uint16(50000 + l.number%10000)
	dstPort := uint16(cmp.Or(w.Port, ports[l.Protocol]))
	tag := uint32(2*l.number + 1)
	if from.down {
		src, dst, srcPort, dstPort, tag = dst, src, dstPort, srcPort, tag+1
	}
	sctp := big(srcPort, dstPort, tag, uint32(0), chunks)
	if !w.Offloaded {
		binary.LittleEndian.PutUint32(sctp[8:], crc32.Checksum(sctp, castagnoli))
	}
	return w.wrap(w.datagram(src, dst, protocolSCTP, sctp))
}

// wrap puts IP packets into their tunnels and frames.
func (w *wire) wrap(frames [][]byte) [][]byte {
	for i := range frames {
		for _, t := range w.Tunnels {
			frames[i] = t.wrap(frames[i])
		}
		frames[i] = w.Framing.wrap(frames[i])
	}
	return frames
}
