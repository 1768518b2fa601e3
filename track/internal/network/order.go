package network

import (
	"cmp"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

const (
	// Jitter is how far one tap may misorder the packets of two interfaces.
	Jitter = int64(time.Second)
	// ClockError is how long before its cause an effect may stand in a capture.
	ClockError = int64(5 * time.Second)
)

// sortByTime returns the times at which a clock stepped back by more than Jitter.
func sortByTime(messages []*Message) (steps []int64) {
	clocks := map[int32]*clock{}
	for _, m := range messages {
		if clocks[m.File] == nil {
			clocks[m.File] = &clock{latest: map[sender]*Message{}, front: m}
		}
		clocks[m.File].take(m)
	}
	for _, c := range clocks {
		c.catchUp()
		steps = append(steps, c.steps...)
	}
	// The place decides ties, which is quicker than a stable sort.
	slices.SortFunc(messages, func(x, y *Message) int { return cmp.Or(cmp.Compare(x.At, y.At), cmp.Compare(x.Ref, y.Ref)) })
	renumber(messages)
	slices.Sort(steps)
	return steps
}

// clock follows the time of one file. Where that runs backwards, either the clock
// stepped and the frames are in order, or captures were joined and the times are right.
type clock struct {
	// front is the latest message by time, and behind are those since that are earlier.
	front    *Message
	behind   []*Message
	latest   map[sender]*Message // up to front
	earliest map[sender]int64
	steps    []int64
}

type sender struct {
	association *capture.Association
	side        int
}

func senderOf(m *Message) sender { return sender{m.Association(), m.Side()} }

func (c *clock) take(m *Message) {
	if m.Time >= c.front.Time {
		c.catchUp()
		c.front = m
		if c.latest[senderOf(m)] == nil {
			lists.Put(&c.earliest, senderOf(m), m.Time)
		}
		c.latest[senderOf(m)] = m
	} else if m.Frame >= c.front.Frame {
		c.behind = append(c.behind, m)
	}
}

// catchUp holds time still for the messages behind, if a sender's numbering, or
// an answer, shows that they came later.
func (c *clock) catchUp() {
	if len(c.behind) == 0 {
		return
	}
	large := c.front.Time-c.behind[0].Time > Jitter
	stepped := slices.ContainsFunc(c.behind, func(m *Message) bool {
		before := c.latest[senderOf(m)]
		if before == nil {
			return large && c.answersTooEarly(m)
		}
		return m.SentAfter(&before.Origin) && (large || m.Time < before.Time)
	})
	if stepped {
		for _, m := range c.behind {
			m.At = c.front.Time
		}
	}
	if stepped && large {
		c.steps = append(c.steps, c.front.Time)
	}
	c.behind = c.behind[:0]
}

// answersTooEarly reports whether m answers the latest request of its link, and
// by its time came before that link's first.
func (c *clock) answersTooEarly(m *Message) bool {
	peer := sender{m.Association(), 1 - m.Side()}
	request := c.latest[peer]
	return m.IsResponse() && request != nil && request.IsRequest() && procedureOf(request) == procedureOf(m) && m.Time < c.earliest[peer]-Jitter
}

func renumber(messages []*Message) {
	for i, m := range messages {
		m.Ref = Ref(i + 1)
	}
}

// MoveBehind puts each effect, which a clock's error has put too early, right
// behind its cause. Every Ref changes.
func (net *Network) MoveBehind(causes map[*Message]*Message) {
	effects := map[*Message]*Message{}
	for effect, cause := range causes {
		effects[cause] = effect
	}
	ordered := make([]*Message, 0, len(net.Messages))
	for _, m := range net.Messages {
		if causes[m] != nil {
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

// Distance is how far apart two times are.
func Distance(x, y int64) int64 { return max(x-y, y-x) }
