package text

import (
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/render/internal/sink"
	"github.com/pwsdump/pwsdump/track"
)

// ListRules writes a line for each rule.
func ListRules(out *sink.Writer, o Options) {
	t := &text{out: out, Options: o}
	t.table([]column{{title: "RULE"}, {title: "SEVERITY"}, {title: "MEANS", wraps: true}},
		mapped(slices.Values(track.Rules()), func(r track.Rule) []string { return []string{r.ID, r.Severity.String(), r.Title} }), "")
}

// Explain writes all that there is to say of one rule.
func Explain(out *sink.Writer, rule track.Rule, o Options) {
	t := &text{out: out, Options: o}
	t.lines(t.paragraph("", bold, rule.ID+" ("+rule.Severity.String()+"): "+rule.Title))
	for _, part := range digest.Explanation(rule) {
		t.line("")
		t.line(t.paint(bold, part.Label))
		t.lines(t.paragraph("  ", plain, part.Words))
	}
	t.line("")
	t.line(t.paint(bold, "Basis"))
	for _, c := range rule.Clauses() {
		t.lines(t.paragraph("  ", plain, strings.Join(c.Protocols, ", ")+": "+c.Text))
	}
}
