package http

import (
	"cmp"

	"golang.org/x/net/http2/hpack"
)

// Decoding every header block would take several times as long as all other
// reading. So a table only follows the blocks (RFC 7541 §6), and keeps its entries
// coded; hpack decodes the blocks of the few wanted messages.
//
// An index counts back from the newest entry. So all entries since the capture
// joined a connection are found rightly, and older ones are known to be unknown.
type table struct {
	// coded holds the entries, the oldest first, each as a literal field.
	coded   []byte
	entries []entry
	first   int // the oldest that is still kept
	size    int
	limit   int  // 0 if not known
	unused  bool // the sender has set its size to 0
}

type entry struct{ from, value, to int32 }

const (
	staticEntries    = 61
	entryOverhead    = 32
	defaultTableSize = 4096
	// What is kept of a table whose size was not seen, and of any.
	unknownTableSize = 16 << 10
	maxTableSize     = 64 << 10
	// No header that is shown is longer, and no message has more of them.
	maxCopied   = 1 << 10
	maxExpanded = 16 << 10
)

// field is the representation of one header, or of a change of size.
type field struct {
	first       byte
	index       int
	name, value []byte // each with its length
}

func (f *field) isIndexed() bool  { return f.first&0x80 != 0 }
func (f *field) isInserted() bool { return f.first&0xc0 == 0x40 }
func (f *field) isResize() bool   { return f.first&0xe0 == 0x20 }

// read takes the first field off a block.
func (f *field) read(block []byte) (rest []byte, ok bool) {
	f.first, f.name = block[0], nil
	switch {
	case f.isIndexed():
		f.index, rest, ok = readInteger(block, 7)
		return rest, ok && f.index != 0
	case f.isResize():
		f.index, rest, ok = readInteger(block, 5)
		return rest, ok
	case f.isInserted():
		f.index, rest, ok = readInteger(block, 6)
	default:
		f.index, rest, ok = readInteger(block, 4)
	}
	if ok && f.index == 0 {
		f.name, rest, ok = readString(rest)
	}
	if ok {
		f.value, rest, ok = readString(rest)
	}
	return rest, ok
}

func readInteger(b []byte, prefix uint) (n int, rest []byte, ok bool) {
	const longest = 5
	full := 1<<prefix - 1
	n = int(b[0]) & full
	if n < full {
		return n, b[1:], true
	}
	for i := 1; i < min(len(b), longest); i++ {
		n += int(b[i]&0x7f) << (7 * (i - 1))
		if b[i] < 0x80 {
			return n, b[i+1:], true
		}
	}
	return 0, nil, false
}

func readString(b []byte) (coded, rest []byte, ok bool) {
	if len(b) == 0 {
		return nil, nil, false
	}
	size, rest, ok := readInteger(b, 7)
	if !ok || size > len(rest) {
		return nil, nil, false
	}
	end := len(b) - len(rest) + size
	return b[:end], b[end:], true
}

func isBlock(block []byte) bool {
	var f field
	ok := len(block) > 0
	for ok && len(block) > 0 {
		block, ok = f.read(block)
	}
	return ok
}

// follow takes in the changes that a block makes.
func (t *table) follow(block []byte) {
	var f field
	for len(block) > 0 {
		size := t.unchanging(block)
		if size > 0 {
			block = block[size:]
			continue
		}
		var ok bool
		block, ok = f.read(block)
		if !ok {
			t.forget()
			return
		}
		t.apply(&f)
	}
}

// unchanging gives the size of the first field, if it has one of the commonest
// forms and leaves the table alone, or else 0.
func (t *table) unchanging(block []byte) int {
	first := block[0]
	if first > 0x80 && first < 0xff {
		return 1
	}
	shortName := first > 0 && first < 0x0f || first > 0x10 && first < 0x1f || t.unused && first > 0x40 && first < 0x7f
	if shortName && len(block) > 1 {
		size := int(block[1] & 0x7f)
		if size < 0x7f && 2+size <= len(block) {
			return 2 + size
		}
	}
	return 0
}

func (t *table) apply(f *field) {
	switch {
	case f.isResize():
		t.resize(f.index)
	case f.isInserted() && !t.unused:
		t.insert(f)
	}
}

// expand follows a block, and appends its fields in a form that needs no table.
// One whose name is not known gets an empty name.
func (t *table) expand(out, block []byte) []byte {
	var f field
	for len(block) > 0 {
		var ok bool
		block, ok = f.read(block)
		start := len(out)
		switch {
		case !ok:
			t.forget()
			return out
		case f.isResize():
		case f.isIndexed() && f.index <= staticEntries:
			out = append(out, f.first)
		case f.isIndexed():
			e := t.at(f.index)
			if e.to-e.from <= maxCopied {
				out = append(out, t.coded[e.from:e.to]...)
			}
		default:
			out = append(t.appendName(out, &f), f.value...)
		}
		if len(out)-start > maxCopied || len(out) > maxExpanded {
			out = out[:start]
		}
		t.apply(&f)
	}
	return out
}

// appendName begins a literal field without indexing (RFC 7541 §6.2.2).
func (t *table) appendName(out []byte, f *field) []byte {
	const fullPrefix = 15
	switch {
	case f.index == 0:
		return append(append(out, 0), f.name...)
	case f.index < fullPrefix:
		return append(out, byte(f.index))
	case f.index <= staticEntries:
		return append(out, fullPrefix, byte(f.index-fullPrefix))
	}
	e := t.at(f.index)
	if e.value == e.from || e.value-e.from > maxCopied {
		return append(out, 0, 0)
	}
	return append(out, t.coded[e.from:e.value]...)
}

// at returns an empty entry for an index that is not known.
func (t *table) at(index int) entry {
	place := len(t.entries) - (index - staticEntries)
	if place < t.first {
		return entry{}
	}
	return t.entries[place]
}

// insert counts an entry as long as it is coded, which is hardly ever longer than
// the sender counts it. One that is dropped too early is unknown, never wrong.
func (t *table) insert(f *field) {
	for t.size > cmp.Or(t.limit, unknownTableSize) {
		t.size -= int(t.entries[t.first].to-t.entries[t.first].from) + entryOverhead
		t.first++
	}
	if t.first > len(t.entries)/2 {
		t.compact()
	}
	e := entry{from: int32(len(t.coded))}
	t.coded = t.appendName(t.coded, f)
	e.value = int32(len(t.coded))
	t.coded = append(t.coded, f.value...)
	e.to = int32(len(t.coded))
	t.entries = append(t.entries, e)
	t.size += int(e.to-e.from) + entryOverhead
}

func (t *table) compact() {
	gone := t.entries[t.first-1].to
	t.coded = t.coded[:copy(t.coded, t.coded[gone:])]
	t.entries = t.entries[:copy(t.entries, t.entries[t.first:])]
	t.first = 0
	for i, e := range t.entries {
		t.entries[i] = entry{e.from - gone, e.value - gone, e.to - gone}
	}
}

func (t *table) resize(size int) {
	if size == 0 {
		t.first, t.size = len(t.entries), 0
	}
	t.limit, t.unused = min(max(size, defaultTableSize), maxTableSize), size == 0
}

// forget is for when a block may have been missed: older indexes would now point
// at wrong entries, and nothing would show it.
func (t *table) forget() { *t = table{} }

func (t *table) held() int {
	const entrySize = 12
	return cap(t.coded) + entrySize*cap(t.entries)
}

// isStatusOrGet looks at an expanded block. The static entry 2 is GET, and those
// from 8 to 14 are of :status (RFC 7541 appendix A).
func isStatusOrGet(block []byte) bool {
	var f field
	for ok := true; ok && len(block) > 0; {
		block, ok = f.read(block)
		if f.isIndexed() && f.index == 2 || f.index >= 8 && f.index <= 14 {
			return true
		}
	}
	return false
}

// headerDecoder decodes expanded blocks.
type headerDecoder struct{ hpack *hpack.Decoder }

func (d *headerDecoder) decode(block []byte, add func(name, value string)) {
	if d.hpack == nil {
		d.hpack = hpack.NewDecoder(0, nil)
	}
	d.hpack.SetEmitFunc(func(f hpack.HeaderField) { add(f.Name, f.Value) })
	_, err := d.hpack.Write(block)
	if err != nil || d.hpack.Close() != nil {
		d.hpack = nil // the fields before a broken string still count
	}
}
