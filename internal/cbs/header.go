package cbs

import (
	"fmt"
	"slices"
	"strings"
)

// header is the user data header that opens a page, with its length octet
// (TS 23.040 §9.2.3.24).
func (c *Contents) header(page int, scheme Scheme) []byte {
	data := c.Pages[page].Data
	if !scheme.header || len(data) == 0 {
		return nil
	}
	size := 1 + int(data[0])
	if size > len(data) {
		c.fault("the user data header of page %d claims %d octets; at most %d were due", page+1, size, len(data))
		return data
	}
	return data[:size]
}

var (
	shiftElements = map[byte]string{0x24: "single", 0x25: "locking"}
	// By National Language Identifier, from 1 (TS 23.038 §6.2.1.2.4).
	shiftLanguages = []string{
		"Turkish", "Spanish", "Portuguese", "Bengali", "Gujarati", "Hindi", "Kannada", "Malayalam", "Oriya", "Punjabi", "Tamil", "Telugu", "Urdu",
	}
)

// noteShiftTables tells of the national tables that a header asks for.
func (c *Contents) noteShiftTables(header []byte) {
	if len(header) == 0 {
		return
	}
	for rest := header[1:]; len(rest) > 2; rest = rest[min(2+int(rest[1]), len(rest)):] {
		kind, language := shiftElements[rest[0]], int(rest[2])
		if kind == "" || rest[1] != 1 || language == 0 {
			continue
		}
		table := fmt.Sprintf("%s shift table %d", kind, language)
		if language <= len(shiftLanguages) {
			table = fmt.Sprintf("the %s %s shift table", shiftLanguages[language-1], kind)
		}
		if len(c.shiftTables) < len(shiftElements) && !slices.Contains(c.shiftTables, table) {
			c.shiftTables = append(c.shiftTables, table)
			c.Note = "the text asks for " + strings.Join(c.shiftTables, " and ") + ", which pwsdump does not apply: phones may show other letters"
		}
	}
}
