package render

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/track"
)

// digest is the gist of a report in sentences, for the terminal and the page.
type digest struct {
	clock
	report   *track.Report
	totals   track.Totals
	all      capture.File // the files added up
	warnings []track.WarningRow
	groups   []*group
	tally    [track.Error + 1]int
}

// group is the findings of one rule, severity and protocol.
type group struct {
	findings []*track.Finding // the first few
	count    int
	nodes    []string // the first few
	seen     map[string]bool
}

func newDigest(r *track.Report, c clock, keep int) *digest {
	d := &digest{clock: c, report: r, totals: r.Totals(), warnings: r.Warnings(), all: addUp(r.Capture().Files)}
	type key struct {
		rule, protocol string
		severity       track.Severity
		certain        bool
	}
	groups := map[key]*group{}
	for f := range r.Findings() {
		k := key{f.Rule, f.Protocol, f.Severity, f.Certain}
		g := groups[k]
		if g == nil {
			g = &group{seen: map[string]bool{}}
			groups[k], d.groups = g, append(d.groups, g)
		}
		if g.count++; len(g.findings) < keep {
			g.findings = append(g.findings, f)
		}
		if f.Node != "" && !g.seen[f.Node] {
			if g.seen[f.Node] = true; len(g.nodes) < 3 {
				g.nodes = append(g.nodes, f.Node)
			}
		}
		d.tally[f.Severity]++
	}
	slices.SortStableFunc(d.groups, func(a, b *group) int {
		x, y := a.findings[0], b.findings[0]
		return cmp.Or(cmp.Compare(y.Severity, x.Severity), strings.Compare(when(!x.Certain, "!"), when(!y.Certain, "!")))
	})
	return d
}

func (g *group) extent() string {
	return when(g.count > 1, count(g.count, "time")+when(len(g.seen) > 1, " at "+count(len(g.seen), "node")))
}

func addUp(files []capture.File) capture.File {
	all := capture.File{PDUs: map[string]int{}, Skipped: map[string]int{}, OtherPorts: map[uint16]int{}, OtherLinkTypes: map[uint16]int{}}
	for _, f := range files {
		all.Packets, all.MissingTSNs = all.Packets+f.Packets, all.MissingTSNs+f.MissingTSNs
		addCounts(all.PDUs, f.PDUs)
		addCounts(all.Skipped, f.Skipped)
		addCounts(all.OtherPorts, f.OtherPorts)
		addCounts(all.OtherLinkTypes, f.OtherLinkTypes)
	}
	return all
}

func addCounts[K comparable](sum, more map[K]int) {
	for key, n := range more {
		sum[key] += n
	}
}

// commonest gives the keys from the highest count down.
func commonest[K cmp.Ordered](tally map[K]int) []K {
	return slices.SortedFunc(maps.Keys(tally), func(a, b K) int { return cmp.Or(cmp.Compare(tally[b], tally[a]), cmp.Compare(a, b)) })
}

// read says what was read.
func (d *digest) read() []string {
	summary := d.report.Capture()
	name := summary.Files[0].Name
	if name == "-" {
		name = "Standard input"
	}
	if len(summary.Files) > 1 {
		name = count(len(summary.Files), "file")
	}
	span := when(summary.End != 0, d.span(time.Unix(0, summary.Start), time.Unix(0, summary.End)))
	lines := []string{name + ": " + joined(", ", count(d.all.Packets, "packet"), span)}
	if d.totals.Messages > 0 {
		lines = append(lines, fmt.Sprintf("%s on %s", count(d.totals.Messages, "warning message"), and(d.totals.Protocols)))
		if unseen := d.blindSpots(); len(unseen) > 0 {
			lines[1] += "; not seen: " + strings.Join(each(unseen, func(b blindSpot) string { return b.What }), ", ")
		}
	}
	return lines
}

// caveats says how the report differs from one of the whole capture.
func (d *digest) caveats() (lines []string) {
	if d.report.Capture().Interrupted {
		lines = append(lines, "Partial: reading was interrupted, and this covers only what came before.")
	}
	if at := d.report.Options().At; !at.IsZero() {
		lines = append(lines, "Warnings and cells are as they stood at "+d.full(at)+
			when(at.After(time.Unix(0, d.report.Capture().End)), ", for all that a capture that ends earlier can tell")+".")
	}
	if _, filtered := d.report.Filtered(); filtered {
		lines = append(lines, "Filtered: only the warnings and findings that match are shown, each in full.")
	}
	return lines
}
