package track

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/decode"
)

// finding is one breach of a rule.
type finding struct {
	rule      *Rule
	severity  Severity
	uncertain bool
	summary   string
	// message is where it shows. Without one, place does.
	message  *message
	place    place
	blamed   *node
	warning  *warning
	cells    []*cell
	evidence []*message
}

type place struct {
	file  int32
	frame uint32
	at    int64
}

type verdicts struct {
	findings []*finding
	// once finds what is already reported of the same request through another link.
	once          map[foldKey]*finding
	probeReported bool
}

type foldKey struct {
	rule     *Rule
	severity Severity
	round    *round
	node     *node
	body     *decode.Body
}

// find starts a finding against the sender of m. Nothing is recorded until say.
func (a *analysis) find(rule *Rule, m *message) draft {
	f := &finding{rule: rule, severity: rule.Severity, message: m, place: place{m.File, m.Frame, m.at}, blamed: m.sender()}
	if r := m.request(); r == nil || !r.round.all {
		f.warning = a.warningOf(m)
	}
	return draft{a, f}.citing(m)
}

type draft struct {
	a *analysis
	*finding
}

func (d draft) as(s Severity) draft    { d.severity = s; return d }
func (d draft) blaming(n *node) draft  { d.blamed = n; return d }
func (d draft) about(w *warning) draft { d.warning = w; return d }
func (d draft) doubt(when bool) draft  { d.uncertain = d.uncertain || when; return d }
func (d draft) in(cells []*cell) draft { d.cells = distinct(cells); return d }

// citing adds messages as evidence, each with its request or answer.
func (d draft) citing(messages ...*message) draft {
	for _, m := range messages {
		if m != nil {
			if d.evidence = append(d.evidence, m); m.partner != nil {
				d.evidence = append(d.evidence, m.partner)
			}
		}
	}
	return d
}

func distinct(cells []*cell) []*cell {
	sorted := slices.Clone(cells)
	slices.SortFunc(sorted, compareCells)
	return slices.Compact(sorted)
}

func compareCells(x, y *cell) int { return cmp.Or(cmp.Compare(x.id, y.id), cmp.Compare(x.nid, y.nid)) }

// say records the finding. One cause gives one finding, so a pool's copies of a
// request, and the answers to them, only add to the first.
func (d draft) say(format string, args ...any) {
	a, f := d.a, d.finding
	if slices.Contains(a.options.Disabled, f.rule.ID) {
		return
	}
	if request := f.message.request(); request != nil && len(request.copies()) > 1 {
		key := foldKey{rule: f.rule, severity: f.severity, round: request.round, node: request.node()}
		if f.blamed != request.node() {
			key.body = request.Body
		}
		if first := a.once[key]; first != nil && !slices.Contains(first.evidence, f.message) {
			first.evidence, first.cells = append(first.evidence, f.evidence...), distinct(append(first.cells, f.cells...))
			first.uncertain = first.uncertain && f.uncertain
			return
		}
		put(&a.once, key, f)
	}
	f.summary = fmt.Sprintf(format, args...)
	// A node's ID or a file's name keeps its case.
	if word, _, _ := strings.Cut(f.summary, " "); word == "the" || word == "a" || word == "an" {
		f.summary = strings.ToUpper(word[:1]) + f.summary[1:]
	}
	a.findings = append(a.findings, f)
}

func (a *analysis) orderFindings() {
	for _, f := range a.findings {
		slices.SortFunc(f.evidence, func(x, y *message) int { return cmp.Compare(x.ref, y.ref) })
		f.evidence = slices.Compact(f.evidence)
	}
	slices.SortStableFunc(a.findings, func(x, y *finding) int {
		return cmp.Or(cmp.Compare(x.place.at, y.place.at), cmp.Compare(x.place.file, y.place.file), cmp.Compare(x.place.frame, y.place.frame))
	})
}
