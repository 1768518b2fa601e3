package track

import (
	"cmp"
	"iter"
	"time"

	"github.com/pwsdump/pwsdump/track/internal/lists"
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
	// Messages are the numbers of the evidence's Message rows.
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
		Node: f.Blamed.Label(), Summary: f.Summary, Spec: rules.Ours, Cells: lists.Map(f.Cells, a.cellName),
	}
	m := f.Message
	if m == nil {
		row.Evidence = []Place{row.Place}
		return row
	}
	row.Protocol = m.Protocol.String()
	row.Spec = cmp.Or(f.Rule.Clauses[m.Protocol], rules.Ours)
	row.Peer = m.Lower().Label()
	if f.Blamed == m.Lower() {
		row.Peer = m.Link.Upper.Label()
	}
	for _, cited := range f.Evidence {
		row.Evidence = append(row.Evidence, a.placeOf(cited))
		row.Messages = append(row.Messages, int(cited.Ref))
	}
	return row
}
