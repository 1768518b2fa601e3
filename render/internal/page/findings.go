package page

import (
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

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
	Anchor          int
	When, CellWords string
	Proof           []pageProof
}

type pageProof struct {
	Label string
	Tree  int // its place in pageData.Trees, or -1
}

// perProof is the markup of one pageProof, in octets.
const perProof = 110

// addFindings shares the budget out, so that one large group leaves room for the rest.
func (b *builder) addFindings() {
	groups := b.Groups
	findingBudget := pageBudget - treeBudget - b.Data.size - b.sitesSize
	budget := findingBudget
	anchor := 0
	for i, g := range groups {
		first := g.Findings[0]
		rule := digest.RuleOf(first)
		out := pageGroup{
			Rule: rule, Severity: first.Severity.String(), Explanation: digest.Explanation(rule),
			Extent: words.Joined(", ", words.When(first.Protocol != "", "on "+digest.ProtocolTitles[first.Protocol]), g.Extent(), words.When(!first.Certain, "not certain")),
		}
		reserved := 0
		for _, later := range groups[i+1:] {
			reserved += min(later.Count*1000, findingBudget/len(groups))
		}
		treeShare := b.trees.size + (treeBudget-b.trees.size)/(len(groups)-i)
		for _, f := range g.Findings {
			anchor++
			shown := pageFinding{
				Finding: f, Anchor: anchor, When: b.Milli(f.Time), CellWords: digest.NamedCells(b.Report, f.Cells, len(f.Cells), 200),
				Proof: b.proof(f.Evidence[:min(len(f.Evidence), 16)], f.Messages, treeShare),
			}
			const markup = 350
			budget -= markup + perProof*len(shown.Proof) + len(f.Summary) + len(f.Spec) + len(shown.CellWords)
			if budget < reserved && out.Findings != nil {
				break
			}
			out.Findings = append(out.Findings, shown)
			b.linkSites(f, findingLink{anchor, rule.Title})
		}
		left := g.Count - len(out.Findings)
		if left > 0 {
			out.More = words.Number(left) + " more like these did not fit on this page; --view findings lists all."
		}
		b.FindingGroups = append(b.FindingGroups, out)
	}
	b.Data.Trees = b.trees.trees
}

// proof gives each frame of some evidence its tree, until the trees pass limit.
func (b *builder) proof(evidence []track.Place, messages []int, limit int) (all []pageProof) {
	for i, place := range evidence {
		proof := pageProof{"frame " + digest.FrameName(place, b.severalFiles), -1}
		message := digest.MessageOf(messages, i)
		if message != 0 {
			proof.Label, proof.Tree = b.trees.add(proof.Label, message, limit)
		}
		all = append(all, proof)
	}
	return all
}
