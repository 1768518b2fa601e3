package inventory

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/internal/lazy"
	"github.com/pwsdump/pwsdump/internal/words"
)

// placeholder stands for the network until the capture has been read.
const placeholder ident.PLMN = 0x00f110

var plmnSeparators = strings.NewReplacer("-", "", " ", "", "/", "", "_", "", ".", "", ":", "")

// statedPLMN is the network by the row's own columns, or 0 if they give none.
func (r *row) statedPLMN() ident.PLMN {
	country, operator := r.find(mcc, anyGeneration), r.find(mnc, anyGeneration)
	both := r.find(plmn, anyGeneration)
	switch {
	case country != nil && operator != nil:
		return r.plmnOf(country, operator, r.take(country), r.take(operator))
	case both != nil:
		return r.listedPLMN(both, r.take(both))
	}
	return 0
}

var plmnList = lazy.Regexp(`^\d{3}-?\d{2,3}([,;/|+ ]+\d{3}-?\d{2,3})+$`)

// listedPLMN takes, of a shared cell's networks, the first that the capture has
// cells of, or else the first.
func (r *row) listedPLMN(c *column, text string) ident.PLMN {
	if len(text) < len("26201,26202") || !plmnList().MatchString(text) {
		return r.joinedPLMN(c, text)
	}
	all := strings.FieldsFunc(text, func(r rune) bool { return r != '-' && !unicode.IsDigit(r) })
	at := slices.IndexFunc(all, func(one string) bool { return r.network.own[r.joinedPLMN(c, one)] })
	return r.joinedPLMN(c, all[max(at, 0)])
}

func (r *row) joinedPLMN(c *column, text string) ident.PLMN {
	found, ok := packedPLMN(text)
	if ok {
		return found
	}
	digits := plmnSeparators.Replace(strings.ReplaceAll(withoutZeroFraction(text), ",", ""))
	if len(digits) >= 5 || len(digits) == 4 && strings.IndexAny(text, "-/_ ") == 3 {
		return r.plmnOf(c, c, digits[:3], digits[3:])
	}
	for _, captured := range r.networks {
		if strings.TrimLeft(plmnDigits(captured), "0") == digits {
			return captured
		}
	}
	if !r.trial || !consistsOf(digits, decimalDigits) {
		r.fail(c, "%q is not five or six digits; if it lost a leading zero, format the column as text", text)
	}
	return placeholder
}

// packedPLMN reads the three octets of the wire, as 62F210, if the filler shows
// that they are.
func packedPLMN(text string) (ident.PLMN, bool) {
	if len(text) != 6 || text[2] != 'F' && text[2] != 'f' {
		return 0, false
	}
	octets, err := strconv.ParseUint(text, 16, 24)
	return ident.PLMN(octets), err == nil && ident.PLMN(octets).IsValid()
}

func plmnDigits(p ident.PLMN) string { return strings.ReplaceAll(p.String(), "-", "") }

// plmnOf restores the zeros that a spreadsheet drops: an MNC of 1 is 01, or 001
// where the capture shows that network and not the other.
func (r *row) plmnOf(countryColumn, operatorColumn *column, country, operator string) ident.PLMN {
	key := [2]string{country, operator}
	if found, ok := r.plmns[key]; ok {
		return found
	}
	padded := func(digits string, length int) string {
		digits, _ = plainDigits(digits)
		return strings.Repeat("0", max(0, length-len(digits))) + digits
	}
	found, err := ident.ParsePLMN(padded(country, 3), padded(operator, 2))
	if err != nil {
		at := operatorColumn
		if strings.HasPrefix(err.Error(), "MCC") {
			at = countryColumn
		}
		r.fail(at, "%v", err)
		return 0
	}
	long, _ := ident.ParsePLMN(padded(country, 3), padded(operator, 3))
	short, _ := ident.ParsePLMN(padded(country, 3), padded(strings.TrimPrefix(padded(operator, 3), "0"), 2))
	switch shown := r.network.named; {
	case shown[long] && !shown[short]:
		found = long
	case shown[short] && !shown[long]:
		found = short
	case shown[long] && long != found:
		r.remark(fmt.Sprintf("or more read as %s, though the capture has %s too; write that MNC with three digits", found, long), "")
	}
	r.plmns[key] = found
	return found
}

// capturedPLMN supplies the network of a row that names none, or only half.
func (r *row) capturedPLMN(identity *column) ident.PLMN {
	country, operator := r.take(r.find(mcc, anyGeneration)), r.take(r.find(mnc, anyGeneration))
	key := [2]string{country, operator}
	if found, ok := r.plmns[key]; ok {
		return found
	}
	fits := func(stated, captured string) bool {
		return stated == "" || strings.TrimLeft(withoutZeroFraction(stated), "0") == strings.TrimLeft(captured, "0")
	}
	fitting := slices.DeleteFunc(slices.Clone(r.networks), func(p ident.PLMN) bool {
		itsCountry, itsOperator, _ := strings.Cut(p.String(), "-")
		return !fits(country, itsCountry) || !fits(operator, itsOperator)
	})
	switch {
	case r.trial:
	case len(fitting) == 1:
		r.supplied = fitting[0]
		r.plmns[key] = fitting[0]
		return fitting[0]
	case len(fitting) == 0:
		r.passOver("for want of an MCC and MNC, which the capture does not give either")
	default:
		r.fail(identity, `the row has no MCC and MNC, and the capture has the networks %s; give them in the columns "mcc" and "mnc"`,
			words.Few(words.Each(fitting, ident.PLMN.String), len(fitting), 4))
	}
	return placeholder
}
