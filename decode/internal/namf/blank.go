package namf

import (
	"bytes"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/lazy"
	"github.com/pwsdump/pwsdump/internal/web"
)

// Even a member that may be shown can quote what may not, as the detail of a
// refusal may quote the token. These are the identities of TS 29.571 §5.3.2,
// tokens (RFC 6750, RFC 7519), and the parts of a URI that hold credentials.
var (
	identities = []string{"imsi-", "suci-", "nai-", "msisdn-", "extid-", "imei-", "imeisv-", "5g-guti-"}
	private    = lazy.Regexp(`(?i:\b(?:` + strings.Join(identities, "|") + `)|\b(?:bearer|basic) +|token[=:] *)([\w.@+=~-]+)` +
		`|\b(eyJ[\w.-]{8,})|://([^\s/"@\\]+)@|/[\w.~-]*\?([^\s"\\]+)`)
	// hints are what private cannot match without. Looking for them is far quicker.
	hints = append([]string{"bearer ", "basic ", "token", "eyj", "@", "?"}, identities...)
)

// scrub overwrites what is private in a text, and keeps its length.
func scrub(text []byte) {
	lower := strings.ToLower(string(text))
	if !slices.ContainsFunc(hints, func(hint string) bool { return strings.Contains(lower, hint) }) {
		return
	}
	for _, match := range private().FindAllSubmatchIndex(text, -1) {
		for group := 2; group < len(match); group += 2 {
			if match[group] >= 0 {
				fill(text[match[group]:match[group+1]], '*')
			}
		}
	}
}

func scrubbed(text string) string {
	b := []byte(text)
	scrub(b)
	return string(b)
}

func fill(b []byte, with byte) {
	for i := range b {
		b[i] = with
	}
}

// blankText keeps the lines of a text, and nothing else.
func blankText(text []byte) {
	for i, c := range text {
		if c != '\r' && c != '\n' {
			text[i] = ' '
		}
	}
}

// blank overwrites all of a body that is not known to belong to a warning. What
// remains is as well formed as before, and reads the same.
func (m *Message) blank(body []byte) {
	boundary, multipart := web.Boundary(body)
	end := 0
	for i, part := range m.Parts {
		if multipart {
			blankBetween(body[end:part.Headers.From], boundary.In(body))
		}
		blankPartHeaders(part.Headers.In(body))
		switch i {
		case m.JSONPart:
			m.JSON.blank(body, m.JSON.From)
			blankText(body[m.jsonEnd:part.Content.To])
		case m.PDUPart:
		default:
			clear(part.Content.In(body))
		}
		end = part.Content.To
	}
	if multipart {
		blankBetween(body[end:], boundary.In(body))
	}
}

// blankBetween leaves only the first boundary of a text.
func blankBetween(text, boundary []byte) {
	before, after, _ := bytes.Cut(text, boundary)
	if !bytes.HasPrefix(boundary, bytes.TrimLeft(before, "\r\n")) {
		blankText(before)
	}
	blankText(bytes.TrimPrefix(after, []byte("--")))
}

func blankPartHeaders(headers []byte) {
	for line := range bytes.Lines(headers) {
		name, value, isHeader := bytes.Cut(line, []byte(":"))
		switch {
		case !isHeader:
			fill(bytes.TrimSpace(line), 'x') // letters, so that a name that is cut short stays one
		case !strings.HasPrefix(strings.ToLower(string(name)), "content-"):
			fill(bytes.TrimSpace(value), '*')
		}
		scrub(line)
	}
}

// blank also scrubs the text from an offset up to the value, which has its name.
func (v *Value) blank(body []byte, from int) {
	scrub(body[from:v.From])
	v.Name = scrubbed(v.Name)
	text := v.In(body)
	switch v.Kind {
	case Blanked:
		fill(text, ' ')
		text[0] = '0'
	case String:
		// Escapes can hide from the pattern what the decoded text shows.
		clean := scrubbed(v.Text)
		if clean != v.Text && bytes.IndexByte(text, '\\') >= 0 {
			fill(text[1:len(text)-1], '*')
			clean = string(text[1 : len(text)-1])
		}
		scrub(text[1 : len(text)-1])
		v.Text = clean
	}
	from = v.From
	for _, child := range v.Children {
		child.blank(body, from)
		from = child.To
	}
	if !v.Whole {
		scrub(body[from:v.To])
	}
}

// CleanHead returns a copy of a head with nothing private in its fields.
func CleanHead(head *web.Head) *web.Head {
	clean := *head
	clean.Fields = slices.Clone(head.Fields)
	for i := range clean.Fields {
		clean.Fields[i].Value = scrubbed(clean.Fields[i].Value)
	}
	return &clean
}
