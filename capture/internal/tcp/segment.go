package tcp

import (
	"encoding/binary"

	"github.com/pwsdump/pwsdump/capture/internal/packet"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// RFC 9293 §3.1.
const (
	headerSize = 20

	flagFIN = 1
	flagSYN = 2
	flagRST = 4
	flagACK = 16
)

type segment struct {
	srcPort, dstPort uint16
	flags            uint8
	// seq is the number of the first octet of data, also with SYN.
	seq, ack uint32
	data     []byte
	missing  int // octets after data that the snap length cut off
}

func (s *segment) parse(d *packet.Datagram) bool {
	b := d.Data
	if len(b) < headerSize {
		return false
	}
	size := 4 * int(b[12]>>4)
	if size < headerSize || size > len(b)+d.Missing {
		return false
	}
	s.srcPort = binary.BigEndian.Uint16(b)
	s.dstPort = binary.BigEndian.Uint16(b[2:])
	s.seq = binary.BigEndian.Uint32(b[4:])
	s.ack = binary.BigEndian.Uint32(b[8:])
	s.flags = b[13]
	if s.has(flagRST) {
		// What a reset carries is no part of the stream.
		s.flags &^= flagSYN | flagFIN | flagACK
		return true
	}
	if s.has(flagSYN) {
		s.seq++
	}
	s.data = b[min(size, len(b)):]
	s.missing = len(b) + d.Missing - size - len(s.data)
	return true
}

func (s *segment) has(flag uint8) bool { return s.flags&flag != 0 }

func (s *segment) size() int { return len(s.data) + s.missing }

// end is the number after its last octet of data.
func (s *segment) end() uint32 { return s.seq + uint32(s.size()) }

// unused gives the reason for a segment with data, or says that it has none.
func (s *segment) unused(reason tally.Reason) tally.Reason {
	if s.size() == 0 {
		return tally.TCPControl
	}
	return reason
}

// after compares numbers that wrap.
func after(a, b uint32) bool { return int32(a-b) > 0 }
