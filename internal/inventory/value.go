package inventory

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/internal/lazy"
	"github.com/pwsdump/pwsdump/internal/words"
)

// plainText drops what cannot be seen, and makes every kind of space plain.
func plainText(s string) string {
	if isPrintableASCII(s) {
		return strings.TrimSpace(s)
	}
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == 0 || r == '\u200b' || r == '\u200e' || r == '\u200f' || r == '\u2060' || r == '\ufeff' || r == '\u00ad':
			return -1
		case unicode.IsSpace(r):
			return ' '
		}
		return r
	}, s))
}

func isPrintableASCII(s string) bool {
	for i := range len(s) {
		if s[i] < ' ' || s[i] > '~' {
			return false
		}
	}
	return true
}

// plainValue also reads full-width forms, dashes and Arabic digits as ASCII.
func plainValue(s string) string {
	s = plainText(s)
	if isPrintableASCII(s) {
		return s
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == '−' || r >= '‐' && r <= '―':
			return '-'
		case r >= '\u0660' && r <= '\u0669' || r >= '\u06f0' && r <= '\u06f9':
			return '0' + r&0xf
		}
		return r
	}, width.Fold.String(s))
}

// cleanValue is also without what spreadsheets put around numbers, and is empty
// where they or a planner say that there is none.
func cleanValue(s string) string {
	s = plainValue(s)
	if s == "" || isDigit(s[0]) {
		return s
	}
	if isBlank(s) {
		return ""
	}
	if s[0] == '\'' || s[0] == '=' {
		return strings.Trim(s, `'="`)
	}
	return s
}

func isBlank(s string) bool {
	switch strings.ToLower(s) {
	case "-", "--", "?", "n/a", "na", "n.a.", "null", `\n`, "none", "nan", "tbd", "tba", "tbc",
		"#n/a", "#nv", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!":
		return true
	}
	return false
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func consistsOf(s, set string) bool { return s != "" && strings.Trim(s, set) == "" }

const (
	decimalDigits = "0123456789"
	hexDigits     = decimalDigits + "abcdefABCDEF"
	separators    = "-_:/.| "
)

func isOwnForm(s string) bool {
	radio, _, found := strings.Cut(s, ":")
	return found && slices.Contains([]string{"lte", "nr", "gsm", "sai"}, strings.ToLower(radio))
}

// looksLikeID is true of numbers and identities in any form, and not of words.
func looksLikeID(s string) bool {
	s = strings.TrimLeft(s, `'="`)
	return isOwnForm(s) || consistsOf(s, hexDigits+separators+`xX,+'’"`) && strings.ContainsAny(s, decimalDigits)
}

var nodeKind = lazy.Regexp(`^(?i)([eg]n(ode)?b|(ln|nr|mr)bts)[-_ =]?`)

// withoutNodeKind reads eNB411 as 411.
func withoutNodeKind(s string) string {
	if s == "" || isDigit(s[0]) {
		return s
	}
	return nodeKind().ReplaceAllString(s, "")
}

// hasHexLetter is true of a value that can only be hex.
func hasHexLetter(s string) bool {
	return strings.ContainsAny(s, "abcdefABCDEF") && strings.ContainsAny(s, decimalDigits) &&
		consistsOf(s, hexDigits+separators) && !scientific().MatchString(s)
}

// withoutZeroFraction undoes the 1.0 or 1,00 of a column of floats. Three zeros
// could be a thousand, and stay.
func withoutZeroFraction(s string) string {
	at := strings.IndexAny(s, ".,")
	last := strings.LastIndexAny(s, ".,")
	if last > 0 && (at == last || s[at] != s[last]) && consistsOf(s[last+1:], "0") && len(s[last+1:]) != 3 {
		return s[:last]
	}
	return s
}

var (
	grouped    = lazy.Regexp(`^[1-9]\d{0,2}(?:(?:,\d{3})+|(?:,\d\d)+,\d{3}|(?:\.\d{3})+|(?:[ '’]\d{3})+)$`)
	scientific = lazy.Regexp(`^(\d)(?:[.,](\d+))?[eE](\+?)(\d\d?)$`)

	errRounded = errors.New("rounded")
)

// plainDigits undoes a number's format. An identifier has no fraction, so a
// separator before three digits groups thousands.
func plainDigits(s string) (string, error) {
	if consistsOf(s, decimalDigits) {
		return s, nil
	}
	s = withoutZeroFraction(strings.TrimPrefix(s, "+"))
	if grouped().MatchString(s) {
		return letters(s), nil
	}
	parts := scientific().FindStringSubmatch(s)
	if parts == nil || parts[2]+parts[3] == "" {
		return s, nil
	}
	exponent, _ := strconv.Atoi(parts[4])
	if len(parts[2]) < exponent || strings.Trim(parts[2][exponent:], "0") != "" {
		return s, errRounded
	}
	return parts[1] + parts[2][:exponent], nil
}

// parseNumber's errors are sentences about s.
func parseNumber(s string, bits int, hex bool) (uint64, error) {
	var digits string
	form := "in decimal or with 0x"
	if hex {
		digits, form = "0x"+strings.TrimPrefix(strings.ToLower(s), "0x"), "in hex"
	} else if plain, err := plainDigits(s); err == nil {
		digits = plain
	} else {
		return 0, fmt.Errorf("%q was rounded by a spreadsheet; format the column as text and export it again", s)
	}
	n, err := ident.ParseNumber(digits, bits)
	if err != nil {
		advice := words.When(!hex && hasHexLetter(s), `; if the column is in hex, add "(hex)" to its title`)
		return 0, fmt.Errorf("%.40q is not a number from 0 to %d, %s%s", s, uint64(1)<<bits-1, form, advice)
	}
	return n, nil
}
