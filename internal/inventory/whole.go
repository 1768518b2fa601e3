package inventory

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pwsdump/pwsdump/internal/ident"
)

// partsOf splits an identity such as 262-01-411-1, and leaves a number whole.
func partsOf(text string) []string {
	digits, err := plainDigits(text)
	isFraction := consistsOf(strings.Replace(digits, ".", "", 1), decimalDigits)
	if err != nil || isFraction {
		return []string{text}
	}
	return strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(separators, r) })
}

// readWhole reads an identity in one column, with or without its network.
func (i *identity) readWhole(c *column) {
	text := i.take(c)
	parts := partsOf(text)
	var network ident.PLMN
	isNetwork := func(part string) bool { return len(part) == 5 || len(part) == 6 }
	switch {
	case len(parts) == 1 && (c.role == global || c.role == ownName):
		network, parts = i.splitRunTogether(c, text)
	case len(parts) == 4 || len(parts) == 3 && !isNetwork(parts[0]):
		network, parts = i.plmnOf(c, c, parts[0], parts[1]), parts[2:]
	case len(parts) == 3 || len(parts) == 2 && isNetwork(parts[0]) && len(parts[1]) > 4 && i.of&(lte|nr) != 0:
		network, parts = i.joinedPLMN(c, parts[0]), parts[1:]
	}
	if network != 0 && i.plmn != 0 && network != i.plmn && !i.trial {
		i.fail(c, "this gives the network %s, but the row's other columns give %s; correct one of them", network, i.plmn)
	}
	i.plmn = cmp.Or(network, i.plmn)
	switch {
	case len(parts) == 1 && i.of&(lte|nr) != 0:
		i.readUndivided(c, parts[0], len(parts[0]) < len(text))
	case len(parts) == 2 && i.of&(lte|nr) != 0:
		i.join(c, i.number(c, withoutNodeKind(parts[0]), i.nodeBits()), i.number(c, parts[1], i.bits()))
	case len(parts) == 2:
		i.agree(c, i.number(c, parts[0], 16)<<16|i.number(c, parts[1], 16))
	default:
		i.fail(c, "%.40q is no identity; one such as 262-01-411-1 is due", text)
	}
}

// readUndivided reads an ECI or NCI. Digits that fill its width in hex may be
// hex without showing it, as 0019101.
func (i *identity) readUndivided(c *column, digits string, hadNetwork bool) {
	hexWide := len(digits) == i.bits()/4 && consistsOf(digits, hexDigits)
	const leastNodeThenCell = 4
	twoNumbers := hadNetwork && i.of == lte && len(digits) >= leastNodeThenCell && consistsOf(digits, decimalDigits)
	if c.hex || c.decimal || !hexWide && !twoNumbers {
		i.agree(c, i.number(c, digits, i.bits()))
		return
	}
	i.open[whichNotation] = true
	if hexWide && digits[0] == '0' && i.reading.notation == inDecimal {
		i.doubt(whichNotation, c, `%q may be decimal or hex, and the capture does not tell; add "(dec)" or "(hex)" to the title`, digits)
	}
	switch {
	case i.reading.notation == inHex && hexWide:
		i.agree(c, i.number(c, "0x"+digits, i.bits()))
	case i.reading.notation == nodeThenCell && twoNumbers:
		cut := len(digits) - i.reading.cellDigits
		i.join(c, i.number(c, digits[:cut], i.nodeBits()), i.number(c, digits[cut:], 8))
	default:
		i.agree(c, i.number(c, digits, i.bits()))
	}
}

// splitRunTogether parts 262010019B01. Only a known network, or the length in
// hex, tells whether the MNC has two digits or three.
func (i *identity) splitRunTogether(c *column, text string) (ident.PLMN, []string) {
	digits, err := plainDigits(text)
	const shortestWithNetwork = 12
	if rest, marked := strings.CutPrefix(digits, "0x"); marked && len(rest) >= shortestWithNetwork {
		digits, c.hex = rest, true
	}
	if err != nil || !consistsOf(digits, hexDigits) {
		return 0, []string{text}
	}
	parts := func(rest string) []string {
		// A LAC and a CI take four hex digits or five decimal ones each.
		if i.of&(gsm|umts) != 0 && len(rest) == 8 {
			return []string{"0x" + rest[:4], "0x" + rest[4:]}
		} else if i.of&(gsm|umts) != 0 && len(rest) == 10 {
			return []string{rest[:5], rest[5:]}
		}
		return []string{rest}
	}
	inFront := len(digits) - i.bits()/4
	packed, isPacked := i.packedInFront(digits)
	// Four spare bits may come before the identity (TS 29.274 §8.21.5).
	if isPacked && (inFront == 6 || inFront == 7 && digits[6] == '0') {
		c.hex = true
		return packed, parts(digits[6:])
	}
	if c.hex && (inFront == 5 || inFront == 6) {
		return i.plmnOf(c, c, digits[:3], digits[3:inFront]), parts(digits[inFront:])
	}
	for _, network := range append([]ident.PLMN{i.plmn}, i.networks...) {
		if rest, ok := strings.CutPrefix(digits, plmnDigits(network)); ok && network != 0 && len(rest) > 3 {
			return network, parts(rest)
		}
	}
	if _, err := parseNumber(digits, i.bits(), c.hex); err != nil {
		i.passOver("as of a network that is not in the capture")
	}
	return 0, []string{digits}
}

// packedInFront reads the network's three octets. With a three-digit MNC they have
// no filler, and only the capture tells them from digits.
func (i *identity) packedInFront(digits string) (ident.PLMN, bool) {
	octets := digits[:min(6, len(digits))]
	for _, network := range i.networks {
		if octets == fmt.Sprintf("%06x", uint32(network)) && octets != plmnDigits(network) {
			return network, true
		}
	}
	return packedPLMN(octets)
}
