package track

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
)

// link is an association for as long as one node is at its lower end.
// Requests go from the upper end to the lower.
type link struct {
	protocol     decode.Protocol
	hop          hop
	upper, lower *node
	first        *message
	until        int64 // when another node took its place

	// What identifies the ends.
	upperEnd, lowerEnd netip.AddrPort
	oriented           bool
	id                 decode.Node
	sample             decode.Cell // the first that it reported

	open openRequests
}

// clockStep is the furthest that a capture's clock is taken to step back.
const clockStep = int64(5 * time.Second)

// connect puts each message on its link.
func (a *analysis) connect() {
	var current [decode.SBcAP + 1]map[*capture.Association]*link
	var l *link
	var latest *capture.Association
	for _, m := range a.messages {
		if on := m.Association(); on != latest || l.protocol != m.Protocol {
			l, latest = current[m.Protocol][on], on
		}
		id := m.Node
		if m.Protocol == decode.SBcAP { // where it names a base station, not an end
			id = decode.Node{}
		}
		renamed := l != nil && id.Kind != 0 && l.id.Kind != 0 && id != l.id && !m.Kind.IsWarning()
		if renamed {
			l.until = m.at
		}
		if l == nil || renamed {
			l = &link{protocol: m.Protocol, hop: hopOf(m.Protocol), first: m, until: math.MaxInt64}
			put(&current[m.Protocol], m.Association(), l)
			a.links = appendDoubling(a.links, l)
		}
		if m.link = l; l.id.Kind == 0 {
			l.id = id
		}
		if l.sample == 0 && len(m.Cells) > 0 && !m.isRequest() && l.hop != hopCBC {
			l.sample = m.Cells[0]
		}
		l.orient(m)
	}
}

// orient finds the ends from the first message that goes one way only.
func (l *link) orient(m *message) {
	if l.oriented {
		return
	}
	l.upperEnd, l.lowerEnd, l.oriented = m.Dst(), m.Src(), m.Kind != decode.ErrorIndication
	if m.goesDown() {
		l.upperEnd, l.lowerEnd = m.Src(), m.Dst()
	}
}

func (m *message) goesDown() bool {
	if m.Kind == decode.ErrorIndication {
		return m.link.oriented && m.Src().IsValid() && m.Src() == m.link.upperEnd
	}
	return m.isRequest() || m.Kind == decode.SetupResponse
}

func (m *message) sender() *node {
	if m.goesDown() {
		return m.link.upper
	}
	return m.link.lower
}

func (m *message) receiver() *node {
	if m.goesDown() {
		return m.link.lower
	}
	return m.link.upper
}

// undoClockSteps keeps one sender's messages in the order of their TSNs.
func (a *analysis) undoClockSteps() {
	type sender struct {
		association *capture.Association
		from        netip.AddrPort
	}
	latest := map[sender]*message{}
	for _, m := range a.messages {
		key := sender{m.Association(), m.Src()}
		if before := latest[key]; before != nil && before.at > m.at && before.at-m.at <= clockStep && m.SentAfter(&before.Origin) {
			m.at = before.at
		}
		latest[key] = m
	}
}

func (a *analysis) sortMessages() {
	a.undoClockSteps()
	// The place decides ties, which is quicker than a stable sort.
	slices.SortFunc(a.messages, func(x, y *message) int { return cmp.Or(cmp.Compare(x.at, y.at), cmp.Compare(x.ref, y.ref)) })
	a.numberMessages()
}

func (a *analysis) numberMessages() {
	for i, m := range a.messages {
		m.ref = ref(i + 1)
	}
}
