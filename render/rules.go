package render

import (
	"bufio"
	"io"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/track"
)

func plainText(w io.Writer, o Options) *text {
	return &text{out: &output{Writer: bufio.NewWriter(w)}, Options: o.withDefaults()}
}

// ListRules writes a line for each rule, in any format but HTML.
func ListRules(w io.Writer, options Options) error {
	t := plainText(w, options)
	if t.Format == "text" || t.Format == "html" {
		t.table([]column{{title: "RULE"}, {title: "SEVERITY"}, {title: "MEANS", wraps: true}},
			mapped(slices.Values(track.Rules()), func(r track.Rule) []string { return []string{r.ID, r.Severity.String(), r.Title} }), "")
		return t.out.Flush()
	}
	rows := newRowWriter(t.out, nil, t.Options)
	writeAll(rows, pointers(track.Rules()), func(e *encoder, r *track.Rule) {
		e.text("rule", r.ID)
		e.text("severity", r.Severity.String())
		e.text("title", r.Title)
	})
	rows.finish()
	return t.out.Flush()
}

// Explain writes all that there is to say of one rule.
func Explain(w io.Writer, rule track.Rule, options Options) error {
	t := plainText(w, options)
	t.lines(t.paragraph("", bold, rule.ID+" ("+rule.Severity.String()+"): "+rule.Title))
	for _, part := range explanation(rule) {
		t.line("")
		t.line(t.paint(bold, part.Label))
		t.lines(t.paragraph("  ", plain, part.Words))
	}
	t.line("")
	t.line(t.paint(bold, "Basis"))
	for _, c := range rule.Clauses() {
		t.lines(t.paragraph("  ", plain, strings.Join(c.Protocols, ", ")+": "+c.Text))
	}
	return t.out.Flush()
}

func ruleOf(f *track.Finding) track.Rule {
	rules := track.Rules()
	return rules[slices.IndexFunc(rules, func(r track.Rule) bool { return r.ID == f.Rule })]
}

func explanation(r track.Rule) []fact {
	return []fact{{"When it fires", r.Fires}, {"For people in the area", r.Effect}, {"Usual causes", r.Causes}, {"What to check next", r.Check}}
}
