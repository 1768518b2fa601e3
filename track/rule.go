package track

import (
	"slices"

	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
	"github.com/pwsdump/pwsdump/track/internal/rules"
)

// Severity is how much a finding matters.
type Severity uint8

// The severities, from the least.
const (
	Info    = Severity(rules.Info)
	Warning = Severity(rules.Warning)
	Error   = Severity(rules.Error)
)

func (s Severity) String() string { return [...]string{"info", "warning", "error"}[s] }

// Rule is one thing that can go wrong.
type Rule struct {
	ID string
	// Severity is the usual one. Fires says when a finding has a lower one.
	Severity Severity
	Title    string
	Fires    string
	// Effect is what it means for people in the area.
	Effect string
	Causes string
	Check  string

	clauses rules.Clauses
}

// Clause is the basis of a rule on some protocols.
type Clause struct {
	Protocols []string
	Text      string
}

// Clauses says where the rule applies, and on what basis.
func (r Rule) Clauses() (list []Clause) {
	for _, t := range network.AllTraits {
		text, applies := r.clauses[t.Protocol]
		if !applies {
			continue
		}
		at := slices.IndexFunc(list, func(c Clause) bool { return c.Text == text })
		if at < 0 {
			at = len(list)
			list = append(list, Clause{Text: text})
		}
		list[at].Protocols = append(list[at].Protocols, t.Protocol.Title())
	}
	return list
}

// Rules lists every rule.
func Rules() []Rule {
	return lists.Map(rules.All, func(r *rules.Rule) Rule {
		return Rule{r.ID, Severity(r.Severity), r.Title, r.Fires, r.Effect, r.Causes, r.Check, r.Clauses}
	})
}
