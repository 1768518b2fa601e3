package inventory

import (
	"bytes"
	"errors"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// toUTF8 goes by the byte-order mark, and without one by where the zeros are.
// What is then not UTF-8 is Windows-1252, as a Western spreadsheet saves it.
func toUTF8(data []byte) ([]byte, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	var from encoding.Encoding
	switch zero := bytes.IndexByte(data[:min(len(data), 256)], 0); {
	case starts("PK\x03\x04") || starts("\xd0\xcf\x11\xe0"):
		return nil, errors.New("this is a spreadsheet's own file; save it as CSV")
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe") || starts("\xfe\xff") || zero%2 == 1:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zero >= 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(data):
		data, from = bytes.TrimPrefix(data, []byte("\ufeff")), charmap.Windows1252
	}
	if from != nil {
		var err error
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return nil, err
		}
	}
	// An end-of-file mark, and lines that end in CR alone, come from old exports.
	data = bytes.TrimRight(bytes.TrimLeft(data, "\ufeff"), "\x1a\x00")
	if bytes.Count(data, []byte("\r")) > bytes.Count(data, []byte("\r\n")) {
		data = bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	return data, nil
}
