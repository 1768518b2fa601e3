package rules

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// ledger collects the findings of all rules, one for each cause.
type ledger struct {
	findings []*Finding
	folds    map[foldKey]*fold
	told     map[topicKey]bool
	// holes are those that a verdict would have needed.
	holes []network.View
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

// foldKey is what the findings of one cause share.
type foldKey struct {
	rule     *Rule
	severity Severity
	variant  string
	about    *exchange.Warning
	// A request's copies share a round, or, where each node gets its own, a sender.
	round *exchange.Round
	node  *network.Node
	body  *decode.Body
	kind  decode.Kind
}

type fold struct {
	*Finding
	at int64
	// sibs has the nodes that it covers, and which SIBs each got.
	sibs map[*network.Node]exchange.SIBSet
}

// mostEvidence bounds what a finding cites of a request that went to a whole country.
const mostEvidence = 256

// fold reports whether a draft only added to an earlier finding. One cause gives
// one finding, however many links and nodes a request fans out to.
func (p *Pass) fold(d draft) bool {
	x := p.Of(d.Message)
	if x == nil {
		return false
	}
	key := foldKey{rule: d.Rule, severity: d.Severity, variant: d.variant, about: d.Warning, round: x.Round}
	switch {
	case d.Blamed != x.Request.Link.Upper && len(x.Copies()) < 2:
		return false
	case d.Blamed != x.Request.Link.Upper:
		key.node = x.Node()
	case x.Request.Link.Cells == network.Addressed:
		key.round, key.node, key.kind = nil, d.Blamed, x.Round.Kind
	default:
		key.body = x.Request.Body
	}
	first := p.ledger.folds[key]
	n, sib := x.Node(), exchange.SIBOf(x.Request)
	if first == nil || key.round == nil && (x.Request.At-first.at > p.Timeout || first.sibs[n]&sib != 0) {
		lists.Put(&p.ledger.folds, key, &fold{d.Finding, x.Request.At, map[*network.Node]exchange.SIBSet{n: sib}})
		return false
	}
	if first.sibs[n] == 0 {
		first.receivers++
	}
	first.sibs[n] |= sib
	first.cite(d.Finding)
	first.Cells = append(first.Cells, d.Cells...)
	first.Uncertain = first.Uncertain && d.Uncertain
	return true
}

func (f *Finding) cite(other *Finding) {
	if len(f.Evidence) < mostEvidence {
		f.Evidence = append(f.Evidence, other.Evidence...)
	}
}

// close words the findings, and puts them in order.
func (l *ledger) close() []*Finding {
	for _, f := range l.findings {
		slices.SortFunc(f.Evidence, func(x, y *network.Message) int { return cmp.Compare(x.Ref, y.Ref) })
		f.Evidence = slices.Compact(f.Evidence)
		f.Cells = network.Distinct(f.Cells)
		f.word()
	}
	slices.SortStableFunc(l.findings, func(x, y *Finding) int {
		return cmp.Or(cmp.Compare(x.Place.At, y.Place.At), cmp.Compare(x.ref(), y.ref()),
			cmp.Compare(x.Place.File, y.Place.File), cmp.Compare(x.Place.Frame, y.Place.Frame))
	})
	return l.findings
}

func (f *Finding) ref() network.Ref {
	if f.Message == nil {
		return 0
	}
	return f.Message.Ref
}
