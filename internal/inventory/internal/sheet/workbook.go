package sheet

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"path"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/pwsdump/pwsdump/internal/lazy"
)

// The limits of a workbook, which is held in memory unpacked.
const (
	mostUnpacked = 256 << 20
	mostFields   = 50_000_000 // empty ones too, which cost no octets in the file
)

type workbook struct {
	*excelize.File
	fields int
}

func openWorkbook(data []byte) (file *File, err error) {
	if err := checkPackage(data); err != nil {
		return nil, err
	}
	defer asDamage(&err)
	opened, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: mostUnpacked, UnzipXMLSizeLimit: mostUnpacked})
	if err != nil {
		return nil, damaged(err)
	}
	w := &workbook{File: opened}
	file = &File{}
	for i, name := range w.GetSheetList() {
		entry := w.WorkBook.Sheets.Sheet[i]
		file.Sheets = append(file.Sheets, Sheet{
			Name: name, Hidden: entry.State != "" && entry.State != "visible",
			Rows: func(take func(int, []string) bool) error { return w.rows(name, entry.ID, take) },
		})
	}
	return file, nil
}

func damaged(cause any) error {
	return fmt.Errorf("the workbook is damaged (%v); open it in Excel and save it again", cause)
}

// asDamage is deferred around the library, which trusts some indexes in a file.
func asDamage(err *error) {
	cause := recover()
	if cause != nil {
		*err = damaged(cause)
	}
}

func checkPackage(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return damaged(err)
	}
	var size uint64
	isExcel := false
	for _, part := range archive.File {
		size += min(part.UncompressedSize64, mostUnpacked+1)
		isExcel = isExcel || strings.HasPrefix(path.Base(strings.ReplaceAll(part.Name, `\`, "/")), "workbook") && strings.HasSuffix(part.Name, ".xml")
	}
	switch {
	case !isExcel:
		return errors.New("this is an archive, or a spreadsheet of another kind (.ods, .xlsb); unpack it, or " + saveAs)
	case size > mostUnpacked:
		return fmt.Errorf("the workbook unpacks to more than %d MiB; save the sheet with the cells as CSV UTF-8", mostUnpacked>>20)
	}
	return nil
}

func (w *workbook) rows(name, relation string, take func(int, []string) bool) (err error) {
	defer asDamage(&err)
	merged, err := mergedDown(w.part(relation))
	if err != nil {
		return err
	}
	rows, err := w.Rows(name)
	if err != nil {
		return damaged(err)
	}
	for line := 1; rows.Next(); line++ {
		// Raw, so that no number is rounded or grouped by its format.
		fields, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return damaged(err)
		}
		for i := range fields {
			fields[i] = writtenOut(fields[i])
		}
		fields = merged.fill(line, fields)
		w.fields += len(fields) + len(merged.open)
		if w.fields > mostFields {
			return errors.New("the workbook has too many rows and columns; save the sheet with the cells as CSV UTF-8")
		}
		if !take(line, fields) {
			return nil
		}
	}
	if err := rows.Error(); err != nil {
		return damaged(err)
	}
	return nil
}

var exponent = lazy.Regexp(`^\d\.\d+E\d+$`)

// writtenOut undoes the 1.0521712E7 in which some programs store a whole number.
func writtenOut(field string) string {
	if len(field) < 5 || field[1] != '.' || !exponent().MatchString(field) {
		return field
	}
	value, err := strconv.ParseFloat(field, 64)
	if err != nil || value >= 1e15 {
		return field
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// part is a sheet's XML, by its relation to the workbook.
func (w *workbook) part(relation string) []byte {
	load := func(name string) []byte {
		content, _ := w.Pkg.Load(name)
		data, _ := content.([]byte)
		return data
	}
	var relations struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		}
	}
	_ = xml.Unmarshal(load("xl/_rels/workbook.xml.rels"), &relations) // the library has read it already
	for _, r := range relations.Relationship {
		if r.ID == relation {
			return load("xl/" + strings.TrimPrefix(r.Target, "/xl/"))
		}
	}
	return nil
}
