package cbs

import "strings"

type alphabet uint8

const (
	gsm7 alphabet = iota
	binary8
	ucs2
	reservedAlphabet
)

// prefix is the form of the language that opens each page.
type prefix uint8

const (
	noPrefix prefix = iota
	twoLetters
	threeLetters
)

// letters reads the two octets before a page of UCS-2.
func (p prefix) letters(octets []byte) []byte {
	if p == twoLetters || len(octets) < 2 {
		return unpack(octets)
	}
	packed := uint(octets[0])<<8 | uint(octets[1])
	return []byte{'a' + byte(packed>>11), 'a' + byte(packed>>6&31), 'a' + byte(packed>>1&31)}
}

// Scheme is a Data Coding Scheme (TS 23.038 §5).
type Scheme struct {
	alphabet   alphabet
	language   string
	prefix     prefix
	header     bool
	compressed bool
	// opaque is set for the data of another protocol: I1 or WAP.
	opaque bool
	// Reserved is set for a value with no meaning, which is read as GSM 7-bit.
	Reserved bool
}

var languages = map[byte]string{
	0x00: "de", 0x01: "en", 0x02: "it", 0x03: "fr", 0x04: "es", 0x05: "nl", 0x06: "sv", 0x07: "da",
	0x08: "pt", 0x09: "fi", 0x0a: "no", 0x0b: "el", 0x0c: "tr", 0x0d: "hu", 0x0e: "pl",
	0x20: "cs", 0x21: "he", 0x22: "ar", 0x23: "ru", 0x24: "is",
}

// Unspecified is the scheme for GSM 7-bit in no particular language.
const Unspecified = 0x0f

// SchemeOf reads a Data Coding Scheme octet.
func SchemeOf(dcs byte) Scheme {
	stated := alphabet(dcs >> 2 & 3)
	group := dcs >> 4
	switch {
	case group == 0 || group == 2 || group == 3:
		return Scheme{language: languages[dcs]}
	case dcs == 0x10:
		return Scheme{prefix: twoLetters}
	case dcs == 0x11:
		return Scheme{alphabet: ucs2, prefix: twoLetters}
	case dcs == 0x12:
		return Scheme{alphabet: ucs2, prefix: threeLetters}
	case group >= 4 && group <= 7 && stated != reservedAlphabet:
		return Scheme{alphabet: stated, compressed: dcs&0x20 != 0}
	case group == 9 && stated != reservedAlphabet:
		return Scheme{alphabet: stated, header: true}
	case group == 0xd || group == 0xe:
		return Scheme{alphabet: binary8, opaque: true}
	case dcs >= 0xf0 && dcs <= 0xf7:
		return Scheme{alphabet: stated}
	}
	return Scheme{Reserved: true}
}

func (s Scheme) String() string {
	words := []string{[...]string{"GSM 7-bit", "8-bit data", "UCS-2"}[s.alphabet]}
	add := func(applies bool, word string) {
		if applies {
			words = append(words, word)
		}
	}
	add(s.language != "", "language "+s.language)
	add(s.prefix != noPrefix, "language prefix")
	add(s.header, "user data header")
	add(s.compressed, "compressed")
	add(s.Reserved, "reserved value")
	return strings.Join(words, ", ")
}
