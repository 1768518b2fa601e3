// Package digest puts a report into the sentences, facts and layouts that the
// terminal, the page and the workbook share.
package digest

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

// Digest is the gist of a report in sentences, for the terminal and the page.
type Digest struct {
	Clock
	Report   *track.Report
	Totals   track.Totals
	All      capture.File // the files added up
	Warnings []track.WarningRow
	// Urgent has the warnings in the order in which to show them.
	Urgent []*track.WarningRow
	Groups []*Group
	Tally  [track.Error + 1]int
}

// Group is the findings of one rule, severity and protocol.
type Group struct {
	Findings []*track.Finding // the first few
	Count    int
	Nodes    []string // the first few
	Seen     map[string]bool
}

// New sums a report up, and keeps the first few findings of each group.
func New(r *track.Report, c Clock, keep int) *Digest {
	d := &Digest{Clock: c, Report: r, Totals: r.Totals(), Warnings: r.Warnings(), All: addUp(r.Capture().Files)}
	d.Urgent = byUrgency(d.Warnings)
	type key struct {
		rule, protocol string
		severity       track.Severity
		certain        bool
	}
	groups := map[key]*Group{}
	for f := range r.Findings() {
		k := key{f.Rule, f.Protocol, f.Severity, f.Certain}
		g := groups[k]
		if g == nil {
			g = &Group{Seen: map[string]bool{}}
			groups[k] = g
			d.Groups = append(d.Groups, g)
		}
		g.Count++
		if len(g.Findings) < keep {
			g.Findings = append(g.Findings, f)
		}
		if f.Node != "" && !g.Seen[f.Node] {
			g.Seen[f.Node] = true
			if len(g.Nodes) < 3 {
				g.Nodes = append(g.Nodes, f.Node)
			}
		}
		d.Tally[f.Severity]++
	}
	slices.SortStableFunc(d.Groups, func(a, b *Group) int {
		x, y := a.Findings[0], b.Findings[0]
		return cmp.Or(cmp.Compare(y.Severity, x.Severity), strings.Compare(words.When(!x.Certain, "!"), words.When(!y.Certain, "!")))
	})
	return d
}

// Extent says how often and how widely, if more than once.
func (g *Group) Extent() string {
	return words.When(g.Count > 1, words.Count(g.Count, "time")+words.When(len(g.Seen) > 1, " at "+words.Count(len(g.Seen), "node")))
}

func addUp(files []capture.File) capture.File {
	all := capture.File{PDUs: map[string]int{}, Skipped: map[string]int{}, OtherPorts: map[uint16]int{}, OtherLinkTypes: map[uint16]int{}}
	all.OtherTCPPorts, all.Encrypted, all.EncryptedPorts = map[uint16]int{}, map[string]int{}, map[uint16]int{}
	for _, f := range files {
		all.Packets, all.MissingTSNs = all.Packets+f.Packets, all.MissingTSNs+f.MissingTSNs
		addCounts(all.PDUs, f.PDUs)
		addCounts(all.Skipped, f.Skipped)
		all.MissingOctets += f.MissingOctets
		addCounts(all.OtherPorts, f.OtherPorts)
		addCounts(all.OtherTCPPorts, f.OtherTCPPorts)
		addCounts(all.Encrypted, f.Encrypted)
		addCounts(all.EncryptedPorts, f.EncryptedPorts)
		addCounts(all.OtherLinkTypes, f.OtherLinkTypes)
	}
	return all
}

func addCounts[K comparable](sum, more map[K]int) {
	for key, n := range more {
		sum[key] += n
	}
}

// Commonest gives the keys from the highest count down.
func Commonest[K cmp.Ordered](tally map[K]int) []K {
	return slices.SortedFunc(maps.Keys(tally), func(a, b K) int { return cmp.Or(cmp.Compare(tally[b], tally[a]), cmp.Compare(a, b)) })
}

// Read says what was read.
func (d *Digest) Read() []string {
	summary := d.Report.Capture()
	name := fileTitle(&summary.Files[0])
	if len(summary.Files) > 1 {
		name = words.Count(len(summary.Files), "file")
	}
	timed := slices.ContainsFunc(summary.Files, func(f capture.File) bool { return !f.Timeless })
	span := words.When(summary.End != 0 && timed, d.Span(time.Unix(0, summary.Start), time.Unix(0, summary.End)))
	lines := []string{name + ": " + words.Joined(", ", words.Count(d.All.Packets, "packet"), span)}
	if d.Totals.Messages > 0 {
		lines = append(lines, fmt.Sprintf("%s on %s", words.Count(d.Totals.Messages, "warning message"), words.And(d.Totals.Protocols)))
		ordinary := d.All.Skipped[decode.SkippedBroadcast]
		lines[1] += words.When(ordinary > 0, ", beside "+words.Number(ordinary)+" about ordinary cell broadcasts")
		unseen := d.BlindSpots()
		if len(unseen) > 0 {
			lines[1] += "; not seen: " + strings.Join(words.Each(unseen, func(b BlindSpot) string { return b.What }), ", ")
		}
	}
	return lines
}

// Caveats says how the report differs from one of the whole capture.
func (d *Digest) Caveats() (lines []string) {
	unread, _ := Unread(d.Report.Capture())
	lines = append(Bounds(d.Report, d.Zone), unread...)
	at := d.Report.Options().At
	if !at.IsZero() {
		lines = append(lines, "Warnings and cells are as they stood at "+d.Full(at)+
			words.When(at.After(time.Unix(0, d.Report.Capture().End)), ", for all that a capture that ends earlier can tell")+".")
	}
	_, filtered := d.Report.Filtered()
	if filtered {
		lines = append(lines, "Filtered: only the warnings and findings that match are shown, each in full.")
	}
	return lines
}

// Pointers yields the items in place.
func Pointers[T any](items []T) iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for i := 0; i < len(items) && yield(&items[i]); i++ {
		}
	}
}
