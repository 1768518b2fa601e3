// Package page writes a report as one HTML file that needs nothing else.
package page

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

// What a page holds at most, which keeps it under 10 MB. It says what it leaves out.
const (
	mostCards        = 100
	mostCharts       = 24
	mostRungs        = 400
	mostPageLanes    = 8
	mostFindings     = 10000
	pageBudget       = 8_000_000 // findings get what the sites, the trees and the timeline leave
	mostSitesOfMiss  = 1000
	siteBudget       = 1 << 20
	treeBudget       = 1 << 20
	timelineBudget   = 3 << 20
	mostHealthyCells = 600
)

// page is what the template shows. All text in it is escaped by the template.
type page struct {
	Title, Disclaimer      string
	ReadLines, CaveatLines []string
	Verdict                []verdictLine
	InsteadFacts           []digest.Fact
	Spots                  []digest.BlindSpot
	ReachCards             []*reachCard
	MoreReach              string
	Cards                  []*card
	MoreCards              string
	FindingGroups          []pageGroup
	Ladder                 pageLadder
	TimelineNote           string
	HasTimeline            bool
	HasTraffic             bool
	States                 []string
	Run                    digest.Run
	Inputs                 []digest.File
	ZoneName               string
	Data                   pageData
	Style                  template.CSS
	Script                 template.JS
	SecurityPolicy         string
}

// verdictLine leads to the section with that Anchor, if it has one.
type verdictLine struct {
	Class, Words, Anchor string
	Details              []digest.Fact
}

// card is one warning.
type card struct {
	ID, Category, Status, StatusWords string
	Text, Language, Data              string
	OtherTexts                        []string
	Facts                             []digest.Fact
	OnAir, Rollout                    *chart
	Map                               *sketch
}

// builder fills a page.
type builder struct {
	page
	*digest.Digest
	severalFiles bool
	cells        *pageCells
	trees        treeStore
	nodeNames    map[string]string
	misses       map[track.WarningID][]fate
	// mapped has the warnings whose map is on a reachCard.
	mapped    map[track.WarningID]bool
	sites     map[siteKey]*pageSite
	sitesSize int
}

// Write writes the page.
func Write(w io.Writer, r *track.Report, zone *time.Location, run digest.Run) error {
	d := digest.New(r, digest.NewClock(r, zone), mostFindings)
	scriptSum := sha256.Sum256([]byte(pageScript))
	b := &builder{
		Digest: d, severalFiles: len(r.Capture().Files) > 1, cells: gatherCells(d), trees: treeStore{report: r}, nodeNames: map[string]string{},
		misses: map[track.WarningID][]fate{}, mapped: map[track.WarningID]bool{}, sites: map[siteKey]*pageSite{},
	}
	b.page = page{
		Title: digest.ReportTitle, Disclaimer: digest.Disclaimer, ReadLines: d.Read(), CaveatLines: append(d.Caveats(), run.Caveats...),
		HasTraffic: d.Totals.Messages > 0, States: b.cells.states(),
		Run: run, Inputs: run.Files(r), ZoneName: time.Unix(0, r.Capture().Start).In(zone).Format("MST"),
		Style: template.CSS(pageStyle), Script: template.JS(pageScript),
		SecurityPolicy: "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-" + base64.StdEncoding.EncodeToString(scriptSum[:]) + "'",
	}
	if !b.HasTraffic {
		b.InsteadFacts, b.Spots = d.Instead(), d.BlindSpots()
	}
	for n := range r.Nodes() {
		if n.Name != "" {
			b.nodeNames[n.Node] = n.Name
		}
	}
	b.Data, b.TimelineNote = b.cells.data(d, b.nodeNames)
	b.HasTimeline = len(b.Data.Cells)+len(b.Data.Breaks) > 0
	b.gatherMisses()
	b.addReach()
	b.addVerdict()
	b.addCards()
	b.addFindings()
	b.addLadder()

	functions := template.FuncMap{
		"safe": words.Safe, "lines": words.SafeLines,
		"bytes": func(n int64) string { return words.Number(int(n)) },
	}
	return template.Must(template.New("page").Funcs(functions).Parse(pageTemplate)).Execute(w, &b.page)
}

// addVerdict says, after the reach, what is still on air and what was broken.
func (b *builder) addVerdict() {
	sentence, urgent := b.AirVerdict()
	air := verdictLine{Class: "info", Words: sentence, Anchor: words.When(len(b.Warnings) > 0, "warnings")}
	if urgent {
		air.Class = "warning"
	} else if b.HasTraffic {
		air.Class = "good"
	}
	b.Verdict = append(b.Verdict, air)

	sentence, worst := b.RuleVerdict(digest.QuotedTitle)
	rules := verdictLine{Class: "good", Words: sentence, Anchor: words.When(len(b.Groups) > 0, "findings")}
	if worst > track.Info {
		rules.Class = worst.String()
	}
	if b.HasTraffic || len(b.Groups) > 0 {
		b.Verdict = append(b.Verdict, rules)
	}
}

func (b *builder) addCards() {
	list := b.Urgent
	if len(list) > mostCards {
		b.MoreCards = words.Count(len(list)-mostCards, "more warning") + " did not fit on this page; --view warnings lists all."
		list = list[:mostCards]
	}
	for _, w := range list {
		c := &card{
			ID: w.String(), Category: w.Category, Status: w.Status, StatusWords: strings.ToLower(digest.StatusWords[w.Status]),
			Text: w.Text, Language: w.Language, Data: w.Data, OtherTexts: w.OtherTexts, Facts: b.Facts(w, 12),
		}
		schedule := digest.Schedule(w.Period, w.Broadcasts)
		if schedule != "" && w.Confirmed > 0 {
			c.Facts = append(c.Facts, digest.Fact{Label: "Schedule", Words: schedule})
		}
		lives := b.cells.byWarning[w.WarningID]
		c.OnAir = onAirChart(b.Digest, w, lives)
		c.Rollout = rolloutChart(w, lives)
		if !b.mapped[w.WarningID] && len(b.mapped) < mostCharts {
			c.Map = b.sketch(w)
			b.mapped[w.WarningID] = true
		}
		b.Cards = append(b.Cards, c)
	}
}
