package dump

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"io"
	"slices"

	"github.com/pwsdump/pwsdump/internal/lazy"
)

// dump is the octets that a piece of text spells.
type dump struct {
	data []byte
	heading
	table *table // nil for hex without offsets
	odd   []byte // a digit that waits for its partner on the next line
	// width is the digits in its first group, and firstRow the octets in its first line.
	width, firstRow int
}

// scanner finds the dumps in a text.
type scanner struct {
	lines   *bufio.Scanner
	shapes  *shapes
	heading heading
	groups  []group
	open    *dump
	found   []*dump
	// sources is set in Wireshark's output, which dumps parts of a frame again after it.
	sources bool
}

func newScanner(r io.Reader, shapes *shapes) *scanner {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, maxLine)
	lines.Split(splitLines)
	return &scanner{lines: lines, shapes: shapes}
}

// splitLines ends a line at LF, CR LF or CR.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexAny(data, "\r\n")
	switch {
	case end >= 0 && bytes.HasPrefix(data[end:], []byte("\r\n")):
		return end + 2, data[:end], nil
	case end >= 0 && (data[end] == '\n' || end+1 < len(data) || atEOF):
		return end + 1, data[:end], nil
	case atEOF && len(data) > 0:
		return len(data), data, nil
	}
	return 0, nil, nil
}

func (s *scanner) next() (*dump, error) {
	for len(s.found) == 0 && s.lines.Scan() {
		s.take(tidy(s.lines.Bytes()))
		if s.open != nil && len(s.open.data) > s.limit() {
			return nil, errLongDump
		}
	}
	if len(s.found) == 0 {
		s.close()
	}
	if len(s.found) > 0 {
		d := s.found[0]
		s.found = s.found[1:]
		return d, nil
	}
	if errors.Is(s.lines.Err(), bufio.ErrTooLong) {
		return nil, errLongLine
	}
	return nil, cmp.Or(s.lines.Err(), io.EOF)
}

func (s *scanner) limit() int {
	if s.shapes.IsFile(s.open.data) {
		return MaxFile
	}
	return MaxDump
}

var decoration = lazy.Regexp("\x1b\\[[0-9;]*[A-Za-z]|[\ufeff\u200b]")

// tidy takes out what terminals and mail programs put in.
func tidy(line []byte) []byte {
	if !slices.ContainsFunc(line, func(c byte) bool { return c == 0x1b || c > '~' }) {
		return line
	}
	line = bytes.ReplaceAll(decoration().ReplaceAll(line, nil), []byte("\u00a0"), []byte(" "))
	return bytes.ReplaceAll(line, []byte{0xa0}, []byte(" "))
}

func (s *scanner) take(line []byte) {
	s.groups = appendGroups(s.groups[:0], line)
	if s.extend(line) {
		return
	}
	t, data := beginTable(line, s.groups, s.shapes.known)
	if t != nil {
		s.begin(&dump{data: data, table: t}, line[:s.groups[t.column].from])
		return
	}
	// Wireshark's tree quotes parts of the frame, whose dump follows.
	d, from := s.plain(line)
	if d != nil && !s.heading.pinned {
		s.begin(d, slices.Concat(line[:from.from], []byte(" "), line[from.to:]))
		s.closeIfWhole()
		return
	}
	// Other lines may stand between the rows of one that is not finished.
	if s.open != nil && (!s.shapes.short(s.open.data) && !s.shapes.IsFile(s.open.data) || s.open.table == nil && slices.ContainsFunc(line, isWord)) {
		s.close()
	}
	s.heading.note(line)
}

func (s *scanner) extend(line []byte) (ok bool) {
	d := s.open
	switch {
	case d == nil:
		return false
	case d.table != nil:
		d.data, ok = d.table.extend(d.data, line, s.groups, s.limit())
		return ok
	}
	row := s.continuation(line)
	if len(row) == 0 || s.beginsAnother(row) {
		return false
	}
	d.add(line, row)
	s.closeIfWhole()
	return true
}

// beginsAnother tells the PDU after a cut one from a row that is like a PDU by chance.
func (s *scanner) beginsAnother(row []group) bool {
	d := s.open
	if len(d.odd) > 0 || s.shapes.IsFile(d.data) {
		return false
	}
	data := octets(row, MaxDump)
	size := s.shapes.size(d.data)
	const alike = 3 // octets at the start of two PDUs of one procedure
	switch {
	case len(d.data)+len(data) == size:
		return false
	case len(data) == d.firstRow:
		return s.shapes.known(data) && (len(row) == 1 && row[0].from > alike || bytes.HasPrefix(d.data, data[:min(alike, len(data))]))
	}
	return s.shapes.whole(data)
}

// continuation gives the hex of a line that has nothing else, or else only a
// prefix of a log before groups like the first line's.
func (s *scanner) continuation(line []byte) []group {
	if len(s.groups) == 0 {
		return nil
	}
	if row := run(s.groups); !slices.ContainsFunc(line[:row[0].from], isWord) && onlyHex(line, row) {
		return row
	}
	from := len(s.groups) - 1
	like := func(i int) bool { return len(s.groups[i].digits) == s.open.width }
	for from > 0 && s.groups[from].joined && like(from-1) && line[s.groups[from].from-1] == ' ' && line[s.groups[from-1].to] == ' ' {
		from--
	}
	row := s.groups[from:]
	size := s.shapes.size(s.open.data)
	const fewest = 8
	n := len(octets(row, MaxDump))
	if s.open.width > 0 && !slices.ContainsFunc(line[row[len(row)-1].to:], isWord) && (n >= fewest && like(from) || len(s.open.data)+n == size) {
		return row
	}
	return nil
}

// onlyHex reports whether a line has no word after a row, but for its characters.
func onlyHex(line []byte, row []group) bool {
	if !slices.ContainsFunc(line[row[len(row)-1].to:], isWord) {
		return true
	}
	_, spelt := inOrder.appendRow(nil, line, row)
	return spelt
}

func (d *dump) add(line []byte, row []group) {
	more, spelt := inOrder.appendRow(d.data, line, row)
	if spelt && len(d.odd) == 0 {
		d.data = more
		return
	}
	for _, g := range row {
		digits := append(d.odd, g.digits...)
		if len(g.digits) == 1 && len(row) > 1 && len(d.odd) == 0 && d.width <= 2 { // as printf's %x has it
			digits = []byte{'0', g.digits[0]}
		}
		d.data = appendOctets(d.data, digits)
		d.odd = slices.Clone(digits[len(digits)&^1:])
	}
}

// octets gives about so many octets from the start of a row.
func octets(row []group, most int) []byte {
	var data []byte
	for _, g := range row {
		if len(data) >= most {
			break
		}
		if len(g.digits) == 1 {
			data = append(data, nibble(g.digits[0]))
		}
		data = appendOctets(data, g.digits[:min(len(g.digits), 2*most)])
	}
	return data
}

// plain looks for hex without offsets, and gives its place in the line. Logs are
// full of other hex, so only its shape tells a dump, and where that begins.
func (s *scanner) plain(line []byte) (best *dump, place group) {
	const fewest, enough, mostStarts = 6, 64, 8
	for rest := s.groups; len(rest) > 0; {
		row := run(rest)
		rest = rest[len(row):]
		for start := range min(len(row), mostStarts) {
			candidate := row[start:]
			if candidate[len(candidate)-1].to-candidate[0].from < 2*fewest {
				break
			}
			head := octets(candidate, enough)
			if candidate[0].isFraction(line) || len(head) < fewest || !s.shapes.known(head) {
				continue
			}
			d := &dump{width: len(candidate[0].digits)}
			d.add(line, candidate)
			d.firstRow = len(d.data)
			at := group{from: candidate[0].from, to: candidate[len(candidate)-1].to}
			size := s.shapes.size(d.data)
			if size > 0 && size <= len(d.data) {
				return d, at
			}
			if best == nil {
				best, place = d, at
			}
		}
	}
	if best == nil {
		return s.base64(line)
	}
	return best, place
}

// base64 looks for a whole PDU in a line's last word.
func (s *scanner) base64(line []byte) (*dump, group) {
	const fewest = 16
	word := bytes.TrimRight(line, " \t\"',}")
	at := group{from: bytes.LastIndexAny(word, " \t\"':") + 1, to: len(word)}
	word = word[at.from:]
	if len(word) < fewest || len(word)%4 != 0 {
		return nil, at
	}
	data, err := base64.StdEncoding.AppendDecode(nil, word)
	if err != nil || !s.shapes.whole(data) {
		return nil, at
	}
	return &dump{data: data}, at
}

// begin opens a dump. What else its first line has belongs to its heading.
func (s *scanner) begin(d *dump, beside []byte) {
	s.close()
	d.heading = s.heading.above(beside)
	s.open = d
}

func (s *scanner) closeIfWhole() {
	// Ethernet pads a short frame, and the padding is no dump of its own.
	size := s.shapes.size(s.open.data)
	if size > 0 && size <= len(s.open.data) {
		s.close()
	}
}

var dataSource = lazy.Regexp(`^(?:(Frame|Packet)|[\w -]+) \(\d+ bytes?\):\s*$`)

func (s *scanner) close() {
	d := s.open
	if d == nil {
		return
	}
	s.open = nil
	if d.table != nil && d.table.doubtful && !s.shapes.whole(d.data) && s.shapes.whole(swapWords(d.data)) {
		d.data = swapWords(d.data)
	}
	const ethernetHeader = 14
	if len(d.data) < ethernetHeader && !s.shapes.known(d.data) { // it only looked like one
		s.heading.resume(&d.heading)
		return
	}
	source := dataSource().FindSubmatch(d.last)
	isFrame := source != nil && source[1] != nil
	s.sources = s.sources || isFrame
	if source == nil || isFrame || !s.sources {
		s.found = append(s.found, d)
	}
}
