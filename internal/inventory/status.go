package inventory

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/lazy"
	"github.com/pwsdump/pwsdump/internal/words"
)

// service is what a status says of a cell.
type service uint8

const (
	unclear service = iota
	expected
	notExpected
)

// The first match wins. A cell that is down for a while has people to warn, and
// is expected on air.
var statuses = []struct {
	pattern lazy.Pattern
	means   service
}{
	{lazy.Regexp(`outage|maint|work|fault|degraded|^down|^temp|^(tobe|plan\w*|pending|scheduled\w*)(decom|retire|dismantl|remov|swap)`), expected},
	{lazy.Regexp(`^((pre)?plan|propos|future|candidate|nominal|design|reserved|pending|onhold|prelaunch|tobe|` +
		`(under|in)?(construction|build|planning|rollout|deployment|commissioning|integration|acquisition)|` +
		`(not(yet)?|non|outof)(onair|live|built|active|(in)?(service|use|operation)|integrated|launched|deployed|commissioned|installed)|` +
		`retired|decom|dismantl|remov|delet|cancel|obsolete|withdrawn|closed|terminated|abandoned|ceased|endoflife|eol$|` +
		`ina[ck]ti|de[sa]+[ck]tiv|disabled|locked|off(air|line)?$|switchedoff|shutdown|` +
		`geplant|in(planung|bau)|abgebaut|stillgelegt|außerbetrieb|prévu|enprojet|démonté|horsservice|desmontad|fueradeservicio)`), notExpected},
	{lazy.Regexp(`^(on(air|line)?$|a[ck]ti|live|in(service|use|operation|betrieb)|operat|commercial|enabled|unlocked|up$|ok$|` +
		`existing|launched|integrated|deployed|commissioned|production|normal|available|enservic)`), expected},
}

func serviceOf(status string) service {
	key := letters(status)
	for _, s := range statuses {
		if s.pattern().MatchString(key) {
			return s.means
		}
	}
	return unclear
}

func serviceOfAnswer(answer string) service {
	switch strings.ToLower(answer) {
	case "no", "n", "false", "0", "nein", "falsch", "non":
		return notExpected
	case "yes", "y", "true", "1", "x", "ja", "wahr", "oui":
		return expected
	}
	return serviceOf(answer)
}

// statusKey is a value in a column of the role status or inService.
type statusKey struct {
	role
	value string
}

func (p *pass) serviceBy(key statusKey) service {
	means, known := p.services[key]
	if !known {
		means = serviceOf(key.value)
		if key.role == inService {
			means = serviceOfAnswer(key.value)
		}
		p.services[key] = means
	}
	return means
}

// notInService gives the reason why a cell is not expected on air, if any. The
// best column that is understood decides.
func (r *row) notInService() string {
	radio := r.value(r.find(technology, anyGeneration))
	if r.technologyOf(radio).silent {
		return radio
	}
	strange := ""
	for _, kind := range [...]role{status, inService} {
		for _, c := range r.byRole[kind] {
			value := r.value(c)
			means := r.serviceBy(statusKey{kind, value})
			if means != unclear {
				return words.When(means == notExpected, r.take(c)+words.When(kind == inService, " for "+c.title))
			}
			// "State" may as well be Texas, and "Phase" a number.
			if !slices.Contains([]string{"state", "phase", "stage"}, letters(c.title)) {
				strange = cmp.Or(strange, value)
			}
		}
	}
	if r.sheetService == notExpected {
		return r.sheet
	}
	if strange != "" {
		r.remark("with a status that is not understood, and expected on air", strange)
	}
	return ""
}
