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

// Encoder puts PDUs into packets that a Reader takes as the original ones. A
// FORWARD TSN chunk marks where TSNs are absent.
type Encoder struct {
	nextTSN map[*link.Direction]uint32
	begun   map[*link.Association]bool
}

// NewEncoder starts a file's worth of packets.
func NewEncoder() *Encoder {
	return &Encoder{nextTSN: map[*link.Direction]uint32{}, begun: map[*link.Association]bool{}}
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Packets returns the IP packets of a PDU. The last claims so many missing
// octets beyond those that it has.
func (w *Encoder) Packets(p *pdu.PDU, missing int) ([][]byte, error) {
	const largestChunk = 50000 // which leaves room for the losses
	way, tsn := p.Path.Direction, p.Sequence
	a := way.Association()
	// The packets that tie a multihomed association's paths together are left
	// out, so all go over its first.
	e := a.FirstPath(way.Side())
	skipped := tsn != w.nextTSN[way]

	var packets [][]byte
	data := slices.Concat(p.Data, make([]byte, missing))
	for flags := byte(flagBegin); len(data) > 0; flags = 0 {
		part := data[:min(len(data), largestChunk)]
		if len(data) <= largestChunk+missing {
			part, flags = data, flags|flagEnd
		}
		data = data[len(part):]
		b := binary.BigEndian.AppendUint64(nil, uint64(newTagKey(e, way.Tag)))
		b = binary.BigEndian.AppendUint32(b, 0)
		if !w.begun[a] {
			b = appendStatements(b, way, p.Time)
			w.begun[a] = true
		}
		if flags&flagBegin != 0 && skipped {
			b = binary.BigEndian.AppendUint32(append(b, chunkForwardTSN, 0, 0, 8), tsn-1)
		}
		b = binary.BigEndian.AppendUint16(append(b, chunkData, flags), uint16(dataHeaderSize+len(part)))
		b = binary.BigEndian.AppendUint32(b, tsn)
		b = binary.BigEndian.AppendUint32(b, p.Sequence&0xffff) // stream 0, and a sequence number
		b = binary.BigEndian.AppendUint32(b, p.Protocol.PPID)
		b = append(b, part...)
		uncaptured := missing
		if len(data) > 0 || missing == 0 {
			b = append(b, make([]byte, padded(len(b))-len(b))...)
			uncaptured = 0
		}
		binary.LittleEndian.PutUint32(b[8:], crc32.Checksum(b, castagnoli))
		ip, err := packet.InIP(e.Addresses(), layers.IPProtocolSCTP, b)
		if err != nil {
			return nil, err
		}
		packets = append(packets, ip[:len(ip)-uncaptured])
		tsn++
	}
	w.nextTSN[way] = tsn
	return packets, nil
}
