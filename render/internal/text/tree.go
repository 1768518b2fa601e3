package text

import (
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

func (t *text) messages() {
	t.OneDay = false // as in a stream, which cannot know
	found := false
	for m := range t.report.Messages() {
		found = true
		if t.out.Failed() {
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
	head := fmt.Sprintf("%6s  %s  %-5s  ", words.Safe(digest.FrameName(m.Place, t.severalFiles)), t.Milli(m.At), m.Protocol)
	details := words.Joined("  ", m.Name(), m.Warning.String(), gist(t.report, m))
	line := head + words.Joined("  ", ends, words.Safe(details))
	if t.Width == 0 || words.Width(line) <= t.Width {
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
			line = strings.TrimSuffix(line[2:], "\n")
			if t.Width > 0 && len(line)+4 > t.Width {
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
	return words.Joined(", ",
		words.When(m.Has(decode.FieldTransaction), fmt.Sprintf("transaction %d", m.TransactionID)),
		words.When(m.SIB != 0, fmt.Sprintf("SIB%d", m.SIB)),
		words.Joined(" ", digest.NodeID(m), m.NodeName),
		digest.PlaceWords(r, m),
		words.When(m.Has(decode.FieldCancelAll), "cancel-all"),
		words.When(m.Has(decode.FieldTestFlag), "test flag"),
		words.When(m.Has(decode.FieldPeriod|decode.FieldBroadcasts), digest.Schedule(int(m.Period), int(m.Broadcasts))),
		digest.WarningType(m),
		words.When(text != "", `"`+words.Clip(words.Safe(text), shownText)+`"`),
		m.TextNote, digest.ControllerWords(m),
		words.When(len(m.Shapes) > 0, "geo-fenced"),
		m.Cause, m.Diagnostics.Words,
		words.When(len(m.UnknownAreas) > 0, words.Count(len(m.UnknownAreas), "unknown area")),
		words.When(len(m.EmptyNodes) > 0, words.Count(len(m.EmptyNodes), "node")+" without a list"),
		words.When(m.Cut != "", "incomplete in the capture"),
	)
}

func (t *text) tree(n *decode.IE, indent string) {
	meaning := n.Meaning
	name := digest.InventoryName(t.report, meaning)
	if name != "" {
		meaning += ", " + name
	}
	where := digest.IEWhere(n)
	sentence := words.Joined(": ", n.Name, words.Joined(" ", n.Value, words.When(meaning != "", "["+meaning+"]")))
	line := indent + words.Safe(sentence)
	if t.Width == 0 || words.Width(line)+len(where)+4 <= t.Width {
		t.line(line + t.paint(dim, words.When(where != "", "  ("+where+")")))
	} else {
		t.lines(t.hang(indent, plain, sentence+words.When(where != "", "  ("+where+")"), t.Width))
	}
	for _, defect := range n.Defects {
		t.lines(t.hang(indent+"  ! ", red, defect, t.Width))
	}
	for _, child := range n.Children {
		t.tree(child, indent+"  ")
	}
}
