// Package cbs reads a warning as a person does: its pages of text, and the
// meaning of its identifier, serial number and ETWS type (TS 23.041, 23.038).
package cbs

import (
	"bytes"
	"fmt"
	"slices"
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
	// Note says where phones may show something other than Text.
	Note string
	// Faults says what is not well formed, found against due.
	Faults []string

	shiftTables []string
}

func (c *Contents) fault(format string, args ...any) {
	c.Faults = append(c.Faults, fmt.Sprintf(format, args...))
}

// Read splits contents into pages and reads their text.
func Read(data []byte, scheme Scheme) Contents {
	c := Contents{IsText: true, Language: scheme.language}
	plain := c.split(data)
	if plain {
		c.Text = string(data)
		return c
	}
	switch {
	case scheme.compressed || scheme.opaque:
		c.IsText = false
	case scheme.alphabet == ucs2:
		c.readUCS2(scheme)
	case scheme.alphabet == binary8:
		c.readOctets(scheme)
	default:
		c.readSeptets(scheme)
	}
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
