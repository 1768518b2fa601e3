package page

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

// reachCard is who was not warned by one warning.
type reachCard struct {
	ID, Category, Text, Language string
	TextNote                     string
	Headline, Class, Note        string
	Shares                       []share
	Misses                       []pageMiss
	Map                          *sketch
}

// share is a part of the bar of a warning's cells.
type share struct {
	Class, Label string
	Cells        int
}

type pageMiss struct {
	Class, Label, Extent, Why string
	Sites                     []*pageSite
	More                      string
}

type pageSite struct {
	Name, Node, Cells, CellWords string
	Length, When, Frames, Cause  string
	Proof                        []pageProof
	Findings                     []findingLink
}

type findingLink struct {
	Anchor int
	Title  string
}

// outcomes has each outcome's class in the style sheet, and its words in a legend.
var outcomes = [...]struct{ class, label string }{
	digest.Warned:       {"warned", "confirmed"},
	digest.NotKnown:     {"not-known", "not known"},
	digest.NotConfirmed: {"unconfirmed", "not confirmed"},
	digest.Interrupted:  {"interrupted", "interrupted"},
	digest.NotWarned:    {"not-warned", "not warned"},
}

// siteKey finds the sites that a finding concerns, by a cell or else by their node.
type siteKey struct {
	track.WarningID
	place string
}

// addReach gives a card to each warning that missed someone, or to the first if none did.
func (b *builder) addReach() {
	reaches := b.Reaches(mostSitesOfMiss)
	const warningsInVerdict, sitesInVerdict = 2, 3
	inVerdict := digest.Foremost(reaches, warningsInVerdict)
	for _, r := range reaches[:inVerdict] {
		line := verdictLine{Class: verdictClass(r.Outcome()), Words: r.Sentence(), Anchor: "missed"}
		for _, m := range r.Misses {
			line.Details = append(line.Details, digest.Fact{Label: m.Label(), Words: m.Words(sitesInVerdict)})
		}
		b.Verdict = append(b.Verdict, line)
	}
	if len(reaches) > inVerdict {
		rest := reaches[inVerdict:]
		worst := slices.MaxFunc(rest, func(x, y *digest.Reach) int { return cmp.Compare(x.Outcome(), y.Outcome()) })
		b.Verdict = append(b.Verdict, verdictLine{Class: verdictClass(worst.Outcome()), Words: digest.RestWords(rest), Anchor: "missed"})
	}
	var rest []*digest.Reach
	for i, r := range reaches {
		if i > 0 && r.Outcome() == digest.Warned || len(b.ReachCards) == mostCharts {
			rest = append(rest, r)
			continue
		}
		b.ReachCards = append(b.ReachCards, b.reachCard(r))
	}
	if rest != nil {
		b.MoreReach = digest.RestWords(rest)
	}
}

func verdictClass(o digest.Outcome) string {
	switch o {
	case digest.Warned:
		return "good"
	case digest.NotKnown:
		return "info"
	case digest.NotWarned:
		return "error"
	}
	return "warning"
}

func (b *builder) reachCard(r *digest.Reach) *reachCard {
	w := r.Warning
	headline := r.Words()
	c := &reachCard{
		ID: w.String(), Category: w.Category, Text: words.Clip(words.Safe(strings.Join(strings.Fields(w.Text), " ")), 200), Language: w.Language, TextNote: w.TextNote,
		Headline: strings.ToUpper(headline[:1]) + headline[1:], Class: outcomes[r.Outcome()].class, Shares: shares(r), Map: b.sketch(w),
	}
	b.mapped[w.WarningID] = true
	if r.Outcome() == digest.Warned {
		c.Note = "No cell is known to have missed it." +
			words.When(len(b.Report.Options().Inventory) == 0, " A site that is not in the capture at all shows only with a cell list (--cells).")
	}
	for _, m := range r.Misses {
		c.Misses = append(c.Misses, b.miss(w, m))
	}
	return c
}

func shares(r *digest.Reach) (all []share) {
	var cells [len(outcomes)]int
	for o := digest.NotConfirmed; o <= digest.NotWarned; o++ {
		cells[o] = r.Count(o)
	}
	cells[digest.Warned] = r.Warning.Confirmed - cells[digest.Interrupted]
	cells[digest.NotKnown] = r.Known() - r.Warning.Confirmed - cells[digest.NotConfirmed] - cells[digest.NotWarned]
	for _, o := range [...]digest.Outcome{digest.Warned, digest.Interrupted, digest.NotWarned, digest.NotConfirmed, digest.NotKnown} {
		label := outcomes[o].label
		if o == digest.Warned && cells[digest.Interrupted] > 0 {
			label = "uninterrupted"
		}
		if cells[o] > 0 {
			all = append(all, share{outcomes[o].class, words.Number(cells[o]) + " " + label, cells[o]})
		}
	}
	return all
}

func (b *builder) miss(w *track.WarningRow, m *digest.Miss) pageMiss {
	out := pageMiss{
		Class: outcomes[m.Outcome].class, Label: m.Label(), Why: m.Full + words.When(!m.Certain && m.Outcome != digest.NotKnown, " This is not certain."),
		Extent: words.Joined(" at ", words.When(m.Cells > 0, words.Count(m.Cells, "cell")), words.When(m.HasSites(), words.Count(m.SiteCount, "site"))),
	}
	const always = 4
	for i, site := range m.Sites {
		if i >= always && b.sitesSize > siteBudget {
			break
		}
		shown := b.site(w, site)
		if m.Outcome == digest.NotKnown {
			shown.Length = "" // it would read as a time without the warning
		}
		out.Sites = append(out.Sites, shown)
	}
	if m.SiteCount > len(out.Sites) {
		out.More = words.Number(m.SiteCount-len(out.Sites)) + " more did not fit on this page; the workbook (-o report.xlsx) lists all."
	}
	return out
}

func (b *builder) site(w *track.WarningRow, site *digest.Site) *pageSite {
	out := &pageSite{
		Name: site.Name, Node: site.Node, Cause: site.Cause, Cells: "all its cells", Length: words.When(site.Longest > 0, digest.Duration(site.Longest)),
		CellWords: digest.NamedCells(b.Report, site.Cells, site.CellCount, len(site.Cells)),
		When:      words.Joined(" to ", b.Second(site.Since), cmp.Or(b.Second(site.Until), words.When(site.Longest > 0, "capture's end"))),
		Frames:    words.When(len(site.Evidence) > 0, digest.FramesWords(site.Evidence, b.severalFiles)),
		Proof:     b.proof(site.Evidence, site.Messages, treeBudget/3),
	}
	if site.CellCount > 0 {
		out.Cells = words.Count(site.CellCount, "cell")
	}
	places := site.Cells
	if places == nil {
		places = []string{site.Node}
	}
	for _, place := range places {
		b.sites[siteKey{w.WarningID, place}] = out
	}
	const markup = 700
	b.sitesSize += markup + len(out.Name) + len(out.Cause) + len(out.CellWords) + perProof*len(out.Proof)
	return out
}

// linkSites leads from the sites that a finding concerns to it.
func (b *builder) linkSites(f *track.Finding, link findingLink) {
	const most = 3
	for _, place := range append([]string{f.Node}, f.Cells...) {
		site := b.sites[siteKey{f.WarningID, place}]
		if site != nil && len(site.Findings) < most && !slices.Contains(site.Findings, link) {
			site.Findings = append(site.Findings, link)
		}
	}
}
