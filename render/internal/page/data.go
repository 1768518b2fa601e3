package page

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

// pageData is what the script draws the timeline and the trees from. Times are
// milliseconds from Start, and words are places in Words.
type pageData struct {
	Start    int64
	Length   float64
	Offsets  [][2]float64 // from when, how many seconds ahead of UTC
	OneDay   bool
	Words    []string
	Warnings []string
	// Cells has name, inventory name, node, story, and whether it is troubled.
	Cells   [][5]any
	Stories []json.RawMessage
	// Rest has, for each warning, the span and number of the healthy cells left out.
	Rest  [][4]float64
	Trees []*pageTree
	// Breaks has node, link, whether it was down or only unseen, start, end and detail.
	Breaks [][]any
	// NodeNames has the names of the nodes on the page.
	NodeNames map[string]string

	size int // of Cells and Stories, in octets
}

// story is what happened in a cell. The cells of a node mostly share one.
type story struct {
	// Lives has warning and state; Bars warning, start, end and how it ended.
	Lives, Bars [][]any
	// Events has time, event, warning, protocol, frame, inferred and detail.
	Events [][]any
	// Marks has time, rule and severity.
	Marks [][]any
}

// dataBuilder fills a pageData within its budget.
type dataBuilder struct {
	pageData
	digest   *digest.Digest
	places   map[string]int
	warnings map[track.WarningID]int
}

func (b *dataBuilder) word(s string) int {
	if _, known := b.places[s]; !known {
		b.places[s] = len(b.Words)
		b.Words = append(b.Words, words.Safe(s))
	}
	return b.places[s]
}

func (b *dataBuilder) warning(id track.WarningID) int {
	if _, known := b.warnings[id]; !known {
		b.warnings[id] = len(b.Warnings)
		b.Warnings = append(b.Warnings, id.String())
	}
	return b.warnings[id]
}

func (b *dataBuilder) since(t time.Time) float64 {
	return float64(t.Sub(time.UnixMilli(b.Start)).Microseconds()) / 1000
}

// choose takes the troubled cells first, and healthy ones only while they are few.
func (p *pageCells) choose() (chosen []*pageCell) {
	const mostEvents, eventsPerLife = 1_200_000, 5
	room, healthy := mostEvents, 0
	for _, troubled := range [...]bool{true, false} {
		for _, c := range p.list {
			if c.troubled == troubled && room > 0 && (troubled || healthy < mostHealthyCells) {
				c.story = &story{}
				chosen = append(chosen, c)
				room = room - eventsPerLife*len(c.lives)
				if !troubled {
					healthy++
				}
			}
		}
	}
	return chosen
}

func (p *pageCells) data(d *digest.Digest, nodeNames map[string]string) (data pageData, note string) {
	start := time.Unix(0, d.Report.Capture().Start)
	b := &dataBuilder{digest: d, places: map[string]int{}, warnings: map[track.WarningID]int{}}
	b.Start, b.OneDay = start.UnixMilli(), d.OneDay
	b.Length = max(1, b.since(p.end))
	for t := start.In(d.Zone); !t.IsZero() && !t.After(p.end) || b.Offsets == nil; _, t = t.ZoneBounds() {
		_, offset := t.Zone()
		b.Offsets = append(b.Offsets, [2]float64{b.since(t), float64(offset)})
	}
	chosen := p.choose()
	const mostOfCell = 4000
	for e := range wholeTimeline(d) {
		c := p.byName[e.Cell]
		if c != nil && c.story != nil && len(c.story.Events) < mostOfCell {
			c.story.Events = append(c.story.Events, []any{
				b.since(e.Time), b.word(e.Event), b.warning(e.WarningID), b.word(e.Protocol),
				words.Safe(digest.FrameName(e.Place, len(d.Report.Capture().Files) > 1)), len(words.When(e.Inferred, "1")), b.word(e.Detail),
			})
		}
	}
	stories := map[string]int{}
	for _, c := range chosen {
		if b.size > timelineBudget {
			c.story = nil
			continue
		}
		b.complete(c, mostOfCell)
		encoded, _ := json.Marshal(c.story) // of numbers and strings, which cannot fail
		place, known := stories[string(encoded)]
		if !known {
			place, b.size = len(b.Stories), b.size+len(encoded)
			stories[string(encoded)] = place
			b.Stories = append(b.Stories, encoded)
		}
		name := words.Safe(digest.InventoryName(d.Report, c.name))
		b.size += len(c.name) + len(name) + 24
		b.Cells = append(b.Cells, [5]any{c.name, name, b.word(cmp.Or(c.node, "no node in the capture")), place, len(words.When(c.troubled, "1"))})
	}
	breaksNote := b.addBreaks(p.end)
	b.nameNodes(nodeNames)
	note = words.Joined(" ", p.sumUpRest(b), breaksNote)
	return b.pageData, note
}

func (b *dataBuilder) nameNodes(names map[string]string) {
	b.NodeNames = map[string]string{}
	for node, name := range names {
		if _, shown := b.places[node]; shown || len(names) <= mostHealthyCells {
			b.NodeNames[node] = words.Safe(name)
		}
	}
}

func (b *dataBuilder) complete(c *pageCell, most int) {
	s := c.story
	for _, l := range c.lives[:min(len(c.lives), most)] {
		w := b.warning(l.WarningID)
		s.Lives = append(s.Lives, []any{w, b.word(l.State.String())})
		for _, each := range l.spells {
			to := b.Length
			if !each.to.IsZero() {
				to = b.since(each.to)
			}
			s.Bars = append(s.Bars, []any{w, b.since(each.from), to, b.word(cmp.Or(words.When(each.end != "", "on air, then "+each.end), "still on air"))})
		}
	}
	for _, f := range c.findings[:min(len(c.findings), most)] {
		s.Marks = append(s.Marks, []any{b.since(f.Time), b.word(f.Rule), b.word(f.Severity.String())})
	}
}

// sumUpRest adds a row for the cells that have none, and says so.
func (p *pageCells) sumUpRest(b *dataBuilder) (note string) {
	healthy, troubled := 0, 0
	rest := map[int]*[4]float64{}
	for _, c := range p.list {
		if c.story != nil {
			continue
		}
		if c.troubled {
			troubled++
			continue
		}
		healthy++
		for _, l := range c.lives {
			if len(l.spells) == 0 {
				continue
			}
			w := b.warning(l.WarningID)
			from := b.since(l.Started)
			to := b.since(cmp.Or(l.spells[len(l.spells)-1].to, p.end))
			if rest[w] == nil {
				rest[w] = &[4]float64{float64(w), from, to}
			}
			rest[w][1], rest[w][2], rest[w][3] = min(rest[w][1], from), max(rest[w][2], to), rest[w][3]+1
		}
	}
	for _, w := range slices.Sorted(maps.Keys(rest)) {
		b.Rest = append(b.Rest, *rest[w])
	}
	if healthy+troubled == 0 {
		return ""
	}
	return words.Joined(" ",
		fmt.Sprintf("%s of %s have a row, those with trouble first.", words.Number(len(b.Cells)), words.Count(len(p.list), "cell")),
		words.When(healthy > 0, "The other "+words.Number(healthy)+" healthy ones are summed up in the first row."),
		words.When(troubled > 0, words.Count(troubled, "more cell")+" with trouble did not fit on this page."),
		"--view cells lists all.")
}
