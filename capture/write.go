package capture

import (
	"io"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/pwsdump/pwsdump/capture/internal/file"
	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/sctp"
)

// Writer writes chosen PDUs as a pcapng file, each in packets of its own.
//
// Read gives the same PDUs from it, on the same associations. TSNs and tags are
// the original ones, so files made from overlapping captures merge. What the
// original missed is stated apart.
type Writer struct {
	file       *pcapgo.NgWriter
	protocols  []*pdu.Protocol
	limit      link.Span
	interfaces map[interfaceKey]int
	sctp       *sctp.Encoder
}

type interfaceKey struct {
	link.Span
	linkType layers.LinkType
	trace    *Association // only of a link without addresses
}

// NewWriter starts a file that stands for the time from start to end.
func NewWriter(w io.Writer, protocols []Protocol, start, end int64) (*Writer, error) {
	whole := interfaceKey{Span: link.Span{From: start, To: end, Set: true}, linkType: layers.LinkTypeRaw}
	section := pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "pwsdump"}}
	out, err := pcapgo.NewNgWriterInterface(w, whole.describe(), section)
	if err != nil {
		return nil, err
	}
	writer := &Writer{file: out, protocols: numbered(protocols), limit: whole.Span, interfaces: map[interfaceKey]int{whole: 0}, sctp: sctp.NewEncoder()}
	return writer, out.WriteInterfaceStats(0, whole.statistics())
}

func (k interfaceKey) describe() pcapgo.NgInterface {
	return pcapgo.NgInterface{Description: file.EvidenceInterface, LinkType: k.linkType}
}

func (k interfaceKey) statistics() pcapgo.NgInterfaceStatistics {
	return pcapgo.NgInterfaceStatistics{
		LastUpdate: time.Unix(0, k.To), StartTime: time.Unix(0, k.From), EndTime: time.Unix(0, k.To),
		PacketsReceived: pcapgo.NgNoValue64, PacketsDropped: pcapgo.NgNoValue64,
	}
}

// interfaceFor gives each tap's time an interface of its own.
func (w *Writer) interfaceFor(o *Origin, linkType layers.LinkType) (int, error) {
	from, to, _ := o.Association().Watched(o.Time)
	key := interfaceKey{Span: link.Between(min(o.Time, max(from, w.limit.From)), max(o.Time, min(to, w.limit.To))), linkType: linkType}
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
func (w *Writer) Write(p *PDU, comments []string) error {
	missing := 0 // octets that the last packet claims beyond those captured
	if p.Cut != "" {
		missing = 4
	}
	packets, linkType, err := w.packets(p, missing)
	if err != nil {
		return err
	}
	id, err := w.interfaceFor(&p.Origin, linkType)
	for i := 0; i < len(packets) && err == nil; i++ {
		size := len(packets[i])
		info := gopacket.CaptureInfo{Timestamp: time.Unix(0, p.Time), CaptureLength: size, Length: size, InterfaceIndex: id}
		var options pcapgo.NgPacketOptions
		if i == len(packets)-1 {
			info.Length, options.Comments = size+missing, comments
		}
		err = w.file.WritePacketWithOptions(info, packets[i], options)
	}
	return err
}

func (w *Writer) packets(p *PDU, missing int) ([][]byte, layers.LinkType, error) {
	if p.path.Direction.Bare || !p.Src().IsValid() {
		exported := append(packet.ExportedHeader(p.Protocol, p.path.Ends), p.Data...)
		return [][]byte{exported}, packet.LinkExported, nil
	}
	index := slices.IndexFunc(w.protocols, func(known *pdu.Protocol) bool { return known.Name == p.Protocol })
	inner := pdu.PDU{Stamp: link.Stamp{Time: p.Time}, Protocol: w.protocols[index], Path: p.path, Sequence: p.sequence, Data: p.Data}
	packets, err := w.sctp.Packets(&inner, missing)
	return packets, layers.LinkTypeRaw, err
}

// Flush writes out what is buffered.
func (w *Writer) Flush() error { return w.file.Flush() }
