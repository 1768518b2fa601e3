package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/track"
)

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
		if g.findings[0].Severity != worst {
			continue
		}
		if rule := name(ruleOf(g.findings[0])); !slices.Contains(rules, rule) {
			rules = append(rules, rule)
		}
	}
	return fmt.Sprintf("Findings: %s. Worst: %s.", and(parts), few(rules, len(rules), 2)), worst
}
