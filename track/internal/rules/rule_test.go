package rules_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/internal/geo"
	"github.com/pwsdump/pwsdump/track"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

// ruleCase is a story that breaks a rule, and with one change does not.
type ruleCase struct {
	// want is the verdict of the hit, and says a part of its summary.
	want, says, variant string
	on                  On
	story               func(s *Scene, hit bool)
	// beside has the verdicts that both stories share.
	beside []string
}

func (c ruleCase) rule() string { return strings.Fields(c.want)[0] }

func fenced(a synth.Alert, km float64) synth.Alert {
	return a.But(func(a *synth.Alert) {
		a.Fence = []geo.Shape{{Circle: true, Points: []geo.Point{{50, 7}}, RadiusKm: km}}
	})
}

var ruleCases = slices.Concat(linkCases, serialCases, coverageCases, fenceCases, contentCases, answerCases, cancelCases, restartCases, pduCases, relayCases, controllerCases)

// Faults in W1AP's assumed encoding are never certain.
var doubtedOnW1 = []string{"malformed-pdu", "missing-mandatory-ie", "duplicate-ie", "ie-order", "unknown-ie", "malformed-content", "sib-mismatch"}

func (c ruleCase) run(t *testing.T, p synth.Protocol, hit bool) *track.Report {
	t.Helper()
	s := NewScene(p)
	c.story(s, hit)
	report, want := s.Report(t), slices.Clone(c.beside)
	if hit {
		want = append(want, c.want+Pick(p == W1AP && slices.Contains(doubtedOnW1, c.rule()), "?", ""))
	}
	slices.Sort(want)
	got := Verdicts(report, Pick(strings.HasSuffix(c.want, "info"), c.rule(), ""))
	if !slices.Equal(got, want) {
		t.Errorf("hit=%v: got %q, want %q%s", hit, got, want, Summaries(report))
	}
	return report
}

func TestMain(m *testing.M) { testenv.Seeded(m) }

func TestEachRuleHasAHitAndANearMiss(t *testing.T) {
	shown := map[string]bool{}
	for _, c := range ruleCases {
		for _, p := range c.on {
			t.Run(strings.Join([]string{c.rule(), c.variant, p.String()}, "/"), func(t *testing.T) {
				c.run(t, p, false)
				for f := range c.run(t, p, true).Findings() {
					if f.Rule != c.rule() {
						continue
					}
					shown[f.Rule+" on "+f.Protocol] = true
					if !strings.Contains(f.Summary, c.says) || f.Spec == "" || len(f.Evidence) == 0 || f.Node == "" && f.Rule != "capture-gap" && c.variant != "bare indication" {
						t.Errorf("%+v lacks %q, its clause, its evidence or its node", f, c.says)
					}
				}
			})
		}
	}
	for _, rule := range track.Rules() {
		for _, clause := range rule.Clauses() {
			for _, title := range clause.Protocols {
				// clock-skew takes two files, and has a test of its own. So has N50.
				key := rule.ID + " on " + strings.ToLower(strings.ReplaceAll(title, "-", ""))
				if !shown[key] && rule.ID != "clock-skew" && title != "N50" && key != "link-down on sabp" {
					t.Errorf("no case shows %s", key)
				}
			}
		}
	}
}

func TestADisabledRuleIsSilent(t *testing.T) {
	for _, c := range ruleCases {
		s := NewScene(c.on[0])
		c.story(s, true)
		s.Options.Disabled = []string{c.rule()}
		got := Verdicts(s.Report(t), c.rule())
		if !slices.Equal(got, c.beside) {
			t.Errorf("without %s: got %q", c.rule(), got)
		}
	}
}
