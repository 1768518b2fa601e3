// Package inventory reads an operator's list of cells from CSV, as spreadsheets
// save it.
package inventory

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track"
)

// Inventory is a file's cells, and what the user should know of how it was read.
type Inventory struct {
	Cells []track.InventoryCell
	Notes []string
	// shortMNC marks the cells whose MNC was written with under three digits.
	shortMNC []int
}

// Parse reads a whole file. An error names the line and the column.
func Parse(data []byte) (*Inventory, error) {
	text, notes, err := toUTF8(data)
	if err != nil {
		return nil, err
	}
	records, h, err := findHeader(text)
	if err != nil {
		return nil, err
	}
	rows := bytes.Count(text, []byte("\n"))
	inv := &Inventory{Notes: notes, Cells: make([]track.InventoryCell, 0, min(rows, len(text)/8))}
	lines := make([]int, 0, cap(inv.Cells))
	for {
		record, err := records.Read()
		var bad *csv.ParseError
		if errors.Is(err, io.EOF) {
			return inv, inv.dropRepeats(lines)
		} else if errors.As(err, &bad) {
			return nil, fmt.Errorf("line %d, column %d: %w; put the field in quotes, and double the quotes inside it", bad.StartLine, bad.Column, bad.Err)
		}
		line, _ := records.FieldPos(0)
		r := row{header: h, fields: record, line: line}
		switch skip, note := r.isFiller(); {
		case note != "" && len(inv.Notes) < 3:
			inv.Notes = append(inv.Notes, note)
		case !skip:
			cell := r.cell()
			if r.err != nil {
				return nil, r.err
			}
			if r.shortMNC {
				inv.shortMNC = append(inv.shortMNC, len(inv.Cells))
			}
			inv.Cells = append(inv.Cells, cell)
			lines = append(lines, line)
		}
	}
}

// dropRepeats keeps the first of rows that say the same, and refuses rows that
// contradict each other.
func (inv *Inventory) dropRepeats(lines []int) error {
	if len(inv.Cells) == 0 {
		return errors.New("there is a header, but no cell below it")
	}
	type key struct {
		ident.Cell
		ident.NID
	}
	first := make(map[key]int32, len(inv.Cells))
	kept, short := inv.Cells[:0], inv.shortMNC[:0]
	marked := inv.shortMNC
	for i, c := range inv.Cells {
		isShort := len(marked) > 0 && marked[0] == i
		if isShort {
			marked = marked[1:]
		}
		at, seen := first[key{c.Cell, c.NID}]
		if seen && kept[at] != c {
			return fmt.Errorf("line %d: %s is also on line %d, with other values; remove one of them", lines[i], c.Cell.Name(c.NID), lines[at])
		}
		if !seen {
			first[key{c.Cell, c.NID}] = int32(len(kept))
			if isShort {
				short = append(short, len(kept))
			}
			lines[len(kept)] = lines[i]
			kept = append(kept, c)
		}
	}
	inv.Cells, inv.shortMNC = kept, short
	return nil
}

// Reconcile restores an MNC of three digits that lost a leading zero, where the
// capture shows that network and not the one with two.
func (inv *Inventory) Reconcile(captured map[ident.PLMN]bool) {
	longer := map[ident.PLMN]ident.PLMN{}
	for _, i := range inv.shortMNC {
		c := &inv.Cells[i]
		short := c.Cell.PLMN()
		long, known := longer[short]
		if !known {
			mcc, mnc, _ := strings.Cut(short.String(), "-")
			long, _ = ident.ParsePLMN(mcc, "0"+mnc)
			if !captured[long] {
				long = short
			} else if captured[short] {
				inv.Notes = append(inv.Notes, fmt.Sprintf("the capture has both %s and %s; the MNC was read as in the first. Write it with three digits for the second", short, long))
				long = short
			}
			longer[short] = long
		}
		if c.Cell.IsNR() {
			c.Cell = ident.NR(long, c.Cell.ID())
		} else {
			c.Cell = ident.LTE(long, c.Cell.ID())
		}
	}
	if len(captured) > 0 && !slices.ContainsFunc(inv.Cells, func(c track.InventoryCell) bool { return captured[c.Cell.PLMN()] }) {
		inv.Notes = append(inv.Notes, fmt.Sprintf("none of its networks, such as %s, is in the capture; check the MCC and MNC", inv.Cells[0].Cell.PLMN()))
	}
}
