package rules

import (
	"fmt"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// some names the first few of a list.
func some[T any](items []T, name func(T) string) string {
	const few = 3
	names := strings.Join(lists.Map(items[:min(few, len(items))], name), ", ")
	if len(items) > few {
		return fmt.Sprintf("%s and %d more", names, len(items)-few)
	}
	return names
}

func span(nanos int64) string { return words.Span(time.Duration(nanos)) }

func (p *Pass) cellWords(cells []*network.Cell) string {
	cells = network.Distinct(cells)
	return fmt.Sprintf("%s (%s)", count(len(cells), "cell"), some(cells, func(c *network.Cell) string {
		e := p.Net.Inventory.Find(c.ID, c.NID)
		if e != nil && e.Name != "" {
			return c.Name() + " " + e.Name
		}
		return c.Name()
	}))
}

// refusedWords says which cells a refusal turned down, if any are known.
func (p *Pass) refusedWords(refusal *network.Message) string {
	if len(p.Refusals[refusal]) == 0 {
		return ""
	}
	return ". It was not started in " + p.cellWords(p.Refusals[refusal])
}

// subject names a message in a sentence.
func (p *Pass) subject(m *network.Message) string {
	x, w := p.Of(m), p.WarningOf(m)
	switch {
	case x != nil && x.Round.All:
		return m.Name() + " for all warnings"
	case w != nil:
		return m.Name() + " for " + w.String()
	}
	return m.Name()
}

// quote shows a text from about where it begins to differ from another.
func quote(text, other string) string {
	const lead, most = 20, 100
	own, theirs := []rune(text), []rune(other)
	same := 0
	for same < min(len(own), len(theirs)) && own[same] == theirs[same] {
		same++
	}
	prefix, suffix := "", ""
	if same > most-lead {
		own, prefix = own[same-lead:], "…"
	}
	if len(own) > most {
		own, suffix = own[:most], "…"
	}
	return `"` + prefix + string(own) + suffix + `"`
}

func linkWords(l *network.Link) string {
	return fmt.Sprintf("the %s link between %s and %s", l.Protocol.Title(), l.Upper, l.Lower)
}
