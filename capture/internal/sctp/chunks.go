package sctp

import (
	"encoding/binary"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Chunks are walked here, not by gopacket, which has no I-DATA, counts padding
// as payload, refuses an unpadded last chunk and allocates for each one.
// Checksums are not checked: offloading leaves them wrong in most captures.
const (
	chunkData             = 0
	chunkInit             = 1
	chunkInitAck          = 2
	chunkSack             = 3
	chunkHeartbeat        = 4
	chunkHeartbeatAck     = 5
	chunkAbort            = 6
	chunkShutdown         = 7
	chunkShutdownAck      = 8
	chunkCookieEcho       = 10
	chunkCookieAck        = 11
	chunkShutdownComplete = 14
	chunkNRSack           = 16
	chunkIData            = 64 // RFC 8260
	chunkPad              = 132
	chunkForwardTSN       = 192 // RFC 3758
	chunkIForwardTSN      = 194

	flagEnd       = 1
	flagBegin     = 2
	flagUnordered = 4
	flagReflected = 1 // the T bit: the tag is the one that the receiver sends

	commonHeaderSize = 12
	dataHeaderSize   = 16
	idataHeaderSize  = 20
)

// inbound is the packet whose chunks are being walked.
type inbound struct {
	*packet.Datagram
	key tagKey
	way *direction // nil until it is known to be of interest
}

func (p *inbound) ends() link.Ends { return p.key.ends(p.Addresses) }

// Packet reads an SCTP packet, and returns why it was of no use, if so.
func (r *Reader) Packet(datagram *packet.Datagram) tally.Reason {
	data := datagram.Data
	if len(data) < commonHeaderSize+4 {
		return datagram.Short()
	}
	p := &r.packet
	p.Datagram = datagram
	p.key = tagKey(binary.BigEndian.Uint64(data))
	p.way = r.flows.find(datagram, p.key)
	data, reason := r.passOver(p, data[commonHeaderSize:])
	if len(data) >= 4 || datagram.Cut {
		reason = r.chunks(p, data, reason)
	}
	if p.way != nil {
		p.way.visit(datagram)
	}
	return reason
}

// passOver takes the chunks that nearly all are, at half the cost of chunks: a
// SACK, and a whole PDU that is not wanted and has the TSN that is due. It
// stops at any other.
func (r *Reader) passOver(p *inbound, data []byte) (rest []byte, reason tally.Reason) {
	const whole = flagBegin | flagEnd
	way, reason := p.way, tally.Control
	if way == nil || !way.trusted || way.protocol == 0 || !r.counters.apart {
		return data, reason
	}
	protocol := r.byNumber[way.protocol]
	for len(data) >= dataHeaderSize {
		size, tsn := int(binary.BigEndian.Uint16(data[2:4])), binary.BigEndian.Uint32(data[4:8])
		switch {
		case size < dataHeaderSize || size > len(data):
			return data, reason
		case data[0] == chunkSack:
			way.acknowledge(tsn, size, p)
		case data[0] == chunkData && data[1]&whole == whole && binary.BigEndian.Uint32(data[12:16]) == protocol.PPID &&
			way.IsDue(tsn) && !protocol.Wanted(data[dataHeaderSize:size]):
			way.Send(tsn, &p.Stamp)
			protocol.Count(&p.Stamp)
			reason = tally.Used
		default:
			return data, reason
		}
		data = data[min(padded(size), len(data)):]
	}
	return data, reason
}

// chunks reads the rest of a packet. reason is that of the chunks before.
func (r *Reader) chunks(p *inbound, data []byte, reason tally.Reason) tally.Reason {
	broken := false
	for len(data) >= 4 {
		size := int(binary.BigEndian.Uint16(data[2:]))
		broken = size < 4 || size > len(data)
		if size < 4 {
			break
		}
		chunk := data[:min(size, len(data))]
		if chunk[0] != chunkData && chunk[0] != chunkIData {
			r.control(p, chunk)
		} else {
			result := r.data(p, chunk, broken)
			if reason != tally.Used {
				reason = result
			}
		}
		data = data[min(padded(size), len(data)):]
	}
	switch {
	case reason == tally.OtherSCTP:
		p.File.OtherPorts.Add(min(p.key.ports()))
	case (broken || p.Cut) && reason != tally.Used && reason != tally.DTLS && reason != tally.Repeated:
		reason = p.Short()
	}
	return reason
}

// word is the 32-bit field that most chunks begin with: a TSN or a tag.
func word(chunk []byte) (value uint32, ok bool) {
	if len(chunk) < 8 {
		return 0, false
	}
	return binary.BigEndian.Uint32(chunk[4:]), true
}
