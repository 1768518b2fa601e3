package dump

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/lazy"
)

// IsTrace knows a trace file of TS 32.423 Annex A by its start.
func IsTrace(head []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(head, "\ufeff \t\r\n"), []byte("<")) && bytes.Contains(head, []byte("traceCollecFile"))
}

// Trace reads a trace file. That groups its messages by session, so they are
// all read at once, and put in order of time.
type Trace struct {
	records []Record
	err     error // comes after those
	held    int

	protocols  []Protocol
	clock      clock
	naming     Naming
	begin      int64
	withoutPDU int
	standIns   []string
}

// traceMessage is the element msg.
type traceMessage struct {
	Function   string   `xml:"function,attr"`
	ChangeTime string   `xml:"changeTime,attr"`
	Initiator  string   `xml:"initiator"`
	Targets    []string `xml:"target"`
	Raw        struct {
		Protocol string `xml:"protocol,attr"`
		Hex      string `xml:",chardata"`
	} `xml:"rawMsg"`
}

var errLongTrace = fmt.Errorf("a trace has over %d MiB of PDUs", MaxFile>>20)

// OpenTrace reads all up to the end or to damage.
func OpenTrace(text io.Reader, options Options) (*Trace, error) {
	t := &Trace{protocols: options.Protocols, clock: clock{zone: cmp.Or(options.Zone, time.UTC)}, naming: Naming{Protocols: options.Protocols}}
	rest := &io.LimitedReader{R: text}
	decoder := xml.NewDecoder(rest)
	decoder.Strict = false
	// All that we read is ASCII.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for depth := 0; t.err == nil; {
		rest.N = maxLine
		depth, t.err = t.step(decoder, depth)
	}
	if rest.N == 0 {
		t.err = fmt.Errorf("an element has over %d MiB", maxLine>>20)
	}
	slices.SortStableFunc(t.records, func(a, b Record) int { return cmp.Compare(a.Time, b.Time) })
	switch {
	case len(t.records) == 0 && !errors.Is(t.err, io.EOF):
		return nil, fmt.Errorf("this TS 32.423 trace cannot be read: %w", t.err)
	case len(t.records) == 0:
		return nil, errors.New("this TS 32.423 trace has no raw messages; record it again at the depth Maximum")
	case t.naming.Open():
		return nil, t.naming.Ask()
	}
	return t, nil
}

func (t *Trace) step(decoder *xml.Decoder, depth int) (int, error) {
	const deepest = 64
	token, err := decoder.Token()
	if _, ok := token.(xml.EndElement); ok {
		return depth - 1, nil
	}
	element, ok := token.(xml.StartElement)
	switch {
	case !ok:
		return depth, err
	case depth == deepest:
		return depth, fmt.Errorf("elements are nested over %d deep", deepest)
	case element.Name.Local == "msg":
		var m traceMessage
		if err := decoder.DecodeElement(&m, &element); err != nil {
			return depth, err
		}
		return depth, t.add(&m)
	}
	for _, attribute := range element.Attr {
		if element.Name.Local == "traceCollec" && attribute.Name.Local == "beginTime" {
			t.begin = t.clock.of(&heading{stamped: []byte(attribute.Value)})
		}
	}
	return depth + 1, nil
}

func (t *Trace) add(m *traceMessage) error {
	const overhead, longest = 128, 366 * 24 * time.Hour
	digits := slices.DeleteFunc([]byte(strings.TrimPrefix(strings.TrimSpace(m.Raw.Hex), "0x")), func(c byte) bool { return c <= ' ' })
	if len(digits) < 2 || slices.ContainsFunc(digits, func(c byte) bool { return !isHex(c) }) {
		t.withoutPDU++
		return nil
	}
	if t.begin == 0 {
		t.begin = t.clock.of(&heading{})
	}
	// It counts from the file's beginTime (TS 32.423 §A.1).
	since, err := time.ParseDuration(strings.TrimSpace(m.ChangeTime) + "s")
	if err != nil || since.Abs() > longest {
		return fmt.Errorf("a message has the changeTime %.40q", m.ChangeTime)
	}
	record := Record{IsPDU: true, Data: appendOctets(nil, digits), Time: max(0, t.begin+int64(since)), Protocol: t.protocolOf(m.Raw.Protocol)}
	if record.Protocol == otherProtocol && len(t.naming.clean(record.Data)) > 0 {
		record.Protocol = "" // under a vendor's own name
	}
	switch ours := slices.IndexFunc(t.protocols, func(p Protocol) bool { return p.Name == record.Protocol }); {
	case record.Protocol == "":
		t.naming.Learn(record.Data)
	case ours < 0:
		record.Data = nil // only counted
	default:
		t.naming.Told(record.Protocol)
		record.Cut = t.protocols[ours].size(record.Data) > len(record.Data)
	}
	if len(m.Targets) == 0 {
		m.Targets = []string{""}
	}
	for _, target := range m.Targets {
		record.Src, record.Dst = t.ends(m.Initiator, target)
		t.held += overhead + len(record.Data)
		if t.held > MaxFile {
			return errLongTrace
		}
		t.records = append(t.records, record)
	}
	return nil
}

const otherProtocol = "other"

// traceProtocols are what traces call a protocol, besides its name: its
// specification, or its interface.
var traceProtocols = map[string]lazy.Pattern{
	"s1ap": lazy.Regexp(`36\.?413|^s1(mme|c)?$`), "ngap": lazy.Regexp(`38\.?413|^(n2|ngc?)$`),
	"f1ap": lazy.Regexp(`38\.?473|^f1c?$`), "w1ap": lazy.Regexp(`37\.?473|^w1c?$`), "sbcap": lazy.Regexp(`29\.?168|^sbc$`),
}

func (t *Trace) protocolOf(attribute string) string {
	name := plainName(attribute)
	if name == "" {
		return ""
	}
	for _, p := range t.protocols {
		alias := traceProtocols[p.Name]
		if strings.Contains(name, p.Name) || alias != nil && alias().MatchString(name) {
			return p.Name
		}
	}
	return otherProtocol
}

// ends keeps the links of a trace apart even where it gives names for addresses.
// An end that it leaves out is the node that was traced.
func (t *Trace) ends(initiator, target string) (src, dst netip.AddrPort) {
	src, dst = t.end(initiator), t.end(target)
	switch {
	case src.IsValid() && !dst.IsValid():
		dst = netip.AddrPortFrom(unspecifiedLike(src.Addr()), 0)
	case dst.IsValid() && !src.IsValid():
		src = netip.AddrPortFrom(unspecifiedLike(dst.Addr()), 0)
	}
	return src, dst
}

func (t *Trace) end(text string) netip.AddrPort {
	const mostNoted = 8
	text = strings.TrimSpace(text)
	end := traceEnd(text)
	if end.IsValid() || text == "" {
		return end
	}
	// In the block that no real host has (RFC 6666), and alike in every file.
	digest, address := sha256.Sum256([]byte(text)), [16]byte{1}
	copy(address[10:], digest[:])
	standIn := netip.AddrFrom16(address)
	if len(t.standIns) < mostNoted {
		noted := fmt.Sprintf("%v for %.80s", standIn, text)
		if !slices.Contains(t.standIns, noted) {
			t.standIns = append(t.standIns, noted)
		}
	}
	return netip.AddrPortFrom(standIn, 0)
}

var (
	traceAddress = lazy.Regexp(`(?i)address\W+?([0-9a-f:.]{3,})`)
	tracePort    = lazy.Regexp(`(?i)port\W+(\d+)`)
)

// traceEnd reads an initiator or a target, whose form is each vendor's own.
func traceEnd(text string) netip.AddrPort {
	if end, err := netip.ParseAddrPort(text); err == nil {
		return end
	}
	var port uint64
	if m := tracePort().FindStringSubmatch(text); m != nil {
		port, _ = strconv.ParseUint(m[1], 10, 16)
	}
	if m := traceAddress().FindStringSubmatch(text); m != nil {
		text = m[1]
	}
	address, _ := netip.ParseAddr(text)
	return netip.AddrPortFrom(address, uint16(port))
}

// Next gives the next record, or io.EOF.
func (t *Trace) Next() (Record, error) {
	if len(t.records) == 0 {
		return Record{}, t.err
	}
	record := t.records[0]
	t.records = t.records[1:]
	if record.Protocol == "" {
		record.Protocol = t.naming.Name(record.Data)
	}
	return record, nil
}

// Timeless reports whether the times of the records are made up.
func (t *Trace) Timeless() bool { return false }

// Notes says what was assumed or left out so far.
func (t *Trace) Notes() []string {
	notes := slices.Concat([]string{"read as a TS 32.423 trace"}, t.naming.Notes(), t.clock.notes())
	if t.standIns != nil {
		notes = append(notes, "it gives names for addresses, so made-up ones stand in, such as "+strings.Join(t.standIns, "; "))
	}
	if t.withoutPDU > 0 {
		notes = append(notes, fmt.Sprintf("messages that it has without their octets in hex: %d", t.withoutPDU))
	}
	return notes
}
