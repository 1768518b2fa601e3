package file

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// unwrapper takes off all that is around a file: packing, encodings, and what a
// terminal has done to it. It looks only at the first Read, so that waiting for
// a pipe happens where it can be interrupted. Its other fields hold from then on.
type unwrapper struct {
	raw  io.Reader
	live bool // no more is waited for than is needed
	// memory is all that there is for a packer's window and the rest, or 0.
	memory int64
	// charge, if set, counts what each packing gives.
	charge func(io.Reader) io.Reader

	outermost *bufio.Reader
	plain     io.Reader
	layers    int
	notes     []string
	repaired  bool // a terminal's work was undone
}

var errWrappings = fmt.Errorf("it is packed or encoded over %d times; unpack it first", maxWrappings)

func (u *unwrapper) Read(p []byte) (n int, err error) {
	if u.plain == nil {
		if u.plain, err = u.unwrap(u.raw); err != nil {
			u.plain = &sticky{err: err}
		}
	}
	return u.plain.Read(p)
}

func (u *unwrapper) unwrap(raw io.Reader) (io.Reader, error) {
	for ; u.layers <= maxWrappings; u.layers++ {
		r := headReaders.Get().(*bufio.Reader)
		r.Reset(&sticky{Reader: raw})
		u.outermost = cmp.Or(u.outermost, r)
		inner, err := u.peel(r, u.head(r))
		if inner == nil && err == nil {
			return r, nil
		}
		if err != nil {
			return nil, err
		}
		raw = inner
	}
	return nil, errWrappings
}

// sticky repeats its first error, which a Peek would otherwise use up.
type sticky struct {
	io.Reader
	err error
}

func (s *sticky) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.Reader.Read(p)
	}
	return n, s.err
}

func (u *unwrapper) head(r *bufio.Reader) []byte {
	if !u.live {
		head, _ := r.Peek(headSize)
		return head
	}
	// A file's header is enough, but a program's words may come before it.
	const fileHeader, longestGreeting = 24, 4 << 10
	for want := fileHeader; ; {
		_, err := r.Peek(want)
		head, _ := r.Peek(r.Buffered())
		want = min(textSize(head), longestGreeting) + fileHeader
		if err != nil || len(head) >= want {
			return head
		}
	}
}

// peel gives nil if nothing is around the file.
func (u *unwrapper) peel(r *bufio.Reader, head []byte) (io.Reader, error) {
	n := addedReturns(head)
	if n > 0 {
		u.repaired = true
		u.notes = append(u.notes, "a terminal or a transfer as text had turned each LF into CR LF, which was undone")
		return transform.NewReader(r, withoutReturns(n)), nil
	}
	unpack := unpackerFor(head)
	if unpack != nil {
		if err := checkWindow(head, u.memory); err != nil {
			return nil, err
		}
		plain, err := unpack(r)
		if err == nil && u.charge != nil {
			plain = u.charge(plain)
		}
		return plain, err
	}
	size := greetingSize(head)
	if size > 0 {
		u.repaired = true
		u.notes = append(u.notes, noteOfChatter)
		_, err := r.Discard(size)
		return &withoutCounts{r: r}, err
	}
	order, ok := utf16Order(head)
	if ok {
		return transform.NewReader(r, unicode.UTF16(order, unicode.UseBOM).NewDecoder()), checkUTF16(head, order)
	}
	switch {
	case isLatin1InUTF8(head):
		u.notes = append(u.notes, "a program had taken it for Latin-1 text and saved it as UTF-8, which was undone")
		return latin1{r}, nil
	case isBase64File(head):
		return base64.NewDecoder(base64.StdEncoding, r), nil
	}
	return nil, nil
}

// utf16Order knows text as Windows saves it, with or without a byte order mark.
func utf16Order(head []byte) (order unicode.Endianness, ok bool) {
	const sample = 16
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe")) && !looksLikeERF(head):
		return unicode.LittleEndian, true
	case bytes.HasPrefix(head, []byte("\xfe\xff")) && !looksLikeERF(head):
		return unicode.BigEndian, true
	case len(head) < sample:
		return order, false
	}
	ascii := func(first int) bool {
		for at := 0; at < sample; at += 2 {
			c := head[at+first]
			if c == 0 || c > '~' || !isTextOctet(c) || head[at+1-first] != 0 {
				return false
			}
		}
		return true
	}
	if ascii(0) {
		return unicode.LittleEndian, true
	}
	return unicode.BigEndian, ascii(1)
}

var errPowerShell = errors.New("this was a capture until it was saved as UTF-16 text, as PowerShell's > does; that has destroyed octets. " +
	"Copy the original with scp, or have the capture program write the file itself (-w FILE)")

func checkUTF16(head []byte, order unicode.Endianness) error {
	text, _ := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(head)
	if bytes.IndexByte(text[:min(64, len(text))], 0) >= 0 {
		return errPowerShell
	}
	return nil
}

// latin1 gives each character of UTF-8 as one octet.
type latin1 struct{ r *bufio.Reader }

var errNotLatin1 = errors.New("a conversion to UTF-8 has destroyed octets")

func (l latin1) Read(p []byte) (n int, err error) {
	for ; n < len(p) && (n == 0 || l.r.Buffered() >= utf8.UTFMax); n++ {
		c, _, err := l.r.ReadRune()
		if err != nil {
			return n, err
		}
		if c > 0xff {
			return n, errNotLatin1
		}
		p[n] = byte(c)
	}
	return n, nil
}

func isLatin1InUTF8(head []byte) bool {
	const sample = 256
	var undone []byte
	rest := head[:min(sample, len(head))]
	for len(rest) > 1 {
		c, size := utf8.DecodeRune(rest)
		if c > 0xff {
			return false
		}
		undone, rest = append(undone, byte(c)), rest[size:]
	}
	return slices.ContainsFunc(undone, func(c byte) bool { return c >= utf8.RuneSelf }) && (isCapture(undone) || unpackerFor(undone) != nil)
}

func isBase64File(head []byte) bool {
	const sample = 24
	start, err := base64.StdEncoding.AppendDecode(nil, head[:min(sample, len(head))])
	return err == nil && isFile(start)
}

// isFile knows a capture, a packed file or a zip archive by its first octets.
func isFile(head []byte) bool {
	const gzipDeflate = "\x1f\x8b\x08"
	if len(head) > 2 && head[0] == gzipDeflate[0] {
		return string(head[:3]) == gzipDeflate
	}
	return isCapture(head) || unpackerFor(head) != nil || isZip(head)
}
