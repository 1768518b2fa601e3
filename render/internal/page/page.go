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
	pageBudget       = 8_000_000 // findings get what the trees and the timeline leave
	treeBudget       = 1 << 20
	timelineBudget   = 3 << 20
	mostHealthyCells = 600
)

// Options are those of package render that concern the page.
type Options struct {
	Zone             *time.Location
	Version, Command string
	Extra            []FileDigest
}

// FileDigest identifies an input.
type FileDigest struct {
	Name   string
	Size   int64
	SHA256 string
}

// page is what the template shows. All text in it is escaped by the template.
type page struct {
	Title             string
	Read, Caveats     []string
	Air, Reach, Rules string
	Urgent            bool
	Worst             string
	Instead           []digest.Fact
	BlindSpots        []digest.BlindSpot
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
	Facts                             []digest.Fact
	OnAir, Rollout                    *chart
	Map                               *sketch
}

type pageGroup struct {
	Rule        track.Rule
	Severity    string
	Extent      string
	Explanation []digest.Fact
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

// Write writes the page.
func Write(w io.Writer, r *track.Report, o Options) error {
	d := digest.New(r, digest.NewClock(r, o.Zone), mostFindings)
	scriptSum := sha256.Sum256([]byte(pageScript))
	p := &page{
		Title: "Public warning report", Read: d.Read(), Caveats: d.Caveats(), HasTraffic: d.Totals.Messages > 0,
		Version: o.Version, Command: o.Command, Zone: time.Unix(0, r.Capture().Start).In(o.Zone).Format("MST"),
		Style: template.CSS(pageStyle), Script: template.JS(pageScript),
		SecurityPolicy: "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-" + base64.StdEncoding.EncodeToString(scriptSum[:]) + "'",
	}
	var worst track.Severity
	p.Air, p.Urgent = d.AirVerdict()
	p.Rules, worst = d.RuleVerdict(func(r track.Rule) string { return "“" + r.Title + "”" })
	p.Reach = d.ReachVerdict()
	p.Worst = worst.String()
	if !p.HasTraffic {
		p.Instead, p.BlindSpots = d.Instead(), d.BlindSpots()
	}
	for _, f := range r.Capture().Files {
		p.Inputs = append(p.Inputs, FileDigest{f.Name, f.Size, f.SHA256})
	}
	p.Inputs = append(p.Inputs, o.Extra...)

	cells := gatherCells(d)
	p.Data, p.TimelineNote = cells.data(d)
	p.HasTimeline = len(p.Data.Cells) > 0
	p.States = cells.states()
	p.addCards(d, cells)
	p.addFindings(d)
	p.addLadder(d)

	functions := template.FuncMap{
		"safe": words.Safe, "lines": words.SafeLines,
		"bytes": func(n int64) string { return words.Number(int(n)) },
	}
	return template.Must(template.New("page").Funcs(functions).Parse(pageTemplate)).Execute(w, p)
}

func (p *page) addCards(d *digest.Digest, cells *pageCells) {
	list := digest.ByUrgency(d.Warnings)
	if len(list) > mostCards {
		list, p.MoreCards = list[:mostCards], words.Count(len(list)-mostCards, "more warning")+" did not fit on this page; --view warnings lists all."
	}
	for i, w := range list {
		c := &card{
			ID: w.String(), Category: w.Category, Status: w.Status, StatusWords: strings.ToLower(digest.StatusWords[w.Status]),
			Text: w.Text, Language: w.Language, Data: w.Data, OtherTexts: w.OtherTexts, Facts: d.Facts(w, 12),
		}
		s := digest.Schedule(w.Period, w.Broadcasts)
		if s != "" && w.Confirmed > 0 {
			c.Facts = append(c.Facts, digest.Fact{Label: "Schedule", Words: s})
		}
		lives := cells.byWarning[w.WarningID]
		c.OnAir = onAirChart(d, w, lives)
		c.Rollout = rolloutChart(w, lives)
		if i < mostCharts {
			c.Map = newSketch(d.Report, w, lives)
		}
		p.Cards = append(p.Cards, c)
	}
}

// addFindings shares the budget out, so that one large group leaves room for the rest.
func (p *page) addFindings(d *digest.Digest) {
	severalFiles := len(d.Report.Capture().Files) > 1
	trees := treeStore{report: d.Report}
	findingBudget := pageBudget - treeBudget - p.Data.size
	budget := findingBudget
	for i, g := range d.Groups {
		first := g.Findings[0]
		rule := digest.RuleOf(first)
		out := pageGroup{
			Rule: rule, Severity: first.Severity.String(), Explanation: digest.Explanation(rule),
			Extent: words.Joined(", ", words.When(first.Protocol != "", "on "+digest.ProtocolTitles[first.Protocol]), g.Extent(), words.When(!first.Certain, "not certain")),
		}
		reserved := 0
		for _, later := range d.Groups[i+1:] {
			reserved += min(later.Count*1000, findingBudget/len(d.Groups))
		}
		treeShare := trees.size + (treeBudget-trees.size)/(len(d.Groups)-i)
		for _, f := range g.Findings {
			shown := pageFinding{Finding: f, When: d.Milli(f.Time), CellWords: digest.NamedCells(d.Report, f.Cells, len(f.Cells), 200)}
			for n, place := range f.Evidence[:min(len(f.Evidence), 16)] {
				proof := pageProof{"frame " + digest.FrameName(place, severalFiles), -1}
				if n < len(f.Messages) {
					proof.Label, proof.Tree = trees.add(proof.Label, f.Messages[n], treeShare)
				}
				shown.Proof = append(shown.Proof, proof)
			}
			const markup, perProof = 330, 110
			budget -= markup + perProof*len(shown.Proof) + len(f.Summary) + len(f.Spec) + len(shown.CellWords)
			if budget < reserved && out.Findings != nil {
				break
			}
			out.Findings = append(out.Findings, shown)
		}
		left := g.Count - len(out.Findings)
		if left > 0 {
			out.More = words.Number(left) + " more like these did not fit on this page; --view findings lists all."
		}
		p.Groups = append(p.Groups, out)
	}
	p.Data.Trees = trees.trees
}

func (p *page) addLadder(d *digest.Digest) {
	l := digest.NewLadder(d.Report, mostPageLanes)
	p.Ladder = pageLadder{Lanes: words.Each(l.Lanes, (*digest.Lane).Title), Note: l.Note()}
	for r := range l.Rungs() {
		if len(p.Ladder.Rungs) == mostRungs {
			p.Ladder.Note = words.Joined(" ", p.Ladder.Note, "Only the first "+words.Number(mostRungs)+" arrows are drawn; --view flow draws all.")
			break
		}
		p.Ladder.Rungs = append(p.Ladder.Rungs, pageRung{
			When: d.Milli(r.At), Frame: digest.FrameName(r.Place, len(d.Report.Capture().Files) > 1), Label: r.Label,
			Warning: r.Warning.String(), Nodes: r.Sender.Node + " " + r.Receiver.Node,
			Left: min(r.From, r.To), Span: max(r.From-r.To, r.To-r.From), Up: r.From > r.To, Findings: r.Findings,
		})
	}
}
