package track

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Words for summaries.

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// some names the first few of a list.
func some[T any](items []T, name func(T) string) string {
	const few = 3
	var names []string
	for _, item := range items[:min(few, len(items))] {
		names = append(names, name(item))
	}
	if len(items) > few {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(items)-few)
	}
	return strings.Join(names, ", ")
}

func (a *analysis) cellWords(cells []*cell) string {
	cells = distinct(cells)
	return fmt.Sprintf("%s (%s)", count(len(cells), "cell"), some(cells, func(c *cell) string {
		if e := a.entry(c.id, c.nid); e != nil && e.Name != "" {
			return c.id.Name(c.nid) + " " + e.Name
		}
		return c.id.Name(c.nid)
	}))
}

func (a *analysis) warningsOf(lives []*life) (list []*warning) {
	seen := map[int32]bool{}
	for _, l := range lives {
		if !seen[l.warning] {
			seen[l.warning], list = true, append(list, a.warningOfLife(l))
		}
	}
	slices.SortFunc(list, func(x, y *warning) int { return cmp.Compare(x.number, y.number) })
	return list
}

// subject names a message in a sentence.
func (a *analysis) subject(m *message) string {
	if r := m.request(); r != nil && r.round.all {
		return m.Name() + " for all warnings"
	}
	if w := a.warningOf(m); w != nil {
		return m.Name() + " for " + w.String()
	}
	return m.Name()
}

func spanWords(nanos int64) string {
	d := time.Duration(nanos)
	if d < 2*time.Minute {
		return fmt.Sprintf("%.6g s", d.Round(time.Millisecond).Seconds())
	}
	if d = d.Round(time.Second); d < 2*time.Hour {
		return strings.TrimSuffix(fmt.Sprintf("%d min %d s", d/time.Minute, d%time.Minute/time.Second), " 0 s")
	}
	return strings.TrimSuffix(fmt.Sprintf("%d h %d min", d/time.Hour, d%time.Hour/time.Minute), " 0 min")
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
