package cbs

import "strings"

const (
	carriageReturn = 0x0d
	escape         = 0x1b
)

// The GSM 7-bit default alphabet and its extension (TS 23.038 §6.2.1).
var (
	defaultAlphabet = []rune("@£$¥èéùìòÇ\nØø\rÅå" + "Δ_ΦΓΛΩΠΨΣΘΞ ÆæßÉ" + " !\"#¤%&'()*+,-./" + "0123456789:;<=>?" +
		"¡ABCDEFGHIJKLMNO" + "PQRSTUVWXYZÄÖÑÜ§" + "¿abcdefghijklmno" + "pqrstuvwxyzäöñüà")
	extension = map[byte]rune{
		0x0a: '\f', 0x14: '^', 0x28: '{', 0x29: '}', 0x2f: '\\', 0x3c: '[', 0x3d: '~', 0x3e: ']', 0x40: '|', 0x65: '€',
	}
)

// unpack splits octets into septets, which fill them from the low bit.
func unpack(octets []byte) []byte {
	septets := make([]byte, 0, 8*len(octets)/7)
	var held, count uint
	for _, o := range octets {
		held |= uint(o) << count
		for count += 8; count >= 7; count -= 7 {
			septets = append(septets, byte(held&0x7f))
			held >>= 7
		}
	}
	return septets
}

// gsmText reads septets. An escape that leads nowhere shows the character of
// the default alphabet, as a phone does.
func gsmText(septets []byte) string {
	var text strings.Builder
	text.Grow(len(septets))
	escaped := false
	for _, s := range septets {
		if s == escape && !escaped {
			escaped = true
			continue
		}
		r := defaultAlphabet[s]
		if escaped && extension[s] != 0 {
			r = extension[s]
		}
		text.WriteRune(r)
		escaped = false
	}
	return text.String()
}

// Septets is the inverse of reading: it gives the one or two septets of r, or
// none if the alphabet lacks it.
func Septets(r rune) []byte {
	for s, known := range defaultAlphabet {
		if known == r && s != escape {
			return []byte{byte(s)}
		}
	}
	for s, known := range extension {
		if known == r {
			return []byte{escape, s}
		}
	}
	return nil
}
