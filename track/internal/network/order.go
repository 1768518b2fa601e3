package network

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/capture"
)

// ClockStep is the furthest that a capture's clock is taken to step back.
const ClockStep = int64(5 * time.Second)

func sortByTime(messages []*Message) {
	undoClockSteps(messages)
	// The place decides ties, which is quicker than a stable sort.
	slices.SortFunc(messages, func(x, y *Message) int { return cmp.Or(cmp.Compare(x.At, y.At), cmp.Compare(x.Ref, y.Ref)) })
	renumber(messages)
}

// undoClockSteps keeps one sender's messages in the order of their TSNs.
func undoClockSteps(messages []*Message) {
	type sender struct {
		association *capture.Association
		from        netip.AddrPort
	}
	latest := map[sender]*Message{}
	for _, m := range messages {
		key := sender{m.Association(), m.Src()}
		before := latest[key]
		if before != nil && before.At > m.At && before.At-m.At <= ClockStep && m.SentAfter(&before.Origin) {
			m.At = before.At
		}
		latest[key] = m
	}
}

func renumber(messages []*Message) {
	for i, m := range messages {
		m.Ref = Ref(i + 1)
	}
}

// MoveBehind puts each effect, which a clock's error has put too early, right
// behind its cause. The keys are the causes. Every Ref changes.
func (net *Network) MoveBehind(effects map[*Message]*Message) {
	early := map[*Message]bool{}
	for _, effect := range effects {
		early[effect] = true
	}
	ordered := make([]*Message, 0, len(net.Messages))
	for _, m := range net.Messages {
		if early[m] {
			continue
		}
		ordered = append(ordered, m)
		if effect, found := effects[m]; found {
			effect.At = m.At
			ordered = append(ordered, effect)
		}
	}
	net.Messages = ordered
	renumber(ordered)
}
