package digest

import (
	"fmt"
	"path/filepath"
	"strconv"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

// InventoryName is the operator's name for a cell, if there is one.
func InventoryName(r *track.Report, cell string) string {
	if r == nil {
		return ""
	}
	entry := r.Inventory(cell)
	if entry != nil {
		return entry.Name
	}
	return ""
}

// NamedCell puts the inventory's name beside a cell.
func NamedCell(r *track.Report, cell string) string {
	name := InventoryName(r, cell)
	if name != "" {
		return cell + " (" + name + ")"
	}
	return cell
}

// NamedCells names the first of total cells.
func NamedCells(r *track.Report, cells []string, total, most int) string {
	return words.Few(words.Each(cells[:min(len(cells), most)], func(cell string) string { return NamedCell(r, cell) }), total, most)
}

// FrameName says which file a frame is in, if there are several.
func FrameName(p track.Place, severalFiles bool) string {
	return words.When(severalFiles, filepath.Base(p.File)+":") + strconv.Itoa(int(p.Frame))
}

// FramesWords lists the frames of some evidence.
func FramesWords(evidence []track.Place, severalFiles bool) string {
	const most = 8
	names := words.Each(evidence[:min(most, len(evidence))], func(p track.Place) string { return FrameName(p, severalFiles) })
	return "frame" + words.When(len(evidence) != 1, "s") + " " + words.Few(names, len(evidence), most)
}

// Schedule words a period and a count.
func Schedule(period, broadcasts int) string {
	switch {
	case period == track.Absent || broadcasts == track.Absent:
		return ""
	case period == 0:
		return fmt.Sprintf("period 0 s, count %d", broadcasts)
	case broadcasts == 0: // endless or never, by the concurrent indicator
		return fmt.Sprintf("every %d s, count 0", period)
	}
	return fmt.Sprintf("%s, every %d s", words.Count(broadcasts, "broadcast"), period)
}

// NodeID is the global ID that a message gives, if any.
func NodeID(m *track.MessageRow) string {
	if m.Node.Kind == 0 {
		return ""
	}
	return m.Node.String()
}

// WarningType is an ETWS message's type, if any.
func WarningType(m *track.MessageRow) string {
	if !m.Has(decode.FieldWarningType) {
		return ""
	}
	return cbs.WarningType(m.WarningType).String()
}

// PlaceWords says which cells or areas a message lists.
func PlaceWords(r *track.Report, m *track.MessageRow) string {
	switch {
	case len(m.Cells) == 1:
		return NamedCell(r, m.Cells[0].Name(m.NID))
	case len(m.Cells) > 0:
		return words.Count(len(m.Cells), "cell")
	case len(m.Areas) == 1:
		return m.Areas[0].String()
	case len(m.Areas) > 0:
		return words.Count(len(m.Areas), "area")
	case len(m.Route) > 0:
		return "routed to " + words.Count(len(m.Route), "area")
	case !m.Lacks(decode.FieldList) || !m.Kind.IsWarning() || m.Cause != "" || len(m.Failures) > 0:
		return ""
	case m.Kind == decode.WriteRequest || m.Kind == decode.CancelRequest:
		return "all cells"
	}
	return "no list"
}

// IEWhere gives an IE's id and bits.
func IEWhere(n *decode.IE) string {
	return words.Joined(", ",
		words.When(n.Criticality != "", fmt.Sprintf("IE %d, %s", n.ID, n.Criticality)),
		words.When(n.Bits > 0, fmt.Sprintf("bits %d-%d", n.Bit, n.Bit+n.Bits-1)))
}
