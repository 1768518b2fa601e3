package web

import (
	"bytes"
	"strings"
	"unicode"
)

// Range is the octets of a body from From up to To.
type Range struct{ From, To int }

// In is those octets of a body.
func (r Range) In(body []byte) []byte { return body[r.From:r.To:r.To] }

// Part is one part of a multipart body.
type Part struct {
	Headers, Content Range
	// Type is in lower case and without parameters; ID is without its brackets.
	Type, ID string
	// Open is set if no boundary follows it.
	Open bool
}

// MaxParts is the limit for one body. The rest counts as its epilogue.
const MaxParts = 64

// Boundary finds the first line that is a boundary, and returns that line
// without its end. The body is a better source than Content-Type, which is often
// malformed and often not in the capture.
func Boundary(body []byte) (line Range, found bool) {
	const longestPreamble, longestLine = 1024, 200
	if IsJSON(body) {
		return Range{}, false
	}
	for at := 0; at < min(len(body), longestPreamble); {
		size := bytes.IndexByte(body[at:min(len(body), at+longestLine)], '\n')
		if size < 0 {
			break
		}
		text := bytes.TrimRight(body[at:at+size], " \t\r")
		if len(text) > len("--") && bytes.HasPrefix(text, []byte("--")) {
			return Range{at, at + len(text)}, true
		}
		at += size + 1
	}
	return Range{}, false
}

// IsJSON reports whether data begins as a JSON object does.
func IsJSON(data []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(data, " \t\r\n\ufeff"), []byte("{"))
}

// Parts splits a multipart body (RFC 2046 §5.1). Unlike mime/multipart, it gives
// offsets, and takes mixed line ends and a missing last boundary. Any other
// body is one part.
func Parts(body []byte) []Part {
	first, found := Boundary(body)
	if !found {
		return []Part{{Content: Range{0, len(body)}}}
	}
	mark := first.In(body)
	var parts []Part
	for at := first.To; len(parts) < MaxParts && !bytes.HasPrefix(body[at:], []byte("--")); {
		lineEnd := bytes.IndexByte(body[at:], '\n')
		if lineEnd < 0 || at+lineEnd+1 == len(body) {
			break
		}
		start := at + lineEnd + 1
		end := nextBoundary(body, start, mark)
		parts = append(parts, newPart(body, Range{start, end}))
		if end == len(body) {
			break
		}
		at = end + len(mark)
	}
	return parts
}

// nextBoundary also takes one that lacks the line end before it.
func nextBoundary(body []byte, from int, mark []byte) int {
	for {
		ahead := bytes.Index(body[from:], mark)
		if ahead < 0 {
			return len(body)
		}
		from += ahead
		rest := body[from+len(mark):]
		if len(rest) == 0 || bytes.HasPrefix(rest, []byte("--")) || strings.IndexByte(" \t\r\n", rest[0]) >= 0 {
			return from
		}
		from += len(mark)
	}
}

func newPart(body []byte, whole Range) Part {
	p := Part{Headers: Range{whole.From, whole.From}, Content: whole, Open: whole.To == len(body)}
	lineEnd := "\r\n"
	for line := range bytes.Lines(whole.In(body)) {
		text := bytes.TrimRight(line, "\r\n")
		name, value, isHeader := bytes.Cut(text, []byte(":"))
		isHeader = isHeader || p.Open && beginsName(line)
		if len(text) > 0 && (!isHeader || IsJSON(text)) && text[0] != ' ' && text[0] != '\t' {
			break // the empty line was left out
		}
		p.Content.From += len(line)
		if len(text) == 0 {
			lineEnd = string(line)
			break
		}
		p.Headers.To = p.Content.From
		p.take(strings.ToLower(string(bytes.TrimSpace(name))), string(bytes.TrimSpace(value)))
	}
	// Binary content can end in a CR, so the part's own line end is tried first.
	for _, end := range []string{lineEnd, "\n"} {
		if !p.Open && bytes.HasSuffix(p.Content.In(body), []byte(end)) {
			p.Content.To -= len(end)
			break
		}
	}
	return p
}

// beginsName reports whether a text is the start of a header's name and no more, as
// where a body is cut short.
func beginsName(text []byte) bool {
	return !bytes.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII || !unicode.IsLetter(r) && r != '-' })
}

func (p *Part) take(name, value string) {
	switch name {
	case "content-type":
		kind, _, _ := strings.Cut(value, ";")
		p.Type = strings.ToLower(strings.TrimSpace(kind))
	case "content-id":
		p.ID = BareID(value)
	}
}

// BareID is a Content-Id without the brackets or quotes that some senders add.
func BareID(id string) string { return strings.Trim(id, `<>" `) }
