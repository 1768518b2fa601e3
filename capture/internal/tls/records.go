package tls

import (
	"encoding/binary"
	"slices"
)

// CutByDamage is the cause of a loss that is no hole in the capture.
const CutByDamage = "a TLS record of it cannot be decrypted"

// hello is what the two Hello messages say (RFC 8446 §4.1.2, §4.1.3).
type hello struct {
	hasClient, hasServer bool
	clientSide           int
	client, server       random
	suite                uint16
}

// protection finds the key and number of each record by trying them, so it needs
// no message that announces a change, which a hole might hide.
type protection struct {
	// encrypted is set by TLS 1.2's ChangeCipherSpec.
	encrypted bool
	current   *epoch
	number    uint64
	// coming is the epochs that may follow, in order.
	coming  []*epoch
	planned bool
	// missed is the most records that can have passed since the last that was read.
	missed int
	// wasted counts the octets that were tried in vain, less those that were read.
	wasted int
}

const (
	maxMissed = 1 << 14
	// The search after a hole ends for good once it has cost this much.
	maxWasted = 64 << 20
	// All searches together may cost this much, and so many times what was captured.
	freeSearch, searchRatio = 256 << 20, 8
)

func (p *protection) miss(octets int) {
	const smallestRecord = headerSize + tagSize
	p.missed += 1 + octets/smallestRecord
}

// take reads one whole record.
func (c *Conn) take(side int, record []byte) {
	w := &c.ways[side]
	kind, content := record[0], record[headerSize:]
	if kind == recordApplication || w.encrypted {
		w.sent = w.sent || kind == recordApplication
		var ok bool
		kind, content, ok = c.decrypt(side, record)
		if !ok {
			w.missed++
			c.to.Lost(side, CutByDamage)
			return
		}
	}
	switch {
	case kind == recordApplication:
		c.to.Plain(side, content)
	case kind == recordHandshake && record[0] == recordHandshake: // not one that TLS 1.3 hides
		c.handshake(side, content)
	case kind == recordChangeCipher && c.hasServer && !isVersion13(c.suite):
		w.encrypted = true
	}
}

// handshake looks for a Hello at the start of a record, where senders put it.
func (c *Conn) handshake(side int, message []byte) {
	const clientHello, serverHello, randomAt = 1, 2, 6
	const sessionAt = randomAt + len(random{})
	if len(message) <= sessionAt || message[1] != 0 || message[4] != 3 {
		return
	}
	suiteAt := sessionAt + 1 + int(message[sessionAt])
	switch {
	case message[0] == clientHello && (!c.hasClient || c.hasServer):
		c.hasClient, c.clientSide, c.client = true, side, random(message[randomAt:])
		c.site.Keys.want(c.client)
	case message[0] == serverHello && len(message) >= suiteAt+2 && (side != c.clientSide || !c.hasClient):
		c.hasServer, c.server, c.suite = true, random(message[randomAt:]), binary.BigEndian.Uint16(message[suiteAt:])
		c.ways[0].planned, c.ways[1].planned = false, false
	}
}

// plan derives the epochs that the handshake has made.
func (c *Conn) plan(side int) []*epoch {
	secret := func(kind label) []byte { return c.site.Keys.find(c.client, kind) }
	s, ofClient := suites[c.suite], side == c.clientSide
	var epochs []*epoch
	switch {
	case !c.hasServer && ofClient:
		// Early data comes before the server has named the suite.
		early := secret(clientEarly)
		epochs = []*epoch{aes128.epoch13(early), aes256.epoch13(early), chacha.epoch13(early)}
	case s == nil:
	case !isVersion13(c.suite):
		epochs = []*epoch{s.epoch12(secret(masterSecret), c.client, c.server, ofClient)}
	case ofClient:
		epochs = []*epoch{s.epoch13(secret(clientHandshake)), s.epoch13(secret(clientTraffic))}
	default:
		epochs = []*epoch{s.epoch13(secret(serverHandshake)), s.epoch13(secret(serverTraffic))}
	}
	return slices.DeleteFunc(epochs, func(e *epoch) bool { return e == nil })
}

func (c *Conn) decrypt(side int, record []byte) (kind uint8, plain []byte, ok bool) {
	w := &c.ways[side]
	if w.current != nil {
		kind, plain, ok = w.current.open(&c.site.scratch, record, w.number)
	}
	if !ok && c.Readable() {
		kind, plain, ok = c.search(side, record)
	}
	if ok {
		w.number++
		w.missed = 0
		w.wasted = max(0, w.wasted-len(record))
		w.read = w.read || kind == recordApplication || w.current.secret != nil && len(w.coming) == 0 && c.hasTraffic(side)
	}
	return kind, plain, ok
}

func (c *Conn) hasTraffic(side int) bool {
	kind := serverTraffic
	if side == c.clientSide {
		kind = clientTraffic
	}
	return c.site.Keys.find(c.client, kind) != nil
}

// search tries the numbers that a record can have, in this epoch and the coming ones.
func (c *Conn) search(side int, record []byte) (kind uint8, plain []byte, ok bool) {
	w := &c.ways[side]
	if w.wasted > maxWasted {
		return 0, nil, false
	}
	if !w.planned {
		w.coming = c.plan(side)
		w.planned = len(w.coming) > 0
	}
	candidates := w.coming
	s := suites[c.suite]
	if len(candidates) == 0 && s != nil && w.current != nil && w.current.secret != nil {
		candidates = []*epoch{s.updated(w.current)}
	}
	try := func(e *epoch, number uint64) bool {
		const setupCost = 256
		kind, plain, ok = e.open(&c.site.scratch, record, number)
		if ok {
			w.current, w.number = e, number
		} else {
			w.wasted += setupCost + len(record)
			c.site.searched += int64(setupCost + len(record))
		}
		return ok
	}
	for skipped := range uint64(min(w.missed, maxMissed)) + 1 {
		exhausted := w.wasted > maxWasted || c.site.searched > freeSearch+searchRatio*c.site.captured
		if skipped > 0 && (exhausted || w.current != nil && try(w.current, w.number+skipped)) {
			break
		}
		at := slices.IndexFunc(candidates, func(e *epoch) bool { return e != nil && try(e, skipped) })
		if at >= 0 {
			w.coming = candidates[at+1:]
			break
		}
	}
	return kind, plain, ok
}
