// Package dump reads frames and PDUs from text: hex dumps in any common style,
// alone or in a log, and the trace files of TS 32.423.
package dump

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"time"
)

// Limits. docs/limits.md lists them for users.
const (
	MaxDump = 4 << 20  // of a frame or PDU
	MaxFile = 64 << 20 // of a dump of a whole file, and of all PDUs of a trace
	maxLine = 16 << 20 // and of a tag or a text in XML

	// How far we read ahead to learn what a text leaves unsaid.
	usualLookahead = 64
	maxLookahead   = 16 << 20
)

var (
	errLongLine = fmt.Errorf("a line has over %d MiB", maxLine>>20)
	errLongDump = fmt.Errorf("a hex dump has over %d MiB, or one of a whole file over %d", MaxDump>>20, MaxFile>>20)

	// ErrNothing is the error for a text without a frame or PDU.
	ErrNothing = errors.New("no frame or PDU in it")
)

// Protocol says how to know a PDU that nothing names.
type Protocol struct {
	Name string
	// Size gives the octets of the PDU that data begins with, or more than data
	// has if it is cut, or 0 if no PDU begins so. Nil stands for never.
	Size func(data []byte) int
	// Clean reports whether a PDU decodes without a defect.
	Clean func(pdu []byte) bool
	// Assumed is the user's choice.
	Assumed bool
}

func (p *Protocol) size(data []byte) int {
	if p.Size == nil {
		return 0
	}
	return p.Size(data)
}

// Options say what a text may hold.
type Options struct {
	Protocols []Protocol
	// Zone is that of times which name none. Nil is UTC.
	Zone *time.Location
	// IsFile knows a capture, a packed file or an archive by its start.
	IsFile func(head []byte) bool
}

// Record is a frame of a LinkType, or else a PDU.
type Record struct {
	Data     []byte
	Time     int64
	Cut      bool
	LinkType uint16

	IsPDU bool
	// Protocol is empty until Naming has found it.
	Protocol string
	Src, Dst netip.AddrPort // not valid unless the text gives them
}

// Reader reads the hex dumps in a text.
type Reader struct {
	// File is set if the text is the dump of one whole file, and has no records.
	File []byte

	shapes  shapes
	scanner *scanner
	clock   clock
	naming  Naming
	ahead   []Record
	err     error // comes after those

	lastLink    *uint16 // of the latest dump, if that was a frame
	unaddressed bool    // some PDUs come without addresses, so none may count
	others      int
}

// Open reads ahead until it knows what the text holds.
func Open(text io.Reader, options Options) (*Reader, error) {
	r := &Reader{shapes: shapes{options}, clock: clock{zone: cmp.Or(options.Zone, time.UTC)}, naming: Naming{Protocols: options.Protocols}}
	r.scanner = newScanner(text, &r.shapes)
	for held, seen := 0, 0; r.err == nil && r.File == nil && held < maxLookahead && r.unsettled(); {
		r.readDump()
		for ; seen < len(r.ahead); seen++ {
			const overhead = 128
			held += overhead + len(r.ahead[seen].Data)
			r.learn(&r.ahead[seen])
		}
	}
	switch {
	case r.File != nil:
		return r, nil
	case len(r.ahead) == 0 && errors.Is(r.err, io.EOF):
		return nil, ErrNothing
	case len(r.ahead) == 0:
		return nil, r.err
	case r.naming.Open() && !slices.ContainsFunc(r.ahead, func(r Record) bool { return !r.IsPDU || r.Protocol != "" }):
		return nil, r.naming.Ask()
	}
	r.clock.intervals = r.beginsAtZero() && !slices.IsSortedFunc(r.ahead, func(a, b Record) int { return cmp.Compare(a.Time, b.Time) })
	return r, nil
}

func (r *Reader) unsettled() bool {
	return len(r.ahead) == 0 || (r.ahead[len(r.ahead)-1].IsPDU || r.beginsAtZero()) && len(r.ahead) < usualLookahead || r.naming.Open()
}

func (r *Reader) beginsAtZero() bool { return r.clock.isZero(r.ahead[0].Time) }

func (r *Reader) learn(record *Record) {
	if !record.IsPDU {
		return
	}
	r.unaddressed = r.unaddressed || !record.Src.IsValid()
	if record.Protocol == "" {
		r.naming.Learn(record.Data)
	} else {
		r.naming.Told(record.Protocol)
	}
}

// Next gives the next record, or io.EOF.
func (r *Reader) Next() (Record, error) {
	for len(r.ahead) == 0 && r.err == nil {
		r.readDump()
	}
	if len(r.ahead) == 0 {
		return Record{}, r.err
	}
	record := r.ahead[0]
	r.ahead = r.ahead[1:]
	record.Time = r.clock.sum(record.Time)
	if record.IsPDU && record.Protocol == "" {
		record.Protocol = r.naming.Name(record.Data)
	}
	if r.unaddressed {
		record.Src, record.Dst = netip.AddrPort{}, netip.AddrPort{}
	}
	return record, nil
}

func (r *Reader) readDump() {
	d, err := r.scanner.next()
	if err != nil {
		r.err = err
		return
	}
	if r.clock.latest.IsZero() && r.shapes.IsFile(d.data) {
		r.File = d.data
		return
	}
	link, isFrame := r.shapes.linkType(d.data)
	switch {
	case isFrame:
		r.lastLink = &link
	case !r.shapes.whole(d.data) && r.lastLink != nil && d.table != nil:
		link = *r.lastLink // a frame of a kind that we do not know keeps its number
	default:
		r.lastLink = nil
		r.addPDUs(d)
		return
	}
	r.ahead = append(r.ahead, Record{Data: d.data, Time: r.clock.of(&d.heading), LinkType: link})
}

// addPDUs takes the PDUs in a dump, which may be several in a row.
func (r *Reader) addPDUs(d *dump) {
	sizeOf := r.shapes.size
	record := Record{IsPDU: true}
	index, named := d.protocol(r.shapes.Protocols)
	if index >= 0 && r.shapes.Protocols[index].size(d.data) > 0 {
		sizeOf, record.Protocol = r.shapes.Protocols[index].size, r.shapes.Protocols[index].Name
	}
	// A line about another layer may stand above one of our PDUs by chance.
	foreign := named && record.Protocol == "" && len(r.naming.clean(d.data)) == 0
	if foreign || sizeOf(d.data) == 0 {
		r.others++
		return
	}
	record.Time = r.clock.of(&d.heading)
	record.Src, record.Dst = d.ends()
	for rest := d.data; len(rest) > 0; {
		size := sizeOf(rest)
		if size == 0 {
			return // padding, or hex that only stands beside it
		}
		record.Data, record.Cut = rest[:min(size, len(rest))], size > len(rest)
		r.ahead, rest = append(r.ahead, record), rest[len(record.Data):]
	}
}

// Timeless reports whether the times of the records are made up.
func (r *Reader) Timeless() bool { return r.clock.timeless }

// Notes says what was assumed or left out so far.
func (r *Reader) Notes() []string {
	notes := slices.Concat([]string{"read as hex dumps in text"}, r.naming.Notes(), r.clock.notes())
	if r.others > 0 {
		notes = append(notes, fmt.Sprintf("dumps that are neither a frame nor a PDU of a protocol that is read: %d", r.others))
	}
	return notes
}
