package stream

import (
	"hash/crc32"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/internal/web"
)

// copies finds a PDU again that an evidence capture shares with another file.
// Their sequence numbers cannot show it.
type copies struct {
	recent, older map[copyKey]original
	since         int64
	// exchanges gives a request that was left out the number of its original.
	exchanges map[uint32]uint32
}

type copyKey struct {
	ends link.Key
	size int
	// mark is the stream of an HTTP message, whose body may have been blanked, or
	// else the checksum.
	mark uint32
}

type original struct {
	time     int64
	scope    int32
	exchange uint32
}

const (
	copySpread = int64(2 * time.Second)
	maxRecent  = 1 << 16
)

func (c *copies) repeats(p *pdu.PDU, scope int32) bool {
	if c.recent == nil || p.Time-c.since > copySpread || len(c.recent) == maxRecent {
		c.recent, c.older, c.since = map[copyKey]original{}, c.recent, p.Time
	}
	key, this := copyKey{ends: p.Path.Key(), size: len(p.Data)}, original{time: p.Time, scope: scope}
	if p.HTTP == nil {
		key.mark = crc32.ChecksumIEEE(p.Data)
	} else {
		c.renumber(p.HTTP)
		key.mark, this.exchange = p.HTTP.Stream, p.HTTP.Exchange
	}
	first, seen := c.recent[key]
	if !seen {
		first, seen = c.older[key]
	}
	if !seen || first.scope == scope || max(p.Time-first.time, first.time-p.Time) > copySpread {
		c.recent[key] = this
		return false
	}
	if p.HTTP != nil && p.HTTP.Role == web.Request {
		if c.exchanges == nil {
			c.exchanges = map[uint32]uint32{}
		}
		c.exchanges[this.exchange] = first.exchange
	}
	return true
}

func (c *copies) renumber(head *web.Head) {
	if number, ok := c.exchanges[head.Exchange]; ok {
		delete(c.exchanges, head.Exchange)
		head.Exchange = number
	}
}
