package file

import "encoding/binary"

// Endace's Extensible Record Format has no file header. Its records are also
// pcap's link type 197, so they are handed on whole.
const (
	erfHeader   = 16
	erfLinkType = 197
	erfPadding  = 48 // the last type of record
)

func erfType(header []byte) byte { return header[8] & 0x7f }
func erfSize(header []byte) int  { return int(binary.BigEndian.Uint16(header[10:])) }

// looksLikeERF goes by a chain of plausible records.
func looksLikeERF(head []byte) bool {
	const year1995, year2060, enough = 788918400, 2840140800, 4
	records := 0
	for ; len(head) >= erfHeader && records < enough; records++ {
		seconds, kind := binary.LittleEndian.Uint32(head[4:]), erfType(head)
		timely := seconds > year1995 && seconds < year2060 || seconds < 86400 && records > 0 || kind == erfPadding
		if !timely || kind == 0 || kind > erfPadding || erfSize(head) < erfHeader || records == 0 && erfSize(head) > len(head) {
			return records > 1
		}
		head = head[min(erfSize(head), len(head)):]
	}
	return records > 0
}

type erfReader struct{ source *Source }

func (p *erfReader) next(r *Record) error {
	const posType, ethernetType = 1, 2 // others have a colour in place of the count of losses
	stream := p.source.stream
	for {
		header := stream.peek(erfHeader)
		size := erfHeader
		if len(header) >= erfHeader {
			size = erfSize(header)
		}
		if size < erfHeader {
			r.Frame++
			return corrupt("a record claims a length of %d", size)
		}
		data, err := stream.take(size)
		if err == nil && erfType(data) == erfPadding {
			continue
		}
		r.Frame++
		if err != nil {
			return err
		}
		stamp := binary.LittleEndian.Uint64(data)
		r.Time = int64(stamp>>32)*1e9 + int64((stamp&0xffffffff*1e9+1<<31)>>32)
		r.Data, r.LinkType, r.Cut = data, erfLinkType, false
		lost := binary.BigEndian.Uint16(data[12:])
		if lost > 0 && (erfType(data) == posType || erfType(data) == ethernetType) {
			p.source.droppedBefore(uint64(lost), r.Time)
		}
		return nil
	}
}
