package sctp

import (
	"encoding/binary"
	"hash/crc32"
	"slices"

	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
)

// Encoder puts PDUs into packets that a Reader takes as the original ones.
type Encoder struct {
	numberings map[wayKey]*numbering
}

// wayKey is one direction as it is written.
type wayKey struct {
	association *link.Association
	side        uint8
	tag         uint32
}

// numbering gives out the TSNs of one direction. They are the original ones, so
// that files made from overlapping captures merge, until one would be used twice.
type numbering struct {
	used         map[uint32]bool
	next, offset uint32
}

// NewEncoder starts a file's worth of packets.
func NewEncoder() *Encoder { return &Encoder{numberings: map[wayKey]*numbering{}} }

// take returns the first of count TSNs.
func (n *numbering) take(original uint32, count int) uint32 {
	first := original + n.offset
	for i := range uint32(count) {
		if n.used[first+i] {
			n.offset += n.next - first
			first = n.next
			break
		}
	}
	end := first + uint32(count)
	if len(n.used) == 0 || int32(end-n.next) > 0 {
		n.next = end
	}
	for tsn := first; tsn != end; tsn++ {
		n.used[tsn] = true
	}
	return first
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// largestChunk is the most that an IPv4 packet carries, with its padding.
const largestChunk = (1<<16 - 1 - 20 - commonHeaderSize - dataHeaderSize) &^ 3

// Packets returns the IP packets of a PDU. The last claims so many missing
// octets beyond those that it has.
func (w *Encoder) Packets(p *pdu.PDU, missing int) ([][]byte, error) {
	way := p.Path.Direction
	// The packets that tie a multihomed association's paths together are left
	// out, so all go over its first.
	e := way.Association().FirstPath(way.Side())
	key := wayKey{way.Association(), way.Side(), way.Tag}
	if w.numberings[key] == nil {
		w.numberings[key] = &numbering{used: map[uint32]bool{}}
	}
	parts := slices.Collect(slices.Chunk(p.Data, largestChunk-missing))
	if len(parts) == 0 {
		parts = [][]byte{nil}
	}
	first := w.numberings[key].take(p.Sequence, len(parts))

	packets := make([][]byte, len(parts))
	for i, part := range parts {
		flags, uncaptured := byte(0), 0
		if i == 0 {
			flags |= flagBegin
		}
		if i == len(parts)-1 {
			flags |= flagEnd
			uncaptured = missing
		}
		b := binary.BigEndian.AppendUint64(nil, uint64(newTagKey(e, way.Tag)))
		b = binary.BigEndian.AppendUint32(b, 0) // the checksum
		b = append(b, chunkData, flags)
		b = binary.BigEndian.AppendUint16(b, uint16(dataHeaderSize+len(part)+uncaptured))
		b = binary.BigEndian.AppendUint32(b, first+uint32(i))
		b = binary.BigEndian.AppendUint32(b, first&0xffff) // stream 0, and a sequence number
		b = binary.BigEndian.AppendUint32(b, p.Protocol.PPID)
		b = append(b, part...)
		if uncaptured > 0 {
			b = append(b, make([]byte, uncaptured)...)
		} else {
			b = append(b, make([]byte, padded(len(b))-len(b))...)
		}
		binary.LittleEndian.PutUint32(b[8:], crc32.Checksum(b, castagnoli))
		ip, err := packet.InIP(e.Addresses(), layers.IPProtocolSCTP, b)
		if err != nil {
			return nil, err
		}
		packets[i] = ip[:len(ip)-uncaptured]
	}
	return packets, nil
}
