package capture

import (
	"encoding/binary"
	"hash/crc32"
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// evidenceInterface marks an interface whose statistics block gives the time
// that the original capture covered. It is part of the stored format.
const evidenceInterface = "pwsdump evidence 1"

// Writer writes chosen PDUs as a pcapng file, each in packets of its own.
//
// Read gives the same PDUs from it, on the same associations. TSNs and tags are
// the original ones, so files made from overlapping captures merge. A FORWARD
// TSN chunk marks where TSNs are absent, and what the original
// missed is stated apart.
type Writer struct {
	file       *pcapgo.NgWriter
	protocols  []Protocol
	limit      span
	interfaces map[interfaceKey]int
	nextTSN    map[*direction]uint32
	begun      map[*Association]bool
	buffer     gopacket.SerializeBuffer
}

type interfaceKey struct {
	span
	linkType layers.LinkType
	trace    *Association // only of a link without addresses
}

// NewWriter starts a file that stands for the time from start to end.
func NewWriter(w io.Writer, protocols []Protocol, start, end int64) (*Writer, error) {
	whole := interfaceKey{span: span{start, end, true}, linkType: layers.LinkTypeRaw}
	section := pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "pwsdump"}}
	file, err := pcapgo.NewNgWriterInterface(w, whole.describe(), section)
	if err != nil {
		return nil, err
	}
	return &Writer{
		file: file, protocols: protocols, limit: whole.span, interfaces: map[interfaceKey]int{whole: 0},
		nextTSN: map[*direction]uint32{}, begun: map[*Association]bool{}, buffer: gopacket.NewSerializeBuffer(),
	}, file.WriteInterfaceStats(0, whole.statistics())
}

func (k interfaceKey) describe() pcapgo.NgInterface {
	return pcapgo.NgInterface{Description: evidenceInterface, LinkType: k.linkType}
}

func (k interfaceKey) statistics() pcapgo.NgInterfaceStatistics {
	return pcapgo.NgInterfaceStatistics{
		LastUpdate: time.Unix(0, k.to), StartTime: time.Unix(0, k.from), EndTime: time.Unix(0, k.to),
		PacketsReceived: pcapgo.NgNoValue64, PacketsDropped: pcapgo.NgNoValue64,
	}
}

// interfaceFor gives each tap's time an interface of its own.
func (w *Writer) interfaceFor(o *Origin, linkType layers.LinkType) (int, error) {
	from, to, _ := o.Association().Watched(o.Time)
	key := interfaceKey{span: span{min(o.Time, max(from, w.limit.from)), max(o.Time, min(to, w.limit.to)), true}, linkType: linkType}
	if !o.Src().IsValid() {
		key.trace = o.Association()
	}
	if id, ok := w.interfaces[key]; ok {
		return id, nil
	}
	id, err := w.file.AddInterface(key.describe())
	if err != nil {
		return 0, err
	}
	w.interfaces[key] = id
	return id, w.file.WriteInterfaceStats(id, key.statistics())
}

// Write adds a PDU whose Origin came from Keep. The comments go on the packet
// that completes it.
func (w *Writer) Write(pdu *PDU, comments []string) error {
	packets, linkType := [][]byte{append(exportedHeader(pdu), pdu.Data...)}, layers.LinkType(linkExported)
	missing := 0 // octets that the last packet claims beyond those captured
	if pdu.Cut != "" {
		missing = 4
	}
	if !pdu.path.direction.bare && pdu.Src().IsValid() {
		var err error
		if packets, err = w.ipPackets(pdu, missing); err != nil {
			return err
		}
		linkType = layers.LinkTypeRaw
	}
	id, err := w.interfaceFor(&pdu.Origin, linkType)
	for i := 0; i < len(packets) && err == nil; i++ {
		size := len(packets[i])
		info := gopacket.CaptureInfo{Timestamp: time.Unix(0, pdu.Time), CaptureLength: size, Length: size, InterfaceIndex: id}
		var options pcapgo.NgPacketOptions
		if i == len(packets)-1 {
			info.Length, options.Comments = size+missing, comments
		}
		err = w.file.WritePacketWithOptions(info, packets[i], options)
	}
	return err
}

// Flush writes out what is buffered.
func (w *Writer) Flush() error { return w.file.Flush() }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func (w *Writer) ipPackets(pdu *PDU, missing int) ([][]byte, error) {
	const largestChunk = 50000 // which leaves room for the losses
	way, tsn := pdu.path.direction, pdu.tsn
	ppid := w.protocols[slices.IndexFunc(w.protocols, func(p Protocol) bool { return p.Name == pdu.Protocol })].PPID
	// The packets that tie a multihomed association's paths together are left
	// out, so all go over its first.
	e := way.association().firstPath(way.side)
	skipped := tsn != w.nextTSN[way]

	var packets [][]byte
	data := slices.Concat(pdu.Data, make([]byte, missing))
	for flags := byte(flagBegin); len(data) > 0; flags = 0 {
		part := data[:min(len(data), largestChunk)]
		if len(data) <= largestChunk+missing {
			part, flags = data, flags|flagEnd
		}
		data = data[len(part):]
		b := binary.BigEndian.AppendUint64(nil, uint64(newTagKey(e, way.key.tag())))
		b = binary.BigEndian.AppendUint32(b, 0)
		if a := way.association(); !w.begun[a] {
			b, w.begun[a] = appendStatements(b, way, pdu.Time), true
		}
		if flags&flagBegin != 0 && skipped {
			b = binary.BigEndian.AppendUint32(append(b, chunkForwardTSN, 0, 0, 8), tsn-1)
		}
		b = binary.BigEndian.AppendUint16(append(b, chunkData, flags), uint16(dataHeaderSize+len(part)))
		b = binary.BigEndian.AppendUint32(b, tsn)
		b = binary.BigEndian.AppendUint32(b, pdu.tsn&0xffff) // stream 0, and a sequence number
		b = append(binary.BigEndian.AppendUint32(b, ppid), part...)
		uncaptured := missing
		if len(data) > 0 || missing == 0 {
			b, uncaptured = append(b, make([]byte, padded(len(b))-len(b))...), 0
		}
		binary.LittleEndian.PutUint32(b[8:], crc32.Checksum(b, castagnoli))
		packet, err := w.inIP(e, b)
		if err != nil {
			return nil, err
		}
		packets = append(packets, packet[:len(packet)-uncaptured])
		tsn++
	}
	w.nextTSN[way] = tsn
	return packets, nil
}

// firstPath is the earliest path of an association, as one side sends on it.
func (a *Association) firstPath(side uint8) ends {
	if a.sides[0] == nil {
		return a.sides[1].first.ends
	}
	if side == 0 {
		return a.sides[0].first.ends
	}
	return a.sides[0].first.reversed()
}

func (w *Writer) inIP(e ends, sctp []byte) ([]byte, error) {
	const hops = 64
	src, dst := e.src.Addr().AsSlice(), e.dst.Addr().AsSlice()
	var ip gopacket.SerializableLayer = &layers.IPv6{Version: 6, HopLimit: hops, NextHeader: layers.IPProtocolSCTP, SrcIP: src, DstIP: dst}
	if e.src.Addr().Is4() {
		ip = &layers.IPv4{Version: 4, TTL: hops, Protocol: layers.IPProtocolSCTP, Flags: layers.IPv4DontFragment, SrcIP: src, DstIP: dst}
	}
	err := gopacket.SerializeLayers(w.buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, ip, gopacket.Payload(sctp))
	return slices.Clone(w.buffer.Bytes()), err
}

func exportedHeader(pdu *PDU) []byte {
	var b []byte
	tag := func(kind uint16, value []byte) {
		size := padded(len(value))
		b = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(b, kind), uint16(size))
		b = append(append(b, value...), make([]byte, size-len(value))...)
	}
	end := func(at netip.AddrPort, v4, v6, port uint16) {
		if at.Addr().Is4() {
			v6 = v4
		}
		tag(v6, at.Addr().AsSlice())
		tag(port, binary.BigEndian.AppendUint32(nil, uint32(at.Port())))
	}
	tag(tagProtocol, []byte(pdu.Protocol))
	if pdu.Src().IsValid() {
		const portTypeSCTP = 1
		tag(tagPortType, []byte{0, 0, 0, portTypeSCTP})
		end(pdu.Src(), tagSrcIPv4, tagSrcIPv6, tagSrcPort)
		end(pdu.Dst(), tagDstIPv4, tagDstIPv6, tagDstPort)
	}
	tag(tagEnd, nil)
	return b
}
