// Package inventory reads an operator's lists of cells as radio planners keep
// them. What is wrong or ambiguous in an identity is an error with its line and
// column; what is wrong in the rest is a note.
package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/pwsdump/pwsdump/internal/inventory/internal/sheet"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

// Lists holds files until the capture has been read. The zero value is ready.
type Lists struct{ files []*list }

type list struct {
	name   string
	tables []*table
	notes  []string
}

// Inventory is the cells of all lists, and how they were read.
type Inventory struct {
	Cells []track.InventoryCell
	// Sources says of each table which columns were taken for what.
	Sources []string
	// Notes tells of rows that were passed over or read in part.
	Notes []string
	// Doubts says where the lists do not fit the capture.
	Doubts []string
}

// Add reads a CSV file or an Excel workbook, and finds the errors that do not
// depend on the capture.
func (l *Lists) Add(name string, data []byte) error {
	file := &list{name: name}
	if err := file.read(data); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	l.files = append(l.files, file)
	return nil
}

func (l *list) read(data []byte) error {
	file, err := sheet.Open(data, func(fields []string) int { return readHeader(0, fields).rating() })
	if err != nil {
		return err
	}
	l.notes = file.Notes
	var missing error
	var unread []string
	// A hidden sheet is mostly an old copy, and counts only if it is all there is.
	for _, hidden := range [...]bool{false, true} {
		enough := l.tables != nil
		for _, s := range file.Sheets {
			if s.Hidden != hidden {
				continue
			}
			if enough {
				unread = append(unread, strconv.Quote(s.Name)+" (hidden)")
				continue
			}
			absence, err := l.readSheet(s)
			if err != nil {
				return err
			}
			if absence != nil {
				unread = append(unread, strconv.Quote(s.Name))
				missing = cmp.Or(missing, absence)
			}
		}
	}
	switch {
	case l.tables == nil && len(file.Sheets) == 1 && file.Sheets[0].Name == "":
		return missing
	case l.tables == nil:
		return fmt.Errorf("no sheet (%s) has cells below a header with the columns %s", words.Few(unread, len(unread), 6), wantedColumns)
	case unread != nil:
		l.notes = append(l.notes, fmt.Sprintf("no cells were taken from the sheet%s %s", words.When(len(unread) > 1, "s"), words.Few(unread, len(unread), 6)))
	}
	return nil
}

// readSheet gives an absence if the sheet has no list of cells.
func (l *list) readSheet(s sheet.Sheet) (absence, err error) {
	finder := &tableFinder{Sheet: s, file: l}
	if err := cmp.Or(s.Rows(finder.take), finder.err); err != nil {
		return nil, err
	}
	absence = noHeader(finder.best)
	before := len(l.tables)
	for _, t := range finder.tables {
		if t.records == nil {
			absence = errors.New("there is a header, but no cell below it")
			continue
		}
		// Another sheet may well have a column "Cell", with names.
		if s.Name != "" && !t.hasNumbers() && !looksLikeID(plainValue(t.records[0].fields[t.columns[0].slot])) {
			continue
		}
		if err := t.survey(); err != nil {
			return nil, err
		}
		if _, err := t.settle(nil); err != nil {
			return nil, err
		}
		l.tables = append(l.tables, t)
	}
	if len(l.tables) > before {
		return nil, nil
	}
	return absence, nil
}

// Resolve reads the lists in the light of the capture.
func (l *Lists) Resolve(network *Network) (*Inventory, error) {
	inv := &Inventory{}
	all := union{places: map[cellKey]int{}}
	for _, file := range l.files {
		notes := slices.Clone(file.notes)
		for _, t := range file.tables {
			p, err := t.settle(network)
			if err == nil {
				err = all.add(p)
			}
			if err != nil {
				return nil, fmt.Errorf("%s: %w", file.name, err)
			}
			inv.Sources = append(inv.Sources, file.name+words.When(t.sheet != "", fmt.Sprintf(", sheet %q", t.sheet))+": "+p.summary())
			notes = append(notes, p.notes()...)
		}
		for _, note := range notes {
			inv.Notes = append(inv.Notes, file.name+": "+note)
		}
	}
	inv.Cells = make([]track.InventoryCell, len(all.entries))
	sites := siteNames{}
	for i, e := range all.entries {
		e.Site = sites.first(e.Site)
		inv.Cells[i] = e.InventoryCell
	}
	inv.Doubts = doubts(inv.Cells, network)
	return inv, nil
}

// doubts finds a list that is of another network or region, or was misread.
func doubts(cells []track.InventoryCell, network *Network) []string {
	if len(cells) == 0 {
		return []string{"No row of the cell list gave a cell."}
	}
	shown, inNetwork, withTAC, inArea := 0, 0, 0, 0
	for _, c := range cells {
		if network.shows(c.Cell) {
			shown++
		}
		if network.named[c.Cell.PLMN()] {
			inNetwork++
		}
		if c.HasTAC {
			withTAC++
		}
		if c.HasTAC && network.tacs[uint64(c.TAC)] {
			inArea++
		}
	}
	const hardly = 5 // one in
	switch {
	case inNetwork == 0 && len(network.named) > 0:
		return []string{fmt.Sprintf("Hardly any cell of the capture is in the cell list: none of its networks, such as %s, is in the capture, which has %s. Check the MCC and MNC.",
			cells[0].Cell.PLMN(), network.networks()[0])}
	case shown*hardly < len(network.cells):
		return []string{fmt.Sprintf("Hardly any cell of the capture is in the cell list: %s of %s. The capture has cells such as %s, and the list such as %s. Check the columns that were taken.",
			words.Number(shown), words.Number(len(network.cells)), slices.Min(slices.Collect(maps.Keys(network.cells))), cells[0].Cell)}
	case withTAC > 0 && inArea == 0 && len(network.tacs) > 0:
		return []string{`No tracking area of the capture is in the cell list. If its TACs are in hex, add "(hex)" to their title.`}
	}
	return nil
}
