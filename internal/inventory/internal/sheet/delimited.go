package sheet

import "strings"

func delimited(text string, rate func([]string) int) Sheet {
	best, bestRate := byte(','), 0
	for _, separator := range []byte(",;\t|") {
		rows := 0
		splitter{text: text, separator: separator}.rows(func(_ int, fields []string) bool {
			rating := rate(fields)
			if rating > bestRate {
				best, bestRate = separator, rating
			}
			rows++
			return rows < MostPreamble
		})
	}
	return Sheet{Rows: func(take func(int, []string) bool) error {
		splitter{text: text, separator: best}.rows(take)
		return nil
	}}
}

// splitter reads RFC 4180, and takes a quote that does not enclose a whole field
// as text, as in 30.0"N. encoding/csv either refuses that, or with LazyQuotes
// lets one stray quote swallow the rows after it.
type splitter struct {
	text      string // what is left
	separator byte
	line      int
	columns   int // of the widest row so far
}

func (s splitter) rows(take func(line int, fields []string) bool) {
	var fields []string
	for s.text != "" {
		s.line++
		line := s.line
		fields = fields[:0]
		for more := true; more; {
			fields = append(fields, s.field())
			more = s.text != "" && s.text[0] == s.separator
			s.text = s.text[min(1, len(s.text)):]
		}
		s.columns = max(s.columns, len(fields))
		if !take(line, fields) {
			return
		}
	}
}

// field stops before the separator or the line's end.
func (s *splitter) field() string {
	if field, ok := s.quoted(); ok {
		return field
	}
	end := 0
	for end < len(s.text) && s.text[end] != s.separator && s.text[end] != '\n' {
		end++
	}
	field := s.text[:end]
	s.text = s.text[end:]
	return strings.TrimSuffix(field, "\r")
}

func (s *splitter) quoted() (field string, ok bool) {
	const longest = 32 << 10 // as a spreadsheet's cell
	rest, ok := strings.CutPrefix(strings.TrimLeft(s.text, " "), `"`)
	if !ok {
		return "", false
	}
	end := closingQuote(rest[:min(len(rest), longest)])
	if end < 0 {
		return "", false
	}
	field = rest[:end]
	rest = strings.TrimLeft(rest[end+1:], " \r\x00")
	breaks := strings.Count(field, "\n")
	swallowsRows := breaks > 0 && s.columns > 1 && strings.Count(field, string(s.separator)) >= (s.columns-1)*breaks
	if swallowsRows || rest != "" && rest[0] != s.separator && rest[0] != '\n' {
		return "", false
	}
	s.text = rest
	s.line += breaks
	return strings.ReplaceAll(field, `""`, `"`), true
}

func closingQuote(text string) int {
	for at := 0; ; at += 2 {
		next := strings.IndexByte(text[at:], '"')
		if next < 0 {
			return -1
		}
		at += next
		if !strings.HasPrefix(text[at:], `""`) {
			return at
		}
	}
}
