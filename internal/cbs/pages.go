// Package cbs reads a warning as a person does: its pages of text, and the
// meaning of its identifier, serial number and ETWS type (TS 23.041, 23.038).
package cbs

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"
)

// The form of Warning Message Contents (TS 23.041 §9.3.35).
const (
	PageOctets = 82
	maxPages   = 15
)

// Page is one page of the contents.
type Page struct {
	// Data is the octets that the length octet claims.
	Data []byte
	Text string
}

// Contents is all that could be read of Warning Message Contents.
type Contents struct {
	Pages []Page
	// IsText is false for binary and compressed data.
	IsText   bool
	Text     string
	Language string
	// Faults says what is not well formed, found against due.
	Faults []string
}

func (c *Contents) fault(format string, args ...any) {
	c.Faults = append(c.Faults, fmt.Sprintf(format, args...))
}

// Read splits contents into pages and reads their text.
func Read(data []byte, scheme Scheme) Contents {
	c := Contents{IsText: scheme.isText(), Language: scheme.language}
	plain := c.split(data)
	if plain {
		c.Text, c.IsText = string(data), true
		return c
	}
	if !c.IsText {
		return c
	}
	var units []uint16
	for i := range c.Pages {
		page := &c.Pages[i]
		if scheme.alphabet == ucs2 {
			// Joined before decoding: a page may end inside a surrogate pair.
			own := c.ucs2Units(i, scheme)
			page.Text, units = string(utf16.Decode(own)), append(units, own...)
		} else {
			page.Text = gsmText(c.septets(i, scheme))
			c.Text += page.Text
		}
	}
	c.Text += string(utf16.Decode(units))
	return c
}

// split fills c.Pages, and reports whether data is bare text instead of pages.
func (c *Contents) split(data []byte) (plain bool) {
	if len(data) == 0 {
		c.fault("the contents are empty; a page count and pages were due")
		return false
	}
	count := int(data[0])
	due := 1 + count*(PageOctets+1)
	switch {
	case count > maxPages && printable(data):
		c.fault("the contents are %d octets of plain text; a page count and pages of %d octets were due", len(data), PageOctets)
		return true
	case count < 1 || count > maxPages:
		c.fault("the page count is %d; 1 to %d was due", count, maxPages)
	case len(data) != due:
		c.fault("the contents have %d octets; with a page count of %d, %d were due", len(data), count, due)
	}
	framed := len(c.Faults) == 0
	for page := range slices.Chunk(data[1:], PageOctets+1) {
		used := len(page)
		if used > PageOctets {
			used, page = int(page[PageOctets]), page[:PageOctets]
		}
		if used > PageOctets || used == 0 && !blank(page) {
			if framed {
				c.fault("the length octet of page %d is %d; the octets in use, 1 to %d, were due", len(c.Pages)+1, used, PageOctets)
			}
			used = len(page)
		}
		c.Pages = append(c.Pages, Page{Data: page[:used]})
	}
	return false
}

func printable(data []byte) bool {
	return !bytes.ContainsFunc(data, func(r rune) bool { return r == 0xfffd || r < ' ' && r != '\n' && r != '\r' })
}

// blank reports whether a page holds only padding, in any alphabet.
func blank(page []byte) bool {
	const padding = "\x00\r"
	return len(bytes.Trim(page, padding)) == 0 || len(bytes.Trim(unpack(page), padding)) == 0
}

// headerOctets is the size of the user data header that opens a page.
func (c *Contents) headerOctets(page int, scheme Scheme) int {
	data := c.Pages[page].Data
	if !scheme.header || len(data) == 0 {
		return 0
	}
	size := 1 + int(data[0])
	if size > len(data) {
		c.fault("the user data header of page %d claims %d octets; at most %d were due", page+1, size, len(data))
		return len(data)
	}
	return size
}

func (c *Contents) septets(page int, scheme Scheme) []byte {
	data := c.Pages[page].Data
	septets := unpack(data)
	// Seven spare bits make an eighth septet, which a zero fill turns into "@".
	last := len(septets) - 1
	if len(data)%7 == 0 && last > 0 && septets[last] == 0 {
		septets = septets[:last]
	}
	septets = septets[min((8*c.headerOctets(page, scheme)+6)/7, len(septets)):]
	if scheme.prefixed && c.takeLanguage(page, septets, len(septets) > 2 && septets[2] == carriageReturn) {
		septets = septets[3:]
	}
	return bytes.TrimRight(septets, "\r")
}

func (c *Contents) ucs2Units(page int, scheme Scheme) []uint16 {
	data := c.Pages[page].Data[c.headerOctets(page, scheme):]
	if scheme.prefixed && c.takeLanguage(page, unpack(data[:min(2, len(data))]), len(data) >= 2) {
		data = data[2:]
	}
	if len(data)%2 == 1 && !scheme.header && len(c.Faults) == 0 {
		c.fault("page %d has %d octets of UCS-2; an even number was due", page+1, len(data))
	}
	var units []uint16
	for ; len(data) >= 2; data = data[2:] {
		units = append(units, binary.BigEndian.Uint16(data))
	}
	for len(units) > 0 && (units[len(units)-1] == carriageReturn || units[len(units)-1] == 0) {
		units = units[:len(units)-1]
	}
	return units
}

// takeLanguage reads a language prefix. Only the first page must have one.
func (c *Contents) takeLanguage(page int, septets []byte, framed bool) bool {
	letter := func(s byte) bool { return s|0x20 >= 'a' && s|0x20 <= 'z' }
	if !framed || !letter(septets[0]) || !letter(septets[1]) {
		if page == 0 {
			c.fault("the text has no language prefix; by the coding scheme two letters were due")
		}
		return false
	}
	if c.Language == "" {
		c.Language = strings.ToLower(string(septets[:2]))
	}
	return true
}
