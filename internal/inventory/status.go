package inventory

import (
	"cmp"
	"regexp"
	"strings"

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
	pattern *regexp.Regexp
	means   service
}{
	{regexp.MustCompile(`outage|maint|work|fault|degraded|^down|^temp|^(tobe|plan\w*|pending|scheduled\w*)(decom|retire|dismantl|remov|swap)`), expected},
	{regexp.MustCompile(`^(plan|propos|future|candidate|nominal|design|reserved|(under|in)?(construction|build|planning)|tobebuilt|prelaunch|` +
		`not(yet)?(onair|live|built|active|inservice|integrated|launched)|retired|decom|dismantl|remov|delet|cancel|obsolete|` +
		`ina[ck]ti|deactiv|disabled|locked|off(air)?$|switchedoff|shutdown|geplant|abgebaut|stillgelegt|prévu)`), notExpected},
	{regexp.MustCompile(`^(on(air|line)?$|a[ck]ti|live|in(service|use|operation|betrieb)|operat|commercial|enabled|unlocked|up$|ok$|` +
		`existing|launched|integrated|production|normal|available|working|enservice)`), expected},
}

func serviceOf(status string) service {
	key := letters(status)
	for _, s := range statuses {
		if s.pattern.MatchString(key) {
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

// notInService gives the reason why a cell is not expected on air, if any.
func (r *row) notInService() string {
	radio := r.value(r.find(technology, anyGeneration))
	if r.technologyOf(radio).silent {
		return radio
	}
	c := cmp.Or(r.find(status, anyGeneration), r.find(inService, anyGeneration))
	if c == nil {
		return words.When(r.sheetService == notExpected, r.sheet)
	}
	value := r.value(c)
	means, known := r.services[value]
	if !known {
		means = serviceOf(value)
		if c.role == inService {
			means = serviceOfAnswer(value)
		}
		r.services[value] = means
	}
	c.used = c.used || means != unclear
	// "State" may as well be Texas.
	if means == unclear && letters(c.title) != "state" {
		r.remark("with a status that is not understood, and expected on air", value)
	}
	return words.When(means == notExpected, value)
}
