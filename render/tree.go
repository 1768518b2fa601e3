package render

import (
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track"
)

func (t *text) messages() {
	t.oneDay = false // as in a stream, which cannot know
	found := false
	for m := range t.report.Messages() {
		if found = true; t.out.failed {
			return
		}
		t.message(m)
	}
	if !found {
		t.line(t.none("messages"))
	}
}

// message writes one line that needs nothing from other messages, so that a
// stream can write it too.
func (t *text) message(m *track.MessageRow) {
	ends := ""
	if m.Src().IsValid() {
		ends = fmt.Sprintf("%s → %s", m.Src().Addr(), m.Dst().Addr())
	}
	head := fmt.Sprintf("%6s  %s  %-5s  ", Safe(frameName(m.Place, t.severalFiles)), t.milli(m.At), m.Protocol)
	details := joined("  ", m.Name(), m.Warning.String(), gist(t.report, m))
	if line := head + joined("  ", ends, Safe(details)); t.Width == 0 || width(line) <= t.Width {
		t.line(line)
	} else {
		t.lines(t.hang("", plain, head+ends, t.Width))
		t.lines(t.hang("        ", plain, details, t.Width))
	}
	if t.Trees {
		t.tree(m.Tree(), "    ")
	} else {
		for _, d := range m.Defects {
			t.lines(t.hang("        ! ", red, d.Text, t.Width))
		}
	}
	if t.Hex {
		for line := range strings.Lines(hex.Dump(m.Bytes())) {
			if line = strings.TrimSuffix(line[2:], "\n"); t.Width > 0 && len(line)+4 > t.Width {
				line, _, _ = strings.Cut(line, "|")
			}
			t.line("    " + line)
		}
	}
	if t.Trees || t.Hex {
		t.line("")
	}
}

// gist is what a message says, in a few words.
func gist(r *track.Report, m *track.MessageRow) string {
	const shownText = 60
	text := m.Text + m.Data
	return joined(", ",
		when(m.Has(decode.FieldTransaction), fmt.Sprintf("transaction %d", m.TransactionID)),
		when(m.SIB != 0, fmt.Sprintf("SIB%d", m.SIB)),
		joined(" ", nodeID(m), m.NodeName),
		placeWords(r, m),
		when(m.Has(decode.FieldCancelAll), "cancel-all"),
		when(m.Has(decode.FieldTestFlag), "test flag"),
		when(m.Has(decode.FieldPeriod|decode.FieldBroadcasts), schedule(int(m.Period), int(m.Broadcasts))),
		warningType(m),
		when(text != "", `"`+clip(Safe(text), shownText)+`"`),
		when(len(m.Shapes) > 0, "geo-fenced"),
		m.Cause, m.Diagnostics.Words,
		when(len(m.UnknownAreas) > 0, count(len(m.UnknownAreas), "unknown area")),
		when(len(m.EmptyNodes) > 0, count(len(m.EmptyNodes), "node")+" without a list"),
		when(m.Cut != "", "incomplete in the capture"),
	)
}

func placeWords(r *track.Report, m *track.MessageRow) string {
	switch {
	case len(m.Cells) == 1:
		return namedCell(r, m.Cells[0].Name(m.NID))
	case len(m.Cells) > 0:
		return count(len(m.Cells), "cell")
	case len(m.Areas) == 1:
		return m.Areas[0].String()
	case len(m.Areas) > 0:
		return count(len(m.Areas), "area")
	case len(m.Route) > 0:
		return "routed to " + count(len(m.Route), "area")
	case !m.Lacks(decode.FieldList) || !m.Kind.IsWarning() || m.Cause != "":
		return ""
	case m.Kind == decode.WriteRequest || m.Kind == decode.CancelRequest:
		return "all cells"
	}
	return "no list"
}

func (t *text) tree(n *decode.IE, indent string) {
	meaning := n.Meaning
	if name := inventoryName(t.report, meaning); name != "" {
		meaning += ", " + name
	}
	where := ieWhere(n)
	words := joined(": ", n.Name, joined(" ", n.Value, when(meaning != "", "["+meaning+"]")))
	if line := indent + Safe(words); t.Width == 0 || width(line)+len(where)+4 <= t.Width {
		t.line(line + t.paint(dim, when(where != "", "  ("+where+")")))
	} else {
		t.lines(t.hang(indent, plain, words+when(where != "", "  ("+where+")"), t.Width))
	}
	for _, defect := range n.Defects {
		t.lines(t.hang(indent+"  ! ", red, defect, t.Width))
	}
	for _, child := range n.Children {
		t.tree(child, indent+"  ")
	}
}

func ieWhere(n *decode.IE) string {
	return joined(", ",
		when(n.Criticality != "", fmt.Sprintf("IE %d, %s", n.ID, n.Criticality)),
		when(n.Bits > 0, fmt.Sprintf("bits %d-%d", n.Bit, n.Bit+n.Bits-1)))
}
