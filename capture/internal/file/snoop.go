package file

import (
	"encoding/binary"
	"fmt"
)

const snoopMagic = "snoop\x00\x00\x00"

// snoopReader reads the format of RFC 1761. pcapgo's reader refuses packets of
// over 4,096 octets, and leaves out the count of drops.
type snoopReader struct {
	source   *Source
	linkType uint16
	drops    uint32
}

// snoopLinkTypes maps the data links of Solaris to pcap's link types.
var snoopLinkTypes = map[uint32]uint16{0: 1, 4: 1, 0x80000001: 228, 0x80000002: 229, 0x80000005: 226}

func openSnoop(s *Source) (container, error) {
	header, err := s.stream.take(16)
	if err != nil {
		return nil, within(err)
	}
	dataLink := binary.BigEndian.Uint32(header[12:])
	linkType, ok := snoopLinkTypes[dataLink]
	if !ok {
		return nil, fmt.Errorf("this is a snoop capture of the data link %d; "+viaEditcap, dataLink, s.commandName())
	}
	return &snoopReader{source: s, linkType: linkType}, nil
}

func (p *snoopReader) next(r *Record) error {
	const headerSize = 24
	stream := p.source.stream
	if hasMagic(stream.peek(magicSize)) {
		return errNextFile
	}
	r.Frame++
	header, err := stream.take(headerSize)
	if err != nil {
		return err
	}
	field := func(n int) uint32 { return binary.BigEndian.Uint32(header[4*n:]) }
	wireSize, size, total, drops := field(0), field(1), field(2), field(3)
	if total < headerSize || size > total-headerSize {
		return corrupt("a record of %d octets claims to hold %d", total, size)
	}
	r.Time = int64(field(4))*1e9 + int64(field(5))*1e3
	if drops > p.drops {
		p.source.droppedBefore(uint64(drops-p.drops), r.Time)
		p.drops = drops
	}
	if total > maxRecord {
		return dropRecord(stream, total-headerSize)
	}
	body, err := stream.take(int(total - headerSize))
	if err != nil {
		return within(err)
	}
	r.Data, r.LinkType, r.Cut = body[:size], p.linkType, size < wireSize
	return nil
}
