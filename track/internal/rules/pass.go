package rules

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Pass is what one rule reads, and where its findings go.
type Pass struct {
	*exchange.Set
	*life.Story
	sight  *network.Sight
	rule   *Rule
	ledger *ledger
}

// Judge runs the rules, and returns their findings by time.
func Judge(set *exchange.Set, story *life.Story, disabled []string) []*Finding {
	var found ledger
	// A disabled rule runs too, or what it explains would be laid at another node's door.
	passes := lists.Map(All, func(rule *Rule) *Pass { return &Pass{set, story, &set.Net.Sight, rule, &found} })
	judgeMessages(set, passes)
	for _, p := range passes {
		if p.rule.OnStory != nil {
			p.rule.OnStory(p)
		}
	}
	found.findings = slices.DeleteFunc(dropEchoes(set, found.findings), func(f *Finding) bool { return slices.Contains(disabled, f.Rule.ID) })
	return found.close()
}

// judgeMessages goes through the messages once for all rules, as there can be millions.
func judgeMessages(set *exchange.Set, passes []*Pass) {
	// A rule applies to the protocols for which it has a clause.
	var onWrite, onCancel, onAnswer [network.MaxProtocols][]*Pass
	for _, p := range passes {
		for protocol := range p.rule.Clauses {
			if p.rule.OnWrite != nil {
				onWrite[protocol] = append(onWrite[protocol], p)
			}
			if p.rule.OnCancel != nil {
				onCancel[protocol] = append(onCancel[protocol], p)
			}
			if p.rule.OnAnswer != nil {
				onAnswer[protocol] = append(onAnswer[protocol], p)
			}
		}
	}
	onFlawed := lists.Filter(passes, func(p *Pass) bool { return p.rule.OnFlawed != nil })
	for _, m := range set.Net.Messages {
		if m.Kind.IsWarning() && (len(m.Defects) > 0 || m.Cut != "") {
			for _, p := range onFlawed {
				p.rule.OnFlawed(p, m)
			}
		}
		switch {
		case m.Kind == decode.WriteRequest:
			for _, p := range onWrite[m.Protocol] {
				p.rule.OnWrite(p, m)
			}
		case m.Kind == decode.CancelRequest:
			for _, p := range onCancel[m.Protocol] {
				p.rule.OnCancel(p, m)
			}
		case m.IsResponse() || m.IsIndication() || m.Kind == decode.ErrorIndication:
			x := set.Of(m)
			for _, p := range onAnswer[m.Protocol] {
				p.rule.OnAnswer(p, m, x)
			}
		}
	}
}

// justBegan reports whether what m follows from may predate the capture.
func (p *Pass) justBegan(m *network.Message) bool { return p.sight.Before(m) <= p.Timeout }

// outlasts reports whether the capture goes on for as long as an answer to m may take.
func (p *Pass) outlasts(m *network.Message) bool { return p.sight.After(m) >= p.Timeout }

func cellsOf(spells []life.Spell) []*network.Cell {
	return lists.Map(spells, func(s life.Spell) *network.Cell { return s.Cell })
}

func warningsOf(spells []life.Spell) []*exchange.Warning {
	warnings := lists.Map(spells, func(s life.Spell) *exchange.Warning { return s.Warning })
	slices.SortFunc(warnings, func(x, y *exchange.Warning) int { return cmp.Compare(x.Number, y.Number) })
	return slices.Compact(warnings)
}

// reportedCells gives the cells of an answer at the places that pick accepts.
func (p *Pass) reportedCells(m *network.Message, pick func(place int) bool) (cells []*network.Cell) {
	for i := range m.Cells {
		if pick(i) {
			cells = append(cells, p.Net.ReportedCell(m, i))
		}
	}
	return cells
}

// restartedElsewhere reports whether another hop shows one of some cells to restart in a span before m.
func (p *Pass) restartedElsewhere(cells []*network.Cell, m *network.Message, before int64) bool {
	return slices.ContainsFunc(cells, func(c *network.Cell) bool {
		own := func(restart *network.Message) bool { return restart.Hop() == m.Hop() }
		restarts := p.Relays.Restarts(c.ID, m, before, network.Jitter)
		return len(restarts) > 0 && !slices.ContainsFunc(restarts, own)
	})
}
