package cbs

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"unicode/utf16"
)

// readSeptets reads pages of GSM 7-bit text, each of which starts afresh.
func (c *Contents) readSeptets(scheme Scheme) {
	for i := range c.Pages {
		c.Pages[i].Text = gsmText(c.septets(i, scheme))
		c.Text += c.Pages[i].Text
	}
	if len(c.Faults) == 0 && !scheme.header {
		c.checkPacking()
	}
}

func (c *Contents) septets(page int, scheme Scheme) []byte {
	septets := unpackText(c.Pages[page].Data)
	header := c.header(page, scheme)
	c.noteShiftTables(header)
	septets = septets[min((8*len(header)+6)/7, len(septets)):]
	if scheme.prefix != noPrefix {
		framed := len(septets) > 2 && septets[2] == carriageReturn
		if !framed {
			c.takeLanguage(page, nil)
		} else {
			c.takeLanguage(page, septets[:2])
			septets = septets[3:]
		}
	}
	return bytes.TrimRight(septets, "\r")
}

func unpackText(data []byte) []byte {
	septets := unpack(data)
	// Seven spare bits make an eighth septet, which a zero fill turns into "@".
	last := len(septets) - 1
	if len(data)%7 == 0 && last > 0 && septets[last] == 0 {
		return septets[:last]
	}
	return septets
}

// readUCS2 joins the pages before decoding: one may end inside a surrogate pair.
func (c *Contents) readUCS2(scheme Scheme) {
	var units []uint16
	for i := range c.Pages {
		own := c.ucs2Units(i, scheme)
		c.Pages[i].Text, units = string(utf16.Decode(own)), append(units, own...)
	}
	c.Text = string(utf16.Decode(units))
}

func (c *Contents) ucs2Units(page int, scheme Scheme) []uint16 {
	data := c.Pages[page].Data[len(c.header(page, scheme)):]
	if scheme.prefix != noPrefix {
		// Phones drop the prefix from every page, whatever it holds.
		prefix := data[:min(2, len(data))]
		c.takeLanguage(page, scheme.prefix.letters(prefix))
		data = data[len(prefix):]
	}
	if len(data)%2 == 1 && !scheme.header && len(c.Faults) == 0 {
		c.fault("page %d has %d octets of UCS-2; an even number was due", page+1, len(data))
	}
	// Android obeys a byte order mark at the start of a page, and does not show it.
	var order binary.ByteOrder = binary.BigEndian
	rest, marked := bytes.CutPrefix(data, []byte{0xff, 0xfe})
	if marked {
		order, data = binary.LittleEndian, rest
		c.Note = "the text is little-endian behind a byte order mark; a phone that does not obey the mark shows rubbish"
	} else {
		data = bytes.TrimPrefix(data, []byte{0xfe, 0xff})
	}
	var units []uint16
	for ; len(data) >= 2; data = data[2:] {
		units = append(units, order.Uint16(data))
	}
	for len(units) > 0 && (units[len(units)-1] == carriageReturn || units[len(units)-1] == 0) {
		units = units[:len(units)-1]
	}
	return units
}

// readOctets reads 8-bit data as Android does, a character of the GSM alphabet
// in each octet, unless it is evidently no text.
func (c *Contents) readOctets(scheme Scheme) {
	var pages [][]byte
	for i, page := range c.Pages {
		pages = append(pages, bytes.TrimRight(page.Data[len(c.header(i, scheme)):], "\x00\r"))
	}
	all := slices.Concat(pages...)
	binaryOctet := func(o byte) bool { return o == 0 || o >= 0x80 }
	c.IsText = len(all) > 0 && !slices.ContainsFunc(all, binaryOctet) && 4*oddities(all) <= len(all)
	if !c.IsText {
		return
	}
	for i, page := range pages {
		c.Pages[i].Text = gsmText(page)
		c.Text += c.Pages[i].Text
	}
	c.Note = "the coding scheme says 8-bit data; this is how Android shows it, and other phones may show nothing"
}

// takeLanguage reads a language prefix. Only the first page's is judged.
func (c *Contents) takeLanguage(page int, letters []byte) {
	other := func(s byte) bool { return !isLetter(s) }
	switch {
	case len(letters) >= 2 && !slices.ContainsFunc(letters, other):
		if c.Language == "" {
			c.Language = strings.ToLower(string(letters))
		}
	case page == 0:
		c.fault("the text has no language prefix; by the coding scheme the letters of a language were due")
	}
}

func isLetter(septet byte) bool { return septet|0x20 >= 'a' && septet|0x20 <= 'z' }

// oddities counts the septets that are rare in a text, and usual among random ones.
func oddities(septets []byte) (count int) {
	const usual = " \r\n.,:!?-'/()0123456789"
	for i, s := range septets {
		capitalInWord := s >= 'A' && s <= 'Z' && i > 0 && septets[i-1] >= 'a' && septets[i-1] <= 'z'
		if capitalInWord || !isLetter(s) && strings.IndexByte(usual, s) < 0 {
			count++
		}
	}
	return count
}

// checkPacking finds a text that was packed whole and then cut into pages,
// against TS 23.038 §6.1.2.2. Such pages read as words only when joined.
func (c *Contents) checkPacking() {
	if len(c.Pages) < 2 || len(c.Pages[0].Data) != PageOctets {
		return
	}
	var data, shown []byte
	for i, page := range c.Pages {
		data = append(data, page.Data...)
		if i > 0 {
			shown = append(shown, bytes.TrimRight(unpackText(page.Data), "\r")...)
		}
	}
	const pageSeptets, enough = 93, 8
	meant := bytes.TrimRight(unpackText(data)[pageSeptets:], "\r")
	// A few septets can read well by chance. Then the first page's five spare
	// bits must hold something other than padding too.
	spare := data[PageOctets-1] >> 3
	telling := len(meant) >= enough || spare != 0 && spare != carriageReturn
	if telling && 5*oddities(shown) > len(shown) && 4*oddities(meant) <= oddities(shown) && 6*oddities(meant) <= len(meant) {
		c.fault("the text is packed across the end of page 1, so phones show rubbish from page 2 on, where %q was meant; each page was due to start afresh",
			gsmText(meant))
	}
}
