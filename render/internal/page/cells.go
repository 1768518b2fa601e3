package page

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

// pageCells is the cells of a report, with their times on air.
type pageCells struct {
	list      []*pageCell
	byName    map[string]*pageCell
	byWarning map[track.WarningID][]*pageLife
	end       time.Time
}

type pageCell struct {
	name, node string
	lives      []*pageLife
	findings   []*track.Finding
	troubled   bool
	story      *story
}

type pageLife struct {
	track.Lifecycle
	spells []spell
}

// spell is one time on air. It has no end while it goes on.
type spell struct {
	from, to time.Time
	end      string // the event
}

func (l *pageLife) follow(e *track.Event) {
	last := len(l.spells) - 1
	switch e.Event {
	case "started", "reloaded":
		l.spells = append(l.spells, spell{from: e.Time})
	case "replaced", "finished", "cancelled", "failed", "lost", "unconfirmed":
		if last >= 0 && l.spells[last].to.IsZero() {
			l.spells[last].to, l.spells[last].end = e.Time, e.Event
		}
	}
}

// wholeTimeline ignores a filter's times, as a bar needs its start.
func wholeTimeline(d *digest.Digest) func(func(*track.Event) bool) {
	f, _ := d.Report.Filtered()
	f.Since, f.Until = time.Time{}, d.Report.Options().At
	return d.Report.Filter(f).Timeline()
}

func gatherCells(d *digest.Digest) *pageCells {
	p := &pageCells{byName: map[string]*pageCell{}, byWarning: map[track.WarningID][]*pageLife{}, end: time.Unix(0, d.Report.Capture().End)}
	at := d.Report.Options().At
	if !at.IsZero() && at.Before(p.end) {
		p.end = at
	}
	type key struct {
		cell *pageCell
		track.WarningID
	}
	lives := map[key]*pageLife{}
	for row := range d.Report.Cells() {
		c, l := p.cell(row.Cell), &pageLife{Lifecycle: *row}
		c.node = cmp.Or(c.node, row.Node)
		c.lives = append(c.lives, l)
		c.troubled = c.troubled || digest.IsTrouble(row.State)
		lives[key{c, row.WarningID}] = l
		p.byWarning[row.WarningID] = append(p.byWarning[row.WarningID], l)
	}
	for e := range wholeTimeline(d) {
		c := p.byName[e.Cell]
		l := lives[key{c, e.WarningID}]
		if l != nil && l.Protocol == e.Protocol {
			l.follow(e)
			c.troubled = c.troubled || e.Event == "lost" || e.Event == "failed"
		}
	}
	for _, list := range p.byWarning {
		for _, l := range list {
			// A Stop that is only accepted has no event.
			last := len(l.spells) - 1
			if last >= 0 && l.spells[last].to.IsZero() && l.State != track.Broadcasting {
				l.spells[last].to = l.Ended
				l.spells[last].end = l.State.String()
			}
		}
	}
	for f := range d.Report.Findings() {
		for _, name := range f.Cells {
			if f.Severity > track.Info && (p.byName[name] != nil || f.Rule == "pws-failure") {
				c := p.cell(name)
				c.node = cmp.Or(c.node, f.Node)
				c.troubled = true
				c.findings = append(c.findings, f)
			}
		}
	}
	return p
}

func (p *pageCells) cell(name string) *pageCell {
	if p.byName[name] == nil {
		p.byName[name] = &pageCell{name: name}
		p.list = append(p.list, p.byName[name])
	}
	return p.byName[name]
}

func (p *pageCells) states() []string {
	seen := map[track.State]bool{}
	for _, c := range p.list {
		for _, l := range c.lives {
			seen[l.State] = true
		}
	}
	return words.Each(slices.Sorted(maps.Keys(seen)), track.State.String)
}
