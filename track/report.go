package track

import (
	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Report is a finished analysis. Its rows are made as they are asked for, in a
// fixed order. It is not safe for concurrent use.
//
// In a row, what does not apply is Absent, empty, or the zero time.
type Report struct {
	*analysis
	keep selection
}

// Absent stands for a number that does not apply.
const Absent = -1

// Capture says what was read.
func (r *Report) Capture() *capture.Summary { return r.net.Sight.Summary }

// Options are those of the analysis.
func (r *Report) Options() Options { return r.options }

// Inventory is what the inventory says of a cell, by its name in rows, or nil.
func (r *Report) Inventory(cell string) *InventoryCell {
	if len(r.options.Inventory) == 0 {
		return nil
	}
	id, nid, err := ident.ParseCell(cell)
	if err != nil {
		return nil
	}
	return (*InventoryCell)(r.net.Inventory.Find(id, nid))
}

// Totals counts what the analysis holds, whatever the filter.
type Totals struct {
	// Protocols has the titles of those with warning messages, from the CBC down.
	Protocols []string
	Messages  int
	Nodes     int
}

// Totals gives the size of the analysis.
func (r *Report) Totals() Totals {
	totals := Totals{Nodes: len(r.net.Nodes)}
	for _, t := range network.AllTraits {
		count := r.net.WarningMessages(t.Protocol)
		totals.Messages += count
		if count > 0 {
			totals.Protocols = append(totals.Protocols, t.Protocol.Title())
		}
	}
	return totals
}

// Place is a packet in a file.
type Place struct {
	File  string
	Frame uint32
}

// WarningID names a warning. MessageID and Serial are Absent where none is meant.
type WarningID struct {
	MessageID, Serial int
	NID               string
}

// String is the form used in text, such as 4371/0x4010.
func (id WarningID) String() string {
	if id.MessageID == Absent || id.Serial == Absent {
		return ""
	}
	text := exchange.WarningKey{ID: uint16(id.MessageID), Serial: uint16(id.Serial)}.String()
	if id.NID != "" {
		text += "@" + id.NID
	}
	return text
}

func idOf(w *exchange.Warning) WarningID {
	if w == nil {
		return WarningID{Absent, Absent, ""}
	}
	return WarningID{int(w.ID), int(w.Serial), w.NID.String()}
}
