package dump

import (
	"bytes"
	"slices"
)

// table is a dump whose rows begin with offsets, while it is read.
type table struct {
	notation notation
	column   int    // which of a line's groups is the offset
	first    []byte // the first offset's digits
	radixes  []int  // those that fit the offsets so far
	lastRow  int    // where in the data it begins
	doubtful bool   // about the notation
	repeats  bool   // a row of * has come
}

// beginTable looks for a first row. An offset other than zero is an address in
// memory, or the middle of a dump, so known must accept what follows it.
func beginTable(line []byte, groups []group, known func([]byte) bool) (*table, []byte) {
	const mostBefore, fewest = 24, 4
	for i := 0; i+1 < len(groups) && i < mostBefore; i++ {
		offset, next := groups[i], groups[i+1]
		gap := line[offset.to:next.from]
		marked := bytes.ContainsAny(gap, ":]|") && bytes.ContainsAny(gap, " \t")
		zero := len(bytes.Trim(offset.digits, "0")) == 0
		switch width := len(offset.digits); {
		case !next.joined, offset.isFraction(line), !zero && (!marked || width < 4):
			continue
		case !marked && (width < 3 || width > 16 || width == len(next.digits) && len(gap) < 2):
			continue
		}
		t := &table{column: i, first: slices.Clone(offset.digits), radixes: []int{16, 8, 10}}
		data := t.firstRow(line, run(groups[i+1:]), marked)
		if len(data) >= fewest && (zero || known(data)) {
			return t, data
		}
	}
	return nil, nil
}

func (t *table) firstRow(line []byte, row []group, marked bool) []byte {
	width := len(row[0].digits)
	// od and hexdump print the machine's words after an offset of 6 or 7 digits.
	words := !marked && (len(t.first) == 6 || len(t.first) == 7)
	if words && (width == 3 || width == 6) {
		t.notation = octal
	} else if words && width > 2 {
		t.notation = littleEndian
	}
	t.doubtful = t.notation == inOrder && width == 2*wordSize
	return t.appendRow(nil, line, row)
}

// wordSize is that of xxd -e, which differs from xxd -g4 only in what its characters spell.
const wordSize = 4

func (t *table) appendRow(data, line []byte, row []group) []byte {
	from := len(data)
	data, spelt := t.notation.appendRow(data, line, row)
	if !t.doubtful {
		return data
	}
	swapped, speltSwapped := littleEndian.appendRow(nil, line, row)
	t.doubtful = spelt == speltSwapped
	if t.doubtful || spelt {
		return data
	}
	t.notation = littleEndian
	return append(swapWords(data[:from]), swapped...)
}

func swapWords(data []byte) []byte {
	data = slices.Clone(data)
	for word := range slices.Chunk(data, wordSize) {
		slices.Reverse(word)
	}
	return data
}

// extend adds a line to the data if it is the next row, or an offset that ends
// them. The data grows to one octet over the limit at most, and a row.
func (t *table) extend(data, line []byte, groups []group, limit int) ([]byte, bool) {
	if string(bytes.Trim(line, "> \t")) == "*" {
		t.repeats = true
		return data, true
	}
	// What stands before the offset, such as a time, may vary in its hex words.
	for _, i := range [...]int{t.column, 0, t.column - 1, t.column + 1, t.column - 2, t.column + 2} {
		if i < 0 || i >= len(groups) || len(groups[i].digits) < len(t.first) || i > 0 && t.column == 0 {
			continue
		}
		row := run(groups[i:])[1:]
		if len(row) == 0 && slices.ContainsFunc(line[groups[i].to:], isWord) {
			continue
		}
		size, ok := t.place(groups[i], len(data))
		if !ok {
			continue
		}
		for width := len(data) - t.lastRow; len(data) < size && len(data) <= limit; {
			data = append(data, data[len(data)-width:]...)
		}
		data = data[:min(size, len(data))]
		t.lastRow, t.repeats = len(data), false
		return t.appendRow(data, line, row), true
	}
	return data, false
}

// place gives the size that an offset says the data has so far. It is less than
// we have where the last word was padded, or a remark was taken for hex.
func (t *table) place(offset group, have int) (int, bool) {
	fits := [...]func(int64) bool{
		func(size int64) bool { return size == int64(have) },
		func(size int64) bool { return t.repeats && size > int64(have) && have > t.lastRow },
		func(size int64) bool { return size > int64(t.lastRow) && size < int64(have) },
	}
	for _, fit := range fits {
		var radixes []int
		var found int64
		for _, radix := range t.radixes {
			base, _ := group{digits: t.first}.number(radix)
			n, ok := offset.number(radix)
			if ok && fit(n-base) && (radixes == nil || n-base == found) {
				radixes, found = append(radixes, radix), n-base
			}
		}
		if radixes != nil {
			t.radixes = radixes
			return int(min(found, 2*MaxFile)), true
		}
	}
	return 0, false
}
