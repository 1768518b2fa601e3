package render

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"

	"strings"
	"time"

	"github.com/pwsdump/pwsdump/track"
)

var (
	//go:embed page/page.html
	pageTemplate string
	//go:embed page/page.css
	pageStyle string
	//go:embed page/page.js
	pageScript string
)

// What a page holds at most, which keeps it under 10 MB. It says what it leaves out.
const (
	mostCards        = 100
	mostCharts       = 24
	mostRungs        = 400
	mostPageLanes    = 8
	mostFindings     = 10000
	pageBudget       = 8_000_000 // findings get what the trees and the timeline leave
	treeBudget       = 1 << 20
	timelineBudget   = 3 << 20
	mostHealthyCells = 600
)

// page is what the template shows. All text in it is escaped by the template.
type page struct {
	Title             string
	Read, Caveats     []string
	Air, Reach, Rules string
	Urgent            bool
	Worst             string
	Instead           []fact
	BlindSpots        []blindSpot
	Cards             []*card
	MoreCards         string
	Groups            []pageGroup
	Ladder            pageLadder
	TimelineNote      string
	HasTimeline       bool
	HasTraffic        bool
	States            []string
	Inputs            []FileDigest
	Version           string
	Command           string
	Zone              string
	Data              pageData
	Style             template.CSS
	Script            template.JS
	SecurityPolicy    string
}

// card is one warning.
type card struct {
	ID, Category, Status, StatusWords string
	Text, Language, Data              string
	OtherTexts                        []string
	Facts                             []fact
	OnAir, Rollout                    *chart
	Map                               *sketch
}

type pageGroup struct {
	Rule        track.Rule
	Severity    string
	Extent      string
	Explanation []fact
	Findings    []pageFinding
	More        string
}

type pageFinding struct {
	*track.Finding
	When, CellWords string
	Proof           []pageProof
}

type pageProof struct {
	Label string
	Tree  int // its place in pageData.Trees, or -1
}

type pageLadder struct {
	Lanes []string
	Rungs []pageRung
	Note  string
}

type pageRung struct {
	When, Frame, Label, Warning, Nodes string
	Left, Span                         int
	Up                                 bool
	Findings                           []*track.Finding
}

func writePage(w io.Writer, r *track.Report, o Options) error {
	d := newDigest(r, newClock(r, o.Zone), mostFindings)
	digest := sha256.Sum256([]byte(pageScript))
	p := &page{
		Title: "Public warning report", Read: d.read(), Caveats: d.caveats(), HasTraffic: d.totals.Messages > 0,
		Version: o.Version, Command: o.Command, Zone: time.Unix(0, r.Capture().Start).In(o.Zone).Format("MST"),
		Style: template.CSS(pageStyle), Script: template.JS(pageScript),
		SecurityPolicy: "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-" + base64.StdEncoding.EncodeToString(digest[:]) + "'",
	}
	var worst track.Severity
	p.Air, p.Urgent = d.airVerdict()
	p.Rules, worst = d.ruleVerdict(func(r track.Rule) string { return "“" + r.Title + "”" })
	p.Reach = d.reachVerdict()
	if p.Worst = worst.String(); !p.HasTraffic {
		p.Instead, p.BlindSpots = d.instead(), d.blindSpots()
	}
	for _, f := range r.Capture().Files {
		p.Inputs = append(p.Inputs, FileDigest{f.Name, f.Size, f.SHA256})
	}
	p.Inputs = append(p.Inputs, o.Extra...)

	cells := gatherCells(d)
	p.Data, p.TimelineNote = cells.data(d)
	p.HasTimeline, p.States = len(p.Data.Cells) > 0, cells.states()
	p.addCards(d, cells)
	p.addFindings(d)
	p.addLadder(d)

	functions := template.FuncMap{
		"safe": Safe, "lines": func(s string) string { return escapeHazards(s, true) },
		"bytes": func(n int64) string { return number(int(n)) },
	}
	return template.Must(template.New("page").Funcs(functions).Parse(pageTemplate)).Execute(w, p)
}

func (p *page) addCards(d *digest, cells *pageCells) {
	list := byUrgency(d.warnings)
	if len(list) > mostCards {
		list, p.MoreCards = list[:mostCards], count(len(list)-mostCards, "more warning")+" did not fit on this page; --view warnings lists all."
	}
	for i, w := range list {
		c := &card{
			ID: w.String(), Category: w.Category, Status: w.Status, StatusWords: strings.ToLower(statusWords[w.Status]),
			Text: w.Text, Language: w.Language, Data: w.Data, OtherTexts: w.OtherTexts, Facts: d.facts(w, 12),
		}
		if s := schedule(w.Period, w.Broadcasts); s != "" && w.Confirmed > 0 {
			c.Facts = append(c.Facts, fact{"Schedule", s})
		}
		lives := cells.byWarning[w.WarningID]
		c.OnAir, c.Rollout = onAirChart(d, w, lives), rolloutChart(w, lives)
		if i < mostCharts {
			c.Map = newSketch(d.report, w, lives)
		}
		p.Cards = append(p.Cards, c)
	}
}

// addFindings shares the budget out, so that one large group leaves room for the rest.
func (p *page) addFindings(d *digest) {
	severalFiles := len(d.report.Capture().Files) > 1
	trees := treeStore{report: d.report}
	findingBudget := pageBudget - treeBudget - p.Data.size
	budget := findingBudget
	for i, g := range d.groups {
		first := g.findings[0]
		rule := ruleOf(first)
		out := pageGroup{
			Rule: rule, Severity: first.Severity.String(), Explanation: explanation(rule),
			Extent: joined(", ", when(first.Protocol != "", "on "+protocolTitles[first.Protocol]), g.extent(), when(!first.Certain, "not certain")),
		}
		reserved := 0
		for _, later := range d.groups[i+1:] {
			reserved += min(later.count*1000, findingBudget/len(d.groups))
		}
		treeShare := trees.size + (treeBudget-trees.size)/(len(d.groups)-i)
		for _, f := range g.findings {
			shown := pageFinding{Finding: f, When: d.milli(f.Time), CellWords: namedCells(d.report, f.Cells, len(f.Cells), 200)}
			for n, place := range f.Evidence[:min(len(f.Evidence), 16)] {
				proof := pageProof{"frame " + frameName(place, severalFiles), -1}
				if n < len(f.Messages) {
					proof.Label, proof.Tree = trees.add(proof.Label, f.Messages[n], treeShare)
				}
				shown.Proof = append(shown.Proof, proof)
			}
			const markup, perProof = 330, 110
			if budget -= markup + perProof*len(shown.Proof) + len(f.Summary) + len(f.Spec) + len(shown.CellWords); budget < reserved && out.Findings != nil {
				break
			}
			out.Findings = append(out.Findings, shown)
		}
		if left := g.count - len(out.Findings); left > 0 {
			out.More = number(left) + " more like these did not fit on this page; --view findings lists all."
		}
		p.Groups = append(p.Groups, out)
	}
	p.Data.Trees = trees.trees
}

func (p *page) addLadder(d *digest) {
	l := newLadder(d.report, mostPageLanes)
	p.Ladder = pageLadder{Lanes: each(l.lanes, (*lane).title), Note: l.note()}
	for r := range l.rungs() {
		if len(p.Ladder.Rungs) == mostRungs {
			p.Ladder.Note = joined(" ", p.Ladder.Note, "Only the first "+number(mostRungs)+" arrows are drawn; --view flow draws all.")
			break
		}
		p.Ladder.Rungs = append(p.Ladder.Rungs, pageRung{
			When: d.milli(r.At), Frame: frameName(r.Place, len(d.report.Capture().Files) > 1), Label: r.label,
			Warning: r.Warning.String(), Nodes: r.Sender.Node + " " + r.Receiver.Node,
			Left: min(r.from, r.to), Span: max(r.from-r.to, r.to-r.from), Up: r.from > r.to, Findings: r.Findings,
		})
	}
}
