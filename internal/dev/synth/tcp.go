package synth

import (
	"cmp"
	"slices"
)

const (
	protocolTCP byte = 6

	fin, syn, rst, push, ack = 1, 2, 4, 8, 16
)

func (p Protocol) hasController() bool { return p == CBSP || p == SABP }

// Connect has the CBC open a new TCP connection. Without it, the tap joins one that is open.
func (l *Link) Connect() { l.signal(syn) }

// Close has the CBC close the TCP connection.
func (l *Link) Close() { l.signal(fin) }

func (l *Link) signal(flag byte) {
	l.SendBytes(true, nil)
	l.capture.sent[len(l.capture.sent)-1].tcpFlag = flag
}

// segments carries a transmission on TCP. A sender's chunks count its octets,
// and the CBC's messages count its connections.
func (w *wire) segments(t transmission) (frames [][]byte) {
	from, peer := sender{t.link, t.down}, sender{t.link, !t.down}
	send := func(from sender, flags byte, data []byte) { frames = append(frames, w.segment(from, flags, data)...) }
	switch {
	case t.aborts:
		send(from, rst|ack, nil)
	case t.tcpFlag == syn:
		w.sent[from], w.sent[peer] = counters{messages: w.sent[from].messages + 1}, counters{}
		send(from, syn, nil)
		send(peer, syn|ack, nil)
		send(from, ack, nil)
	case t.tcpFlag == fin:
		send(from, fin|ack, nil)
		send(peer, fin|ack, nil)
		send(from, ack, nil)
	case t.data == nil:
		send(from, ack, nil)
	}
	for data := range slices.Chunk(t.data, cmp.Or(w.ChunkSize, 1400)) {
		send(from, push|ack, data)
	}
	return frames
}

func (w *wire) segment(from sender, flags byte, data []byte) [][]byte {
	l := from.link
	// The CBC is in 10.0, BSCs are in 10.2 and RNCs in 10.3.
	src, dst := big(uint32(10<<24|numbers{CBSP: 2, SABP: 3}[l.Protocol]<<16+l.Lower)), big(uint32(10<<24+l.Upper))
	srcPort, dstPort := uint16(cmp.Or(w.Port, ports[l.Protocol])), uint16(50000+(uint32(l.number)+100*w.sent[sender{l, true}].messages)%10000)
	if from.down {
		src, dst, srcPort, dstPort = dst, src, dstPort, srcPort
	}
	count, acknowledged := w.sent[from], w.FirstTSN+w.sent[sender{l, !from.down}].chunks
	if flags&ack == 0 {
		acknowledged = 0
	}
	tcp := big(srcPort, dstPort, w.FirstTSN+count.chunks, acknowledged, byte(5<<4), flags, uint16(65535), uint32(0), data)
	count.chunks += uint32(len(data))
	if flags&(syn|fin) != 0 {
		count.chunks++
	}
	w.sent[from] = count
	frames := w.wrap(w.datagram(src, dst, protocolTCP, tcp))
	if w.Mirrored {
		frames = append(frames, frames...)
	}
	return frames
}
