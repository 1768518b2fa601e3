package sheet

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// toUTF8 goes by the byte-order mark, and without one by where the zeros are.
// What is then not UTF-8 is Windows-1252, as a Western spreadsheet saves it.
func toUTF8(data []byte) (text []byte, notes []string, err error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	var from encoding.Encoding
	head := data[:min(len(data), 256)]
	zero := bytes.IndexByte(head, 0)
	wide := bytes.Count(head, []byte{0}) > len(head)/8
	switch {
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe") || starts("\xfe\xff") || wide && zero%2 == 1:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case wide:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(data):
		data = bytes.TrimPrefix(data, []byte("\ufeff"))
		from = charmap.Windows1252
		notes = doubtWestern(data)
	}
	if from != nil {
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return nil, nil, err
		}
	}
	// An end-of-file mark, and lines that end in CR alone, come from old exports.
	data = bytes.TrimRight(bytes.TrimLeft(data, "\ufeff"), "\x1a\x00")
	if bytes.Count(data, []byte("\r")) > bytes.Count(data, []byte("\r\n")) {
		data = bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	return data, notes, nil
}

// doubtWestern finds what Western text hardly has: three letters beyond ASCII
// in a row, or one in UTF-8.
func doubtWestern(data []byte) (notes []string) {
	run := 0
	for i, b := range data {
		run++
		if b < utf8.RuneSelf {
			run = 0
		} else if _, size := utf8.DecodeRune(data[i:]); run == 3 || size > 1 {
			return []string{fmt.Sprintf("line %d: the file is not UTF-8 and was read as Windows-1252, which this line does not look like; if names are garbled, save it as UTF-8",
				1+bytes.Count(data[:i], []byte("\n")))}
		}
	}
	return nil
}
