package cbs

import (
	"encoding/binary"
	"fmt"
	"strings"
)

// ReadTrigger puts the page of a geo-fencing trigger into words: it lists the
// warnings for which phones must check their position again (TS 23.041
// §9.1.3.4.2). The header is a type of 4 bits, a length of 7 and 5 spare.
func ReadTrigger(page []byte) (words, fault string) {
	const headerOctets, entryOctets, sharedArea = 2, 4, 2
	if len(page) < headerOctets {
		return "", fmt.Sprintf("the geo-fencing trigger has %d octets; a header of %d was due", len(page), headerOctets)
	}
	header := binary.BigEndian.Uint16(page)
	size := int(header >> 5 & 0x7f)
	if size < headerOctets || size > len(page) || (size-headerOctets)%entryOctets != 0 {
		fault = fmt.Sprintf("the geo-fencing trigger claims %d of %d octets; 2, and 4 for each warning, were due", size, len(page))
		size = len(page)
	}
	var warnings []string
	for rest := page[headerOctets:size]; len(rest) >= entryOctets; rest = rest[entryOctets:] {
		warnings = append(warnings, fmt.Sprintf("%d/0x%04x", binary.BigEndian.Uint16(rest), binary.BigEndian.Uint16(rest[2:])))
	}
	if len(warnings) == 0 {
		return "names no warning", fault
	}
	words = "check the position again for " + strings.Join(warnings, ", ")
	if header>>12 == sharedArea {
		words += ", which share their areas"
	}
	return words, fault
}
