package sctp

import (
	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/internal/history"
)

// control notes in the association's history what a chunk without data shows.
func (r *Reader) control(p *inbound, chunk []byte) {
	switch chunk[0] {
	case chunkInit:
		r.init(p, chunk)
		return
	case chunkInitAck:
		r.initAck(p, chunk)
		return
	case chunkAbort, chunkShutdownComplete:
		r.end(p, chunk)
		return
	case chunkPad:
		r.takeStatement(p, chunk)
		return
	case chunkCookieEcho:
		r.cookieEcho(p)
	}
	if p.way == nil {
		r.locate(p, chunk, nil)
	}
	way := p.way
	if way == nil {
		return
	}
	tsn, hasTSN := word(chunk)
	switch chunk[0] {
	case chunkSack, chunkNRSack:
		if hasTSN {
			way.acknowledge(tsn, len(chunk), p)
		}
	case chunkHeartbeat:
		way.Heartbeat(way.path, &p.Stamp)
	case chunkHeartbeatAck:
		way.HeartbeatAnswer(&p.Stamp)
	case chunkForwardTSN, chunkIForwardTSN:
		if hasTSN {
			way.SkipTo(tsn, p.Time)
		}
	case chunkShutdown:
		reverse := way.Reverse()
		if hasTSN && reverse != nil && reverse.Numbered() {
			way.Acknowledge(tsn, false, &p.Stamp)
		}
		closeLink(&way.Direction, history.ShutDown, way.Side(), p)
	case chunkShutdownAck:
		closeLink(&way.Direction, history.ShutDown, 1-way.Side(), p)
	}
}

// acknowledge takes a SACK of some size.
func (d *direction) acknowledge(tsn uint32, size int, p *inbound) {
	if tsn != d.lastAck { // which also passes over the 0 of generated captures
		d.lastAck = tsn
		d.Acknowledge(tsn, commonHeaderSize+size == len(p.Data), &p.Stamp)
	}
}

func closeLink(d *link.Direction, kind history.OutageKind, by uint8, p *inbound) {
	if d.Current() {
		d.Association().Close(kind, by, &p.Stamp)
	}
}

// end takes an ABORT or a SHUTDOWN COMPLETE. It counts only with one of the
// association's own two tags (RFC 9260 §8.5.1).
func (r *Reader) end(p *inbound, chunk []byte) {
	kind := history.ShutDown
	if chunk[0] == chunkAbort {
		kind = history.Aborted
	}
	back := p.ends().Reversed()
	if p.way == nil && kind == history.Aborted && r.refused(p, back) {
		return
	}
	if p.way == nil {
		p.way = r.findElsewhere(p, chunk, nil)
	}
	if p.way != nil {
		closeLink(&p.way.Direction, kind, p.way.Side(), p)
		return
	}
	reverse := r.flows.on(back, p.Datagram)
	if reverse == nil {
		return
	}
	sender := reverse.Reverse()
	tagUnknown := sender == nil || !sender.Current()
	if reverse.Tag == p.key.tag() || tagUnknown && chunk[1]&flagReflected == 0 {
		closeLink(&reverse.Direction, kind, 1-reverse.Side(), p)
	}
}
