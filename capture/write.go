package capture

import (
	"bufio"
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
	"github.com/pwsdump/pwsdump/capture/internal/stream"
	"github.com/pwsdump/pwsdump/internal/history"
)

// Writer writes chosen PDUs as a pcapng file, each in packets of its own.
//
// Read gives the same PDUs from it, on the same associations, and each of those
// has the same history. docs/evidence.md has the format.
type Writer struct {
	file       *pcapgo.NgWriter
	raw        *bufio.Writer // below file, for blocks that it cannot write
	protocols  []*pdu.Protocol
	limit      link.Span
	interfaces map[interfaceKey]int
	sctp       *sctp.Encoder
	tcp        stream.Encoder
	links      map[*Association]*writtenLink
	// sameEnds counts the links that have each pair of ends.
	sameEnds map[link.Key]int
}

// writtenLink is what the file has of an association.
type writtenLink struct {
	number int
	twin   int
	stated bool
}

// interfaceKey gives each tap's time an interface of its own.
type interfaceKey struct {
	link.Span
	linkType layers.LinkType
	// twin keeps links apart that have the same ends, or none.
	twin int
}

// NewWriter starts a file that stands for the time from start to end.
func NewWriter(w io.Writer, protocols []Protocol, start, end int64) (*Writer, error) {
	whole := interfaceKey{Span: link.Span{From: start, To: end, Set: true}, linkType: layers.LinkTypeRaw}
	section := pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "pwsdump"}}
	buffered := bufio.NewWriterSize(w, 64<<10)
	out, err := pcapgo.NewNgWriterInterface(struct{ io.Writer }{buffered}, whole.describe(), section)
	if err != nil {
		return nil, err
	}
	writer := &Writer{
		file: out, raw: buffered, protocols: numbered(protocols), limit: whole.Span, interfaces: map[interfaceKey]int{whole: 0},
		sctp: sctp.NewEncoder(), links: map[*Association]*writtenLink{}, sameEnds: map[link.Key]int{},
	}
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

func (w *Writer) linkOf(a *Association) *writtenLink {
	l := w.links[a]
	if l == nil {
		e := a.inner().FirstPath(0)
		if e.Src.Compare(e.Dst) > 0 {
			e = e.Reversed()
		}
		l = &writtenLink{number: len(w.links), twin: w.sameEnds[e.Key()]}
		w.links[a] = l
		w.sameEnds[e.Key()]++
	}
	return l
}

// interfaceAt is the interface for what a link carried at a time.
func (w *Writer) interfaceAt(a *Association, t int64, linkType layers.LinkType) (int, error) {
	from, to, _ := a.Watched(t)
	span := link.Between(min(t, max(from, w.limit.From)), max(t, min(to, w.limit.To)))
	key := interfaceKey{Span: span, linkType: linkType, twin: w.linkOf(a).twin}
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
	id, err := w.interfaceAt(p.Association(), p.Time, linkType)
	for i := 0; i < len(packets) && err == nil; i++ {
		size := len(packets[i])
		info := gopacket.CaptureInfo{Timestamp: time.Unix(0, p.Time), CaptureLength: size, Length: size, InterfaceIndex: id}
		var options pcapgo.NgPacketOptions
		if i == len(packets)-1 {
			info.Length, options.Comments = size+missing, comments
		}
		err = w.file.WritePacketWithOptions(info, packets[i], options)
	}
	if err != nil {
		return err
	}
	return w.state(p.Association(), id, p.Time)
}

// WriteHistory adds the history of a link that may have no PDU in the file, such
// as one of Summary.Troubled. It comes after the PDUs.
func (w *Writer) WriteHistory(a *Association) error {
	for _, s := range a.inner().Stretches() {
		if w.linkOf(a).stated || !s.Overlaps(w.limit.From, w.limit.To) {
			continue
		}
		t := max(s.From, w.limit.From)
		id, err := w.interfaceAt(a, t, layers.LinkTypeRaw)
		if err != nil {
			return err
		}
		return w.state(a, id, t)
	}
	return nil
}

// state writes a link's history, once, for its interface at a time. The
// interfaces of other times at which it was watched get a mention of it.
func (w *Writer) state(a *Association, id int, t int64) error {
	l := w.linkOf(a)
	if l.stated {
		return nil
	}
	l.stated = true
	if err := w.writeStatement(id, l.number, a.History()); err != nil {
		return err
	}
	for _, s := range a.inner().Stretches() {
		if s.Overlaps(t, t) || !s.Overlaps(w.limit.From, w.limit.To) {
			continue
		}
		id, err := w.interfaceAt(a, max(s.From, w.limit.From), layers.LinkTypeRaw)
		if err != nil {
			return err
		}
		if err := w.writeStatement(id, l.number, &history.Link{}); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) writeStatement(id, number int, l *history.Link) error {
	block, err := file.StatementBlock(id, number, l)
	if err != nil {
		return err
	}
	if err := w.file.Flush(); err != nil {
		return err
	}
	_, err = w.raw.Write(block)
	return err
}

func (w *Writer) packets(p *PDU, missing int) ([][]byte, layers.LinkType, error) {
	if p.path.Direction.Bare || !p.Src().IsValid() {
		exported := append(packet.ExportedHeader(p.Protocol, p.inner().FirstPath(p.path.Direction.Side())), p.Data...)
		return [][]byte{exported}, packet.LinkExported, nil
	}
	index := slices.IndexFunc(w.protocols, func(known *pdu.Protocol) bool { return known.Name == p.Protocol })
	inner := pdu.PDU{Stamp: link.Stamp{Time: p.Time}, Protocol: w.protocols[index], Path: p.path, Sequence: p.sequence, Data: p.Data, HTTP: p.HTTP}
	if p.path.Direction.OverTCP {
		packets, err := w.tcp.Packets(&inner, missing)
		return packets, layers.LinkTypeRaw, err
	}
	packets, err := w.sctp.Packets(&inner, missing)
	return packets, layers.LinkTypeRaw, err
}

// Flush writes out what is buffered.
func (w *Writer) Flush() error {
	if err := w.file.Flush(); err != nil {
		return err
	}
	return w.raw.Flush()
}
