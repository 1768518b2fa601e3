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

func (d *digest) withStatus(status string) (list []*track.WarningRow) {
	for w := range pointers(d.warnings) {
		if w.Status == status {
			list = append(list, w)
		}
	}
	return list
}

// airVerdict says what is still on air, and whether that calls for action.
func (d *digest) airVerdict() (words string, urgent bool) {
	moment := "at the end of the capture"
	if at := d.report.Options().At; !at.IsZero() {
		moment = "at " + d.second(at)
	}
	name := func(list []*track.WarningRow, detail func(*track.WarningRow) string) string {
		return few(each(list[:min(3, len(list))], func(w *track.WarningRow) string { return w.String() + detail(w) }), len(list), 3)
	}
	nothing := func(*track.WarningRow) string { return "" }
	var parts []string
	if list := d.withStatus("on-air"); list != nil {
		parts = append(parts, "Still on air "+moment+": "+name(list, func(w *track.WarningRow) string {
			return " in " + count(w.ByState[track.Broadcasting], "cell")
		})+".")
	}
	if list := d.withStatus("not-stopped"); list != nil {
		parts = append(parts, "Accepted and not stopped, with no cell confirmed: "+name(list, nothing)+".")
	}
	if list := d.withStatus("unknown"); list != nil {
		parts = append(parts, "Perhaps still on air: "+name(list, func(w *track.WarningRow) string { return " in " + count(w.PerhapsOnAir, "cell") })+".")
	}
	_, filtered := d.report.Filtered()
	switch {
	case parts != nil:
		return strings.Join(parts, " "), true
	case d.totals.Messages == 0:
		return "No public warning traffic was found.", false
	case len(d.warnings) == 0 && filtered:
		return "No warning matches the filter.", false
	case len(d.warnings) == 0:
		return "No warning was sent " + when(d.report.Options().At.IsZero(), "in this capture") + when(!d.report.Options().At.IsZero(), "by then") + ".", false
	}
	return fmt.Sprintf("%s; none is reported on air %s.", count(len(d.warnings), "warning"), moment), false
}

// reachVerdict says which warnings missed cells, if any did.
func (d *digest) reachVerdict() string {
	const most = 2
	var parts []string
	total := 0
	for w := range pointers(d.warnings) {
		dropped := w.ByState[track.Lost] + w.ByState[track.Failed]
		if w.Confirmed == 0 && w.ByState[track.NotStarted] == 0 || w.Confirmed == w.Cells && dropped == 0 {
			continue
		}
		if total++; total <= most {
			parts = append(parts, fmt.Sprintf("%s was confirmed in %s%s.", w, partOf(w.Confirmed, w.Cells), when(dropped > 0, ", and "+number(dropped)+" lost it early")))
		}
	}
	return joined(" ", strings.Join(parts, " "), when(total > most, count(total-most, "more warning")+" missed cells."))
}

// ruleVerdict sums up the findings, and has name give the words for a rule.
func (d *digest) ruleVerdict(name func(track.Rule) string) (words string, worst track.Severity) {
	var parts []string
	for s := track.Error; s >= track.Warning; s-- {
		if d.tally[s] > 0 {
			parts, worst = append(parts, count(d.tally[s], s.String())), max(worst, s)
		}
	}
	if parts == nil {
		return "No rule was found broken" + when(d.tally[track.Info] > 0, "; "+count(d.tally[track.Info], "note")) + ".", track.Info
	}
	var rules []string
	for _, g := range d.groups {
		if f := g.findings[0]; f.Severity == worst && !slices.Contains(rules, name(ruleOf(f))) {
			rules = append(rules, name(ruleOf(f)))
		}
	}
	return fmt.Sprintf("Findings: %s. Worst: %s.", and(parts), few(rules, len(rules), 2)), worst
}

// blindSpot is traffic that may hide warnings, and what to do about it.
type blindSpot struct{ What, Advice string }

func (d *digest) blindSpots() (spots []blindSpot) {
	add := func(n int, noun, more, advice string) {
		if n > 0 {
			spots = append(spots, blindSpot{count(n, noun) + more, advice})
		}
	}
	skipped := d.all.Skipped
	add(skipped["esp"], "ESP packet", "", "IPsec hides what is inside. Capture behind the security gateway, or on the node itself.")
	add(skipped["dtls"], "DTLS packet", "", "They are encrypted. Use the node's own trace, or capture behind the DTLS endpoint.")
	if ports := commonest(d.all.OtherPorts); len(ports) > 0 && d.totals.Messages == 0 {
		names := each(ports[:min(3, len(ports))], func(p uint16) string { return fmt.Sprint(p) })
		add(skipped["other-sctp"], "SCTP packet", " on port "+few(names, len(ports), 3),
			fmt.Sprintf("They were not decoded. If that link carries warnings, name its protocol: -d sctp.port==%d,s1ap (or ngap, f1ap, w1ap, sbcap).", ports[0]))
	}
	if types := commonest(d.all.OtherLinkTypes); len(types) > 0 {
		add(skipped["unknown-link-type"], "packet", fmt.Sprintf(" of the unknown link type %d", types[0]),
			fmt.Sprintf("If they are bare PDUs from a node's trace, name the protocol: -d dlt==%d,s1ap (or ngap, f1ap, w1ap, sbcap).", types[0]))
	}
	add(skipped["snap-length"], "packet", " cut by the snap length", "Capture whole packets: tcpdump -s 0.")
	add(skipped["incomplete-ip"]+skipped["incomplete-sctp"], "fragment", " of incomplete messages", "A filter by port drops IP fragments: filter with \"sctp\" alone.")
	add(d.all.MissingTSNs, "SCTP chunk", " missing by their TSNs", "The capture dropped packets, or was filtered. Use a larger buffer (tcpdump -B), and tap every path.")
	add(skipped["over-limit"], "packet", " over a limit", "See the capture-gap findings.")
	return spots
}

var (
	protocolTitles = map[string]string{"s1ap": "S1AP", "ngap": "NGAP", "f1ap": "F1AP", "w1ap": "W1AP", "sbcap": "SBc-AP"}
	skipWords      = map[string]string{
		"not-ip": "not IP", "not-sctp": "not SCTP", "esp": "ESP", "dtls": "DTLS", "unknown-link-type": "of unknown link type",
		"sctp-control": "SCTP without data", "other-sctp": "SCTP of other protocols", "repeated": "repeated", "snap-length": "cut short",
		"malformed": "malformed", "incomplete-ip": "stray IP fragments", "incomplete-sctp": "stray SCTP fragments", "over-limit": "over a limit",
	}
)

// instead says what a capture without warning traffic holds.
func (d *digest) instead() (facts []fact) {
	seen := each(commonest(d.all.PDUs), func(p string) string { return count(d.all.PDUs[p], protocolTitles[p]+" PDU") })
	if len(seen) == 0 {
		facts = append(facts, fact{"Saw", "no S1AP, NGAP, F1AP, W1AP or SBc-AP at all"})
	} else {
		facts = append(facts, fact{"Saw", and(seen) + ", none of a warning procedure"})
	}
	var nodes []string
	for n := range d.report.Nodes() {
		if nodes = append(nodes, joined(" ", when(slices.Contains(n.Addresses, n.Node), n.Role), n.Node, when(n.Name != "", "("+n.Name+")"))); len(nodes) > 6 {
			break
		}
	}
	if len(nodes) > 0 {
		facts = append(facts, fact{"Nodes", few(nodes, max(len(nodes), d.totals.Nodes), 6)})
	}
	skipped := each(commonest(d.all.Skipped), func(reason string) string { return number(d.all.Skipped[reason]) + " " + skipWords[reason] })
	if len(skipped) > 0 {
		facts = append(facts, fact{"Skipped", strings.Join(skipped, ", ")})
	}
	return facts
}
