package digest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

func (d *Digest) withStatus(status string) (list []*track.WarningRow) {
	for _, w := range d.Urgent {
		if w.Status == status {
			list = append(list, w)
		}
	}
	return list
}

// AirVerdict says what is still on air, and whether that calls for action.
func (d *Digest) AirVerdict() (sentence string, urgent bool) {
	moment := "at the end of the capture"
	if d.Report.Capture().MemoryLimit != "" {
		moment = "where reading stopped"
	}
	at := d.Report.Options().At
	if !at.IsZero() {
		moment = "at " + d.Second(at)
	}
	name := func(list []*track.WarningRow, detail func(*track.WarningRow) string) string {
		return words.Few(words.Each(list[:min(3, len(list))], func(w *track.WarningRow) string { return w.String() + detail(w) }), len(list), 3)
	}
	var parts []string
	list := d.withStatus("on-air")
	if list != nil {
		parts = append(parts, "Still on air "+moment+": "+name(list, func(w *track.WarningRow) string {
			return " in " + words.Count(w.ByState[track.Broadcasting], "cell")
		})+".")
	}
	list = d.withStatus("not-stopped")
	if list != nil {
		parts = append(parts, "Accepted and not stopped: "+name(list, unstoppedAreas)+".")
	}
	list = d.withStatus("unknown")
	if list != nil {
		parts = append(parts, "Perhaps still on air: "+name(list, func(w *track.WarningRow) string {
			return words.When(w.PerhapsOnAir > 0, " in "+words.Count(w.PerhapsOnAir, "cell"))
		})+".")
	}
	_, filtered := d.Report.Filtered()
	switch {
	case parts != nil:
		return strings.Join(parts, " "), true
	case len(d.Warnings) == 0 && !filtered && d.unreadVerdict() != "":
		return d.unreadVerdict(), false
	case d.Totals.Messages == 0:
		return "No public warning traffic was found" + words.When(d.Report.Capture().Interrupted, " in what was read") + ".", false
	case len(d.Warnings) == 0 && filtered:
		return "No warning matches the filter.", false
	case len(d.Warnings) == 0:
		return "No warning was sent " + words.When(d.Report.Options().At.IsZero(), "in this capture") + words.When(!d.Report.Options().At.IsZero(), "by then") + ".", false
	}
	return fmt.Sprintf("%s; none is reported on air %s.", words.Count(len(d.Warnings), "warning"), moment), false
}

// unstoppedAreas names them where the warning was confirmed and stopped elsewhere.
func unstoppedAreas(w *track.WarningRow) string {
	areas := areasByState(w)[track.Accepted.String()]
	switch {
	case w.Confirmed == 0:
		return ", with no cell confirmed"
	case areas == nil:
		return ", in a part of its area"
	}
	return " in " + words.Few(areas, len(areas), 2)
}

// QuotedTitle names a rule for those who do not know its ID.
func QuotedTitle(r track.Rule) string { return "“" + r.Title + "”" }

// RuleVerdict sums up the findings, and has name give the words for a rule.
func (d *Digest) RuleVerdict(name func(track.Rule) string) (sentence string, worst track.Severity) {
	var parts []string
	for s := track.Error; s >= track.Warning; s-- {
		if d.Tally[s] > 0 {
			parts = append(parts, words.Count(d.Tally[s], s.String()))
			worst = max(worst, s)
		}
	}
	if parts == nil {
		return "No rule was found broken" + words.When(d.Tally[track.Info] > 0, "; "+words.Count(d.Tally[track.Info], "note")) + ".", track.Info
	}
	var rules []string
	for _, g := range d.Groups {
		if g.Findings[0].Severity != worst {
			continue
		}
		rule := name(RuleOf(g.Findings[0]))
		if !slices.Contains(rules, rule) {
			rules = append(rules, rule)
		}
	}
	return fmt.Sprintf("Findings: %s. Worst: %s.", words.And(parts), words.Few(rules, len(rules), 2)), worst
}

// RuleOf is the rule that made a finding.
func RuleOf(f *track.Finding) track.Rule {
	rules := track.Rules()
	return rules[slices.IndexFunc(rules, func(r track.Rule) bool { return r.ID == f.Rule })]
}

// Explanation is a rule's text, part by part.
func Explanation(r track.Rule) []Fact {
	return []Fact{{"When it fires", r.Fires}, {"For people in the area", r.Effect}, {"Usual causes", r.Causes}, {"What to check next", r.Check}}
}

// HasFinding reports whether a rule has fired.
func (d *Digest) HasFinding(rule string) bool {
	return slices.ContainsFunc(d.Groups, func(g *Group) bool { return g.Findings[0].Rule == rule })
}
