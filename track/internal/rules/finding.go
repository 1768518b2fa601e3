package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Finding is one breach of a rule.
type Finding struct {
	Rule      *Rule
	Severity  Severity
	Uncertain bool
	Summary   string
	// Message is where it shows. It is nil for damage to a file.
	Message  *network.Message
	Place    Place
	Blamed   *network.Node
	Warning  *exchange.Warning
	Cells    []*network.Cell
	Evidence []*network.Message
}

// Place is a packet, and its time.
type Place struct {
	File  int32
	Frame uint32
	At    int64
}

// draft is a finding that is not yet recorded.
type draft struct {
	p *Pass
	*Finding
	// topic, if set, is told of only once.
	topic any
}

// find starts a finding against the sender of m. Nothing is recorded until say.
func (p *Pass) find(m *network.Message) draft {
	f := p.findAt(Place{m.File, m.Frame, m.At}).blaming(m.Sender())
	f.Message = m
	x := p.Of(m)
	if x == nil || !x.Round.All {
		f.Warning = p.WarningOf(m)
	}
	return f.citing(m)
}

// findAt starts a finding at a packet that holds no message.
func (p *Pass) findAt(place Place) draft {
	return draft{p: p, Finding: &Finding{Rule: p.rule, Severity: p.rule.Severity, Place: place}}
}

// once drops the finding if the rule has told of the same topic before.
func (d draft) once(topic any) draft {
	d.topic = topic
	return d
}

func (d draft) as(s Severity) draft {
	d.Severity = s
	return d
}

func (d draft) blaming(n *network.Node) draft {
	d.Blamed = n
	return d
}

// about names the warning, if there is just one.
func (d draft) about(warnings ...*exchange.Warning) draft {
	if len(warnings) == 1 {
		d.Warning = warnings[0]
	}
	return d
}

func (d draft) in(cells []*network.Cell) draft {
	d.Cells = network.Distinct(cells)
	return d
}

// doubt is for another explanation that no hole in the capture is needed for.
func (d draft) doubt(when bool) draft {
	d.Uncertain = d.Uncertain || when
	return d
}

// absent says that the finding rests on no message having taken a way between
// two times. It is the one place where what the tap saw rates a finding.
func (d draft) absent(way network.Way, from, to int64) draft {
	return d.doubt(d.p.sight.Missed(way, from, to))
}

// citing adds messages as evidence, each with its request or answer.
func (d draft) citing(messages ...*network.Message) draft {
	for _, m := range messages {
		for _, each := range [...]*network.Message{m, d.p.Partner(m)} {
			if each != nil {
				d.Evidence = append(d.Evidence, each)
			}
		}
	}
	return d
}

// say records the finding.
func (d draft) say(format string, args ...any) {
	if d.p.ledger.hasTold(d.Rule, d.topic) || d.p.ledger.fold(d.Finding, d.p.Of(d.Message)) {
		return
	}
	d.Summary = fmt.Sprintf(format, args...)
	// A node's ID or a file's name keeps its case.
	word, _, _ := strings.Cut(d.Summary, " ")
	if word == "the" || word == "a" || word == "an" {
		d.Summary = strings.ToUpper(word[:1]) + d.Summary[1:]
	}
	d.p.ledger.findings = append(d.p.ledger.findings, d.Finding)
}

// ledger collects the findings of all rules.
type ledger struct {
	findings []*Finding
	// first finds what is already reported of the same request through another link.
	first map[foldKey]*Finding
	told  map[topicKey]bool
}

type topicKey struct {
	rule  *Rule
	topic any
}

func (l *ledger) hasTold(rule *Rule, topic any) bool {
	if topic == nil {
		return false
	}
	told := l.told[topicKey{rule, topic}]
	lists.Put(&l.told, topicKey{rule, topic}, true)
	return told
}

type foldKey struct {
	rule     *Rule
	severity Severity
	round    *exchange.Round
	node     *network.Node
	body     *decode.Body
}

// fold reports whether f only added to an earlier finding. One cause gives one
// finding, however many links of a pool brought the request.
func (l *ledger) fold(f *Finding, x *exchange.Exchange) bool {
	if x == nil || len(x.Copies()) < 2 {
		return false
	}
	key := foldKey{rule: f.Rule, severity: f.Severity, round: x.Round, node: x.Node()}
	if f.Blamed != x.Node() {
		key.body = x.Request.Body
	}
	first := l.first[key]
	if first == nil || slices.Contains(first.Evidence, f.Message) {
		lists.Put(&l.first, key, f)
		return false
	}
	first.Evidence = append(first.Evidence, f.Evidence...)
	first.Cells = network.Distinct(append(first.Cells, f.Cells...))
	first.Uncertain = first.Uncertain && f.Uncertain
	return true
}

func (l *ledger) ordered() []*Finding {
	for _, f := range l.findings {
		slices.SortFunc(f.Evidence, func(x, y *network.Message) int { return cmp.Compare(x.Ref, y.Ref) })
		f.Evidence = slices.Compact(f.Evidence)
	}
	slices.SortStableFunc(l.findings, func(x, y *Finding) int {
		return cmp.Or(cmp.Compare(x.Place.At, y.Place.At), cmp.Compare(x.Place.File, y.Place.File), cmp.Compare(x.Place.Frame, y.Place.Frame))
	})
	return l.findings
}
