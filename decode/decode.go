// Package decode reads the PDUs of the public warning procedures of S1AP, NGAP,
// F1AP, W1AP, SBc-AP, CBSP and SABP into one protocol-neutral Message, and on
// request into a tree of IEs. It records what is wrong with a PDU, and judges
// nothing.
//
// One walker reads all protocols. They differ only in their tables.
package decode

import (
	"bytes"
	"hash/maphash"

	"github.com/pwsdump/pwsdump/capture"
)

// Protocols describes the protocols to capture.Read.
func Protocols() []capture.Protocol {
	var all []capture.Protocol
	for i := range protocols {
		p := &protocols[i]
		if Protocol(i) == N50 {
			all = append(all, n50Protocol())
		}
		if p.messages == nil {
			continue
		}
		wanted := func(head []byte) bool { return p.lookup(head) != nil }
		if Protocol(i) == W1AP {
			wanted = mayBeW1Warning
		}
		described := capture.Protocol{Name: p.name, PPID: p.ppid, Port: p.port, LinkTypes: p.linkTypes, Wanted: wanted, Framing: p.framing()}
		switch Protocol(i) {
		case W1AP: // it has F1AP's shape, and no numbers to tell it by
			described.Size = protocols[F1AP].outerSize
		case CBSP:
			described.Size, described.Clean = p.sizeIfBegun, p.isClean
		default:
			described.Size, described.Clean = p.outerSize, p.isClean
		}
		all = append(all, described)
	}
	return all
}

// Decoder decodes the PDUs of one capture, in order. The zero value is ready.
type Decoder struct {
	// Lean saves memory for a caller that needs neither Body.Bytes nor Body.Tree.
	Lean bool
	// Others keeps the messages of kind Other, which are otherwise only counted.
	Others bool

	walker   walker
	builder  builder
	stencils stencils
	storage  storage
	scratch  []byte
	requests map[uint64]*Body
	latest   *Body
	seed     maphash.Seed
	w1       map[*capture.Association]*w1Numbering
	probe    probe
	http     n50State
	bscs     bscCells

	budget budget
}

const maxCachedRequests = 1 << 16

// Decode returns the message in a PDU, however damaged. It reports false for a
// PDU of another procedure.
func (d *Decoder) Decode(pdu *capture.PDU) (Message, bool) {
	body, fresh := d.read(pdu)
	if body == nil {
		return Message{}, false
	}
	reason := d.budget.refuses(pdu, body, fresh)
	if reason != "" {
		pdu.Drop(reason)
		if fresh {
			release(body)
		}
		return Message{}, false
	}
	return Message{pdu.Keep(), body}, true
}

// read returns nil for a PDU that gives no message.
func (d *Decoder) read(pdu *capture.PDU) (body *Body, fresh bool) {
	if pdu.HTTP != nil {
		return d.n50(pdu), true
	}
	spec := d.identify(pdu)
	if spec == nil {
		return nil, false
	}
	return d.body(spec, pdu)
}

func (d *Decoder) identify(pdu *capture.PDU) *messageSpec {
	for i := range protocols {
		p := &protocols[i]
		switch {
		case p.name != pdu.Protocol:
		case Protocol(i) == W1AP:
			return d.identifyW1(pdu)
		default:
			return p.lookup(pdu.Data)
		}
	}
	return nil
}

// body decodes a request once, however many nodes get it.
func (d *Decoder) body(spec *messageSpec, pdu *capture.PDU) (body *Body, fresh bool) {
	if spec.kind != WriteRequest && spec.kind != CancelRequest || pdu.Cut != "" || spec.numbering != nil {
		return d.decode(spec, pdu), true
	}
	same := func(b *Body) bool { return b != nil && b.orNone().spec == spec && bytes.Equal(b.raw, pdu.Data) }
	if same(d.latest) {
		return d.latest, false
	}
	if d.requests == nil || len(d.requests) == maxCachedRequests {
		d.requests, d.seed = map[uint64]*Body{}, maphash.MakeSeed()
	}
	key := maphash.Bytes(d.seed, pdu.Data)
	d.latest = d.requests[key]
	if same(d.latest) {
		return d.latest, false
	}
	d.latest = d.decode(spec, pdu)
	if d.latest != nil {
		d.requests[key] = d.latest
	}
	return d.latest, true
}

// decode returns nil for a message that is only counted.
func (d *Decoder) decode(spec *messageSpec, pdu *capture.PDU) *Body {
	sifts := !d.Others && spec.protocol.HasController()
	if sifts && d.passesOver(spec, pdu) {
		return nil
	}
	// Requests are compared by their bytes. Any other message is decoded in a
	// copy too, since blanking writes to it.
	transient := d.Lean && spec.kind != WriteRequest && spec.kind != CancelRequest
	if !transient {
		d.build(spec, d.storage.octets.copy(pdu.Data), pdu.Cut)
	} else if !sifts { // or else passesOver has built it
		d.buildInScratch(spec, pdu)
	}
	d.bscs.note(pdu, &d.builder)
	if transient {
		d.builder.raw = nil
	}
	return d.storage.keep(&d.builder, pdu.Link)
}

// build reads a PDU into the builder.
func (d *Decoder) build(spec *messageSpec, raw []byte, cut string) {
	d.builder.reset(spec, raw, cut)
	if spec.numbering != nil {
		d.builder.earlier = spec.numbering.segments.follow
	}
	if cut == "" && spec.suitsStencils() {
		d.buildByStencil()
	} else {
		d.walker.message(&d.builder, nil)
	}
}

func (d *Decoder) buildByStencil() {
	b, w := &d.builder, &d.walker
	if d.stencils.read(b) {
		return
	}
	w.stencil = d.stencils.begin(b)
	w.message(b, nil)
	if w.stencil != nil {
		w.stencil.finish(b)
		w.stencil = nil
	}
}

func (d *Decoder) buildInScratch(spec *messageSpec, pdu *capture.PDU) {
	d.scratch = append(d.scratch[:0], pdu.Data...)
	d.build(spec, d.scratch, pdu.Cut)
}

// passesOver counts what a CBC and a controller say beside warnings. It reads
// in a copy that is used again, so that a day of such traffic costs no memory.
func (d *Decoder) passesOver(spec *messageSpec, pdu *capture.PDU) bool {
	if spec.kind == Other {
		pdu.Skip(SkippedUpkeep)
		return true
	}
	d.buildInScratch(spec, pdu)
	if d.builder.Kind == Other {
		d.bscs.note(pdu, &d.builder)
		pdu.Skip(SkippedBroadcast)
	}
	return d.builder.Kind == Other
}
