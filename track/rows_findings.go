package track

import (
	"iter"
	"time"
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
		for _, f := range r.a.findings {
			if r.keepsFinding(f) && !yield(r.findingRow(f)) {
				return
			}
		}
	}
}

// Worst is the highest severity of all findings, whatever the filter.
func (r *Report) Worst() (worst Severity, found bool) {
	for _, f := range r.a.findings {
		worst = max(worst, f.severity)
	}
	return worst, len(r.a.findings) > 0
}

func (r *Report) findingRow(f *finding) *Finding {
	row := &Finding{
		Rule: f.rule.ID, Severity: f.severity, Certain: !f.uncertain, Time: timeOf(f.place.at),
		Place: Place{r.a.summary.Files[f.place.file].Name, f.place.frame}, WarningID: idOf(f.warning),
		Node: f.blamed.label(), Summary: f.summary, Spec: ours,
	}
	if m := f.message; m != nil {
		row.Protocol = m.Protocol.String()
		if clause, applies := f.rule.clauses[m.Protocol]; applies {
			row.Spec = clause
		}
		if row.Peer = m.node().label(); f.blamed == m.node() {
			row.Peer = m.link.upper.label()
		}
	} else {
		row.Evidence = []Place{row.Place}
	}
	for _, c := range f.cells {
		row.Cells = append(row.Cells, r.cellName(c))
	}
	for _, m := range f.evidence {
		row.Evidence, row.Messages = append(row.Evidence, r.placeOf(m)), append(row.Messages, int(m.ref))
	}
	return row
}
