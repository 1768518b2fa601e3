package http

import (
	"bytes"
	"maps"
	"slices"
	"strconv"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/internal/web"
)

// unfinished is a message that has begun.
type unfinished struct {
	stream uint32
	side   int
	last   link.Stamp
	// head is HTTP/1.1's text, or a header block that needs no table.
	head  []byte
	block []byte // its latest header block, as it came
	body  []byte
	progress
}

// progress is what begins anew when an unfinished is reused.
type progress struct {
	carriage web.Carriage
	// cut says why nothing is added to the body any more.
	cut string
	// After a hole that may have held a piece of it, only so much is sure.
	sure       int
	doubtCause string

	listed   bool
	complete bool // it waits only for the request that it answers
	charged  int
}

// message returns what one side has begun on a stream, or else begins it.
func (c *Conn) message(side int, stream uint32) *unfinished {
	m := c.opened(side, stream)
	if m != nil {
		return m
	}
	if len(c.open) == maxOpen {
		c.at.Report(tooManyOpen)
		c.abandon(c.open[0], pdu.CutByMemory)
	}
	spare := c.site.spare
	if len(spare) == 0 {
		m = &unfinished{}
	} else {
		m, c.site.spare = spare[len(spare)-1], spare[:len(spare)-1]
	}
	m.stream, m.side, m.last, m.listed = stream, side, *c.at, true
	c.open = append(c.open, m)
	return m
}

func (c *Conn) opened(side int, stream uint32) *unfinished {
	for _, m := range slices.Backward(c.open) {
		if m.stream == stream && m.side == side {
			return m
		}
	}
	return nil
}

// answerTo is the complete answer that waits for a request's end, or nil.
func (c *Conn) answerTo(request *unfinished) *unfinished {
	answer := c.opened(1-request.side, request.stream)
	if answer == nil || !answer.complete {
		return nil
	}
	return answer
}

func (c *Conn) add(m *unfinished, data []byte) {
	m.last = *c.at
	if m.cut != "" {
		return
	}
	if len(m.body)+len(data) > maxBody {
		data, m.cut = data[:maxBody-len(m.body)], cutBySize
	}
	m.body = append(m.body, data...)
	c.charge(m)
}

func (c *Conn) charge(m *unfinished) {
	const entrySize = 192
	size := entrySize + cap(m.head) + cap(m.block) + cap(m.body)
	c.held += size - m.charged
	m.charged = size
}

func (m *unfinished) cutShort(cause string) {
	if m.cut == "" {
		m.cut = cause
	}
}

func (m *unfinished) doubt(cause string) {
	if m.doubtCause == "" && len(m.body) > 0 {
		m.sure, m.doubtCause = len(m.body), cause
	}
}

// finish takes a message whose end has come.
func (c *Conn) finish(m *unfinished) {
	if len(c.open) > 1 {
		request := c.opened(1-m.side, m.stream)
		if request != nil && slices.Index(c.open, request) < slices.Index(c.open, m) {
			// A server may answer before it has the body, which alone tells if the
			// exchange is wanted.
			m.complete = true
			c.charge(m)
			if request.cut+request.doubtCause != "" {
				c.abandon(request, pdu.CutByEnd)
			}
			return
		}
	}
	c.conclude(m)
}

// abandon takes a message whose end will not come.
func (c *Conn) abandon(m *unfinished, cause string) {
	if !m.complete && m.doubtCause == "" {
		m.sure, m.doubtCause = len(m.body), cause
	}
	c.conclude(m)
}

func (c *Conn) conclude(m *unfinished) {
	c.offer(m, m.body)
	answer, asked := c.answerTo(m), m.last.Time
	c.release(m)
	if answer != nil {
		answer.last.Time = max(answer.last.Time, asked)
		c.offer(answer, answer.body)
		c.release(answer)
	}
}

func (c *Conn) release(m *unfinished) {
	const maxSpare, maxSpareSize = 64, 16 << 10
	last := len(c.open) - 1
	if c.open[last] == m {
		c.open = c.open[:last]
	} else {
		c.open = slices.DeleteFunc(c.open, func(other *unfinished) bool { return other == m })
	}
	w := &c.ways[m.side]
	if w.two.message == m {
		w.two.message = nil
	}
	if w.two.latest == m {
		w.two.table.follow(m.block)
		w.two.latest = nil
	}
	if w.one.message == m {
		w.one.message = nil
	}
	c.held -= m.charged
	m.head, m.body, m.progress = m.head[:0], m.body[:0], progress{}
	if len(c.site.spare) < maxSpare && cap(m.head)+cap(m.block)+cap(m.body) <= maxSpareSize {
		c.site.spare = append(c.site.spare, m)
	}
}

// offer hands a message on, if it is wanted.
func (c *Conn) offer(m *unfinished, body []byte) {
	s := c.site
	s.current, s.frames, s.head = m, &c.ways[m.side].two, nil
	request, answers := c.awaits(1-m.side, m.stream)
	if len(body) == 0 && !answers && s.isStatusOrGet() {
		return
	}
	cut := m.cut
	if m.doubtCause != "" && !s.hasLength(len(body)) {
		body, cut = body[:m.sure], m.doubtCause
	}
	carriage, fault := m.carriage|c.Carriage, ""
	if isGzip(body) {
		carriage |= web.Gzip
		body, cut, fault = s.unpacker.unpack(body, cut)
	}
	role := web.Response
	switch {
	case answers, c.Evidence && c.greeted[1-m.side]:
	case c.Evidence && c.greeted[m.side]:
		role = web.Request // blanking may have taken what marked it
	default:
		role = s.service.Wanted(body, s.headFunc)
	}
	if role == web.Unwanted {
		return
	}
	head := s.currentHead()
	head.Role, head.Exchange, head.Stream, head.Carriage, head.Fault = role, request.exchange, m.stream, carriage, fault
	if c.Evidence {
		restore(head)
	}
	head.Fields = slices.DeleteFunc(head.Fields, func(f web.Field) bool { return f.Name == contentLength || f.Name == originalHeader })
	if answers {
		delete(c.awaited, m.stream)
	} else if role == web.Request {
		head.Exchange = c.await(m)
	}
	c.take(&Message{m.last, m.side, head, body, cut})
}

func (s *Site) currentHead() *web.Head {
	if s.head != nil {
		return s.head
	}
	s.head = &web.Head{}
	add := func(name, value string) {
		const most = 32
		named := slices.Contains(ownHeaders, name) || slices.Contains(s.service.Headers, name)
		if named && len(s.head.Fields) < most {
			s.head.Fields = append(s.head.Fields, web.Field{Name: name, Value: value})
		}
	}
	if s.current.carriage&web.HTTP1 != 0 {
		textFields(s.current.head, add)
	} else {
		s.frames.expandLatest()
		s.headers.decode(s.current.head, add)
	}
	return s.head
}

// isStatusOrGet spares decoding the commonest heads that come without a body.
func (s *Site) isStatusOrGet() bool {
	m := s.current
	if m.carriage&web.HTTP1 != 0 {
		return bytes.HasPrefix(m.head, []byte("HTTP/")) || bytes.HasPrefix(m.head, []byte("GET "))
	}
	s.frames.expandLatest()
	return isStatusOrGet(m.head)
}

const contentLength = "content-length"

var ownHeaders = []string{":method", ":path", ":authority", ":status", contentLength, originalHeader}

// hasLength reports whether the message at hand says that its body is this long.
func (s *Site) hasLength(size int) bool {
	return s.currentHead().Get(contentLength) == strconv.Itoa(size)
}

func (c *Conn) awaits(side int, stream uint32) (awaited, bool) {
	if len(c.awaited) == 0 {
		return awaited{}, false
	}
	request, found := c.awaited[stream]
	if !found || request.side != side {
		return awaited{}, false
	}
	return request, true
}

func (c *Conn) await(request *unfinished) (exchange uint32) {
	if len(c.awaited) == maxAwaited {
		request.last.Report(tooManyAwaited)
		c.awaited = nil
	}
	if c.awaited == nil {
		c.awaited = map[uint32]awaited{}
	}
	c.site.exchanges++
	c.highest[request.side] = max(c.highest[request.side], request.stream)
	c.awaited[request.stream] = awaited{c.site.exchanges, request.side}
	return c.site.exchanges
}

// reset ends a stream on the word of one side.
func (c *Conn) reset(side int, stream, code uint32) {
	for {
		at := slices.IndexFunc(c.open, func(m *unfinished) bool { return m.stream == stream })
		if at < 0 {
			break
		}
		c.abandon(c.open[at], cutByReset)
	}
	request, found := c.awaited[stream]
	if !found {
		return
	}
	delete(c.awaited, stream)
	head := &web.Head{Role: web.Reset, Exchange: request.exchange, Stream: stream, Code: code, ByClient: side == request.side, Carriage: c.Carriage}
	if code == refusedStream && !head.ByClient {
		head.Role = web.Unprocessed
	}
	c.take(&Message{Stamp: *c.at, Side: side, Head: head})
}

// goAway refuses the streams above the last that one side has taken up.
func (c *Conn) goAway(side int, last uint32) {
	asker := 1 - side
	if last >= c.highest[asker] {
		return
	}
	c.highest[asker] = last
	for _, stream := range slices.Sorted(maps.Keys(c.awaited)) {
		if stream > last && c.awaited[stream].side == asker {
			c.reset(side, stream, refusedStream)
		}
	}
}
