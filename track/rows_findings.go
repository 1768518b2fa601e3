package track

import (
	"cmp"
	"iter"
	"time"

	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
	"github.com/pwsdump/pwsdump/track/internal/rules"
)

// Finding is one breach of a rule.
type Finding struct {
	Rule     string
	Severity Severity
	// Certain is false where the capture leaves room for another explanation.
	Certain bool
	Time    time.Time
	Place
	Protocol string
	// Node is the one at fault, and Peer the other end of the link.
	Node, Peer string
	WarningID
	Cells    []string
	Summary  string
	Spec     string
	Evidence []Place
	// Messages are the numbers of the evidence's Message rows, 0 for a place without one.
	Messages []int
}

// Findings yields the findings by time.
func (r *Report) Findings() iter.Seq[*Finding] {
	return func(yield func(*Finding) bool) {
		for _, f := range r.findings {
			if r.keep.finding(f) && !yield(r.findingRow(f)) {
				return
			}
		}
	}
}

// Worst is the highest severity of all findings, whatever the filter.
func (r *Report) Worst() (worst Severity, found bool) {
	for _, f := range r.findings {
		worst = max(worst, Severity(f.Severity))
	}
	return worst, len(r.findings) > 0
}

func (a *analysis) findingRow(f *rules.Finding) *Finding {
	row := &Finding{
		Rule: f.Rule.ID, Severity: Severity(f.Severity), Certain: !f.Uncertain, Time: timeOf(f.Place.At),
		Place: a.place(f.Place.File, f.Place.Frame), WarningID: idOf(f.Warning),
		Node: f.Blamed.Label(), Summary: f.Summary, Spec: rules.Ours,
		Cells: lists.Map(f.Cells, func(c *network.Cell) string { return a.cellNameIn(c, f.Warning) }),
	}
	if f.Message == nil {
		row.Evidence = []Place{row.Place}
	}
	l := f.Link
	if l == nil {
		return row
	}
	if f.Message == nil {
		row.Messages = []int{0}
	}
	row.Protocol = l.Protocol.String()
	row.Spec = cmp.Or(f.Rule.Clauses[l.Protocol], rules.Ours)
	row.Peer = l.Lower.Label()
	if f.Blamed == l.Lower {
		row.Peer = l.Upper.Label()
	}
	for _, cited := range f.Evidence {
		row.Evidence = append(row.Evidence, a.placeOf(cited))
		row.Messages = append(row.Messages, int(cited.Ref))
	}
	return row
}
