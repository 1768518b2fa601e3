// Package sheet reads the rows of a CSV file or an Excel workbook as text.
package sheet

import (
	"bytes"
	"errors"

	"github.com/pwsdump/pwsdump/internal/lazy"
)

// Sheet is a workbook's sheet, or all of a CSV file, which has no Name.
type Sheet struct {
	Name   string
	Hidden bool
	// Rows calls take for each row until that returns false. Lines count from 1,
	// and the fields are valid only during the call.
	Rows func(take func(line int, fields []string) bool) error
}

// File is what a file holds, and what the user should know of how it was read.
type File struct {
	Sheets []Sheet
	Notes  []string
}

// MostPreamble is the number of rows within which a header must come.
const MostPreamble = 100

const saveAs = "in Excel choose File, Save As, and Excel Workbook (.xlsx) or CSV UTF-8"

// Open tells the kind of file by its content. Of the separators, it takes the
// one that gives the row which rate finds most like a header.
func Open(data []byte, rate func(fields []string) int) (*File, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case len(data) == 0:
		return nil, errors.New("the file is empty")
	case starts("PK\x03\x04"):
		return openWorkbook(data)
	case starts("\xd0\xcf\x11\xe0"):
		return nil, errors.New("this is an old Excel file (.xls), or a workbook with a password; " + saveAs + ", without a password")
	}
	text, notes, err := toUTF8(data)
	if err != nil {
		return nil, err
	}
	if markup().Match(text[:min(len(text), 256)]) {
		return nil, errors.New("this is HTML or XML, which some systems export as .xls; " + saveAs)
	}
	return &File{Sheets: []Sheet{delimited(string(text), rate)}, Notes: notes}, nil
}

var markup = lazy.Regexp(`(?i)^\s*<(\?xml|!doctype|html|table)`)
