package dump

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
)

// group is a word of hex digits in a line.
type group struct {
	digits   []byte
	from, to int // in the line, with any 0x
	// joined is set if only separators stand between it and the group before.
	joined bool
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }
func isHex(c byte) bool   { return isDigit(c) || c|0x20 >= 'a' && c|0x20 <= 'f' }
func isWord(c byte) bool  { return isDigit(c) || c|0x20 >= 'a' && c|0x20 <= 'z' || c == '_' }

func isSeparator(c byte) bool {
	return c == ' ' || c == '\t' || c == ',' || c == ':' || c == '-' || c == '|' || c == ']' || c == '\\'
}

// appendGroups finds the words of a line that are hex, written as 1a, 0x1a, \x1a or 1ah.
func appendGroups(groups []group, line []byte) []group {
	joined := false
	for at := 0; at < len(line); {
		if !isWord(line[at]) {
			joined = joined && isSeparator(line[at])
			at++
			continue
		}
		from := at
		for at < len(line) && isWord(line[at]) {
			at++
		}
		digits := line[from:at]
		switch {
		case len(digits) > 2 && digits[0] == '0' && digits[1]|0x20 == 'x':
			digits = digits[2:]
		case len(digits) == 3 && digits[0] == 'x':
			digits = digits[1:]
		case len(digits) > 2 && digits[len(digits)-1] == 'h':
			digits = digits[:len(digits)-1]
		}
		hex := !slices.ContainsFunc(digits, func(c byte) bool { return !isHex(c) })
		if hex {
			groups = append(groups, group{digits, from, at, joined})
		}
		joined = hex
	}
	return groups
}

// run gives the groups at the start that are joined to each other.
func run(groups []group) []group {
	n := min(1, len(groups))
	for n < len(groups) && groups[n].joined {
		n++
	}
	return groups[:n]
}

func nibble(c byte) byte {
	if isDigit(c) {
		return c - '0'
	}
	return c | 0x20 - 'a' + 10
}

// appendOctets leaves out an odd last digit.
func appendOctets(data, digits []byte) []byte {
	for ; len(digits) >= 2; digits = digits[2:] {
		data = append(data, nibble(digits[0])<<4|nibble(digits[1]))
	}
	return data
}

func (g group) number(radix int) (int64, bool) {
	n, err := strconv.ParseInt(string(g.digits), radix, 64)
	return n, err == nil
}

// isFraction reports whether the group is the end of a number, such as a time.
func (g group) isFraction(line []byte) bool {
	return g.from >= 2 && line[g.from-1] == '.' && isDigit(line[g.from-2])
}

// notation is how a dump with offsets writes its octets.
type notation uint8

const (
	inOrder      notation = iota
	littleEndian          // hexdump, od -x, xxd -e
	octal                 // od, od -b, hexdump -b
)

// appendGroup reports false for a group that is not in the notation.
func (n notation) appendGroup(data []byte, g group) ([]byte, bool) {
	if n == octal {
		value, ok := g.number(8)
		switch {
		case ok && len(g.digits) == 3 && value <= 0xff:
			return append(data, byte(value)), true
		case ok && len(g.digits) == 6 && value <= 0xffff:
			return append(data, byte(value), byte(value>>8)), true
		}
		return data, false
	}
	if len(g.digits)%2 != 0 {
		return data, false
	}
	from := len(data)
	data = appendOctets(data, g.digits)
	if n == littleEndian {
		slices.Reverse(data[from:])
	}
	return data, true
}

// appendRow adds the octets of one row. A column of characters after them may
// look like more hex, so it is known by what it spells.
func (n notation) appendRow(data, line []byte, groups []group) (_ []byte, spelt bool) {
	const widest = 64 // of rows that have such a column
	from := len(data)
	for _, g := range groups {
		more, ok := n.appendGroup(data, g)
		if !ok {
			break
		}
		data = more
		rest := line[g.to:]
		if len(data)-from <= widest && (bytes.HasPrefix(rest, []byte("  ")) || bytes.HasPrefix(rest, []byte("\t")) || bytes.HasPrefix(rest, []byte(" |"))) &&
			spells(rest, data[from:]) {
			return data, true
		}
	}
	return data, false
}

// spells reports whether a column shows these octets as characters. Programs
// differ in its frame, and in what they put for spaces and unprintable octets.
func spells(column, octets []byte) bool {
	column = bytes.TrimSpace(column)
	if len(column) == 0 || len(column) > 4*len(octets)+4 {
		return false
	}
	telling := func(c byte) bool { return c > ' ' && c <= '~' && !strings.ContainsRune(".|<>[]", rune(c)) }
	for _, c := range octets {
		if !telling(c) {
			continue
		}
		at := slices.IndexFunc(column, telling)
		if at < 0 || column[at] != c {
			return false
		}
		column = column[at+1:]
	}
	return !slices.ContainsFunc(column, telling)
}
