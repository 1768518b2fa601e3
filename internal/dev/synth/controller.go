package synth

import (
	"slices"

	"github.com/pwsdump/pwsdump/internal/ident"
)

// Controller is a CBC's link to a BSC (CBSP) or an RNC (SABP).
type Controller struct{ link *Link }

// Controller connects a CBC to a BSC or an RNC, whose number is also the LAC of its cells.
func (c *Capture) Controller(p Protocol, cbc, controller int) Controller {
	return Controller{c.Link(p, cbc, controller)}
}

// Controller has what only CBSP and SABP can say. The link's own Write, Cancel,
// Restart and Failure, and their confirmations, work on them too.
func (l *Link) Controller() Controller { return Controller{l} }

func (c Controller) cancel(a Alert, w Where, all bool) PDU {
	if all {
		return c.Reset(w)
	}
	return c.Kill(a, w)
}

func (c Controller) confirm(a Alert, w Where, count int) PDU {
	if count == noCount {
		return c.Answer(c.Write(a, w), Outcome{Done: w})
	}
	if count == 0 { // which is what it means elsewhere
		count = Unknown
	}
	return c.Answer(c.Kill(a, w), Outcome{Done: w, Count: count})
}

// Link is for what the protocols share: Miss, Abort, Connect and Close.
func (c Controller) Link() *Link { return c.link }

// Send puts PDUs into the capture, one Step apart.
func (c Controller) Send(pdus ...PDU) { c.link.Send(pdus...) }

// Exchange sends a request and its answer.
func (c Controller) Exchange(request PDU, o Outcome) { c.Send(request, c.Answer(request, o)) }

// Cells lists cells of the controller.
func (c Controller) Cells(numbers ...int) (w Where) {
	build := ident.SAI
	if c.isBSC() {
		build = ident.GSM
	}
	for _, n := range numbers {
		w.Cells = append(w.Cells, build(c.link.PLMN, uint16(c.link.Lower), uint16(n)))
	}
	return w
}

// WholeBSS is all the cells of a BSC.
var WholeBSS = Where{Areas: []ident.Area{ident.NewArea(ident.WholeBSS, 0, 0)}}

// Cause is why a cell fails, by protocol.
type Cause numbers

// The causes.
var (
	NotIdentified  = Cause{CBSP: 2, SABP: 2}
	NoCapacity     = Cause{CBSP: 6, SABP: 6}
	NotOperational = Cause{CBSP: 10, SABP: 9}
	AlreadyUsed    = Cause{CBSP: 13, SABP: 10}
	MissingElement = Cause{CBSP: 5, SABP: 5}
)

// Outcome is what an answer says.
type Outcome struct {
	// Done is where the request worked, and Count what each of those cells reports.
	Done  Where
	Count int
	// Failed makes the answer a FAILURE.
	Failed Where
	Cause  Cause
}

// In place of an Outcome's count.
const (
	Overflow = -1
	Unknown  = -2
)

// The procedures, as CBSP's message types and SABP's procedure codes.
var (
	controllerWrite   = numbers{CBSP: 1, SABP: 0}
	controllerKill    = numbers{CBSP: 4, SABP: 1}
	controllerLoad    = numbers{CBSP: 7, SABP: 2}
	controllerQuery   = numbers{CBSP: 10, SABP: 3}
	controllerDRX     = numbers{CBSP: 13, SABP: -1}
	controllerReset   = numbers{CBSP: 16, SABP: 5}
	controllerRestart = numbers{CBSP: 19, SABP: 4}
	controllerFailure = numbers{CBSP: 20, SABP: 6}
	controllerError   = numbers{CBSP: 21, SABP: 7}
	controllerAlive   = numbers{CBSP: 22, SABP: -1}
)

// The IEs.
var (
	identifierIE = numbers{CBSP: 14, SABP: 6}
	newSerialIE  = numbers{CBSP: 3, SABP: 7}
	oldSerialIE  = numbers{CBSP: 2, SABP: 10}
	placesIE     = numbers{CBSP: 4, SABP: 15}
	categoryIE   = numbers{CBSP: 5, SABP: 1}
	periodIE     = numbers{CBSP: 6, SABP: 13}
	requestedIE  = numbers{CBSP: 7, SABP: 9}
	codingIE     = numbers{CBSP: 12, SABP: 4}
	contentIE    = numbers{CBSP: 1, SABP: 0}
	countsIE     = numbers{CBSP: 8, SABP: 8}
	failuresIE   = numbers{CBSP: 9, SABP: 5}
	loadsIE      = numbers{CBSP: 10, SABP: 11}
	recoveryIE   = numbers{CBSP: 13, SABP: 12}
	causeIE      = numbers{CBSP: 11, SABP: 2}
	channelIE    = numbers{CBSP: 18, SABP: -1}
	broadcastIE  = numbers{CBSP: 22}
)

func (c Controller) isBSC() bool { return c.link.Protocol == CBSP }

func (p *PDU) addOctet(ids numbers, value int)  { p.add(ids, Reject, number(value, 0, 255)) }
func (p *PDU) addNumber(ids numbers, value int) { p.add(ids, Reject, number(value, 0, 65535)) }

func (p *PDU) addChannel() {
	if p.protocol == CBSP {
		p.addOctet(channelIE, 0)
	}
}

// Write is a WRITE-REPLACE of a new message. On CBSP it is the text, or the
// primary notification of an alert without text, which lasts for Period seconds.
func (c Controller) Write(a Alert, w Where) PDU { return c.write(a, nil, w) }

// Replace is a WRITE-REPLACE that takes the place of old.
func (c Controller) Replace(a, old Alert, w Where) PDU { return c.write(a, &old, w) }

func (c Controller) write(a Alert, old *Alert, w Where) PDU {
	p := c.link.request(controllerWrite)
	p.addNumber(identifierIE, int(a.ID))
	p.addNumber(newSerialIE, int(a.Serial))
	if old != nil {
		p.addNumber(oldSerialIE, int(old.Serial))
	}
	p.addPlaces(placesIE, w, nil)
	if c.isBSC() {
		p.addCBSPBody(a)
	} else {
		p.addSABPBody(a)
	}
	return p
}

// Kill stops a text, or on CBSP the primary notification of an alert without one.
func (c Controller) Kill(a Alert, w Where) PDU { return c.about(controllerKill, a, w) }

// Query is a MESSAGE STATUS QUERY.
func (c Controller) Query(a Alert, w Where) PDU { return c.about(controllerQuery, a, w) }

func (c Controller) about(code numbers, a Alert, w Where) PDU {
	p := c.link.request(code)
	p.addNumber(identifierIE, int(a.ID))
	p.addNumber(oldSerialIE, int(a.Serial))
	p.addPlaces(placesIE, w, nil)
	if a.Text != "" {
		p.addChannel()
	}
	return p
}

// Reset wipes all messages.
func (c Controller) Reset(w Where) PDU {
	p := c.link.request(controllerReset)
	p.addPlaces(placesIE, w, nil)
	return p
}

// LoadQuery asks how busy the broadcast channels are.
func (c Controller) LoadQuery(w Where) PDU {
	p := c.link.request(controllerLoad)
	p.addPlaces(placesIE, w, nil)
	p.addChannel()
	return p
}

// Answer is a request's COMPLETE or FAILURE. As Osmocom does, a BSC confirms a
// write and a primary's kill by a Cell List, and gives counts for the rest.
func (c Controller) Answer(request PDU, o Outcome) PDU {
	p := PDU{protocol: request.protocol, procedure: request.procedure, response: true, fails: !o.Failed.isEmpty()}
	is := func(code numbers) bool { return request.procedure == code[p.protocol] }
	echo := func(ids numbers) (found bool) {
		at := slices.IndexFunc(request.IEs, func(ie IE) bool { return ie.ID == ids[p.protocol] })
		if at >= 0 {
			p.IEs = append(p.IEs, request.IEs[at])
		}
		return at >= 0
	}
	echo(identifierIE)
	echo(newSerialIE)
	failuresFirst := !c.isBSC() && is(controllerQuery)
	if failuresFirst {
		p.addFailures(o.Failed, o.Cause)
	}
	replaces := (c.isBSC() || !is(controllerWrite)) && echo(oldSerialIE)
	if !failuresFirst {
		p.addFailures(o.Failed, o.Cause)
	}
	text := slices.ContainsFunc(request.IEs, func(ie IE) bool { return ie.ID == channelIE[p.protocol] })
	counted := !is(controllerReset) && !is(controllerLoad) && (!c.isBSC() || text && replaces)
	if counted {
		p.addPlaces(countsIE, o.Done, func(e *encoder) { e.count(p.protocol, o.Count) }, o.Count < 0)
	}
	if is(controllerLoad) {
		p.addPlaces(loadsIE, o.Done, func(e *encoder) { e.aligned(uint64(o.Count), 16) })
	} else if !counted || c.isBSC() && is(controllerWrite) {
		p.addPlaces(placesIE, o.Done, nil)
	}
	echo(channelIE)
	return p
}

// Restart says that cells work again, for texts.
func (c Controller) Restart(w Where, lost bool) PDU {
	p := c.link.indication(controllerRestart)
	p.addPlaces(placesIE, w, nil)
	if c.isBSC() {
		p.addOctet(broadcastIE, 0)
		p.add(recoveryIE, Ignore, func(e *encoder) {
			e.put(0, 7)
			e.flag(lost)
		})
	} else {
		p.add(recoveryIE, Ignore, func(e *encoder) { e.flag(!lost) })
	}
	return p
}

// Failure says that cells do not work, for texts.
func (c Controller) Failure(w Where) PDU {
	p := c.link.indication(controllerFailure)
	if c.isBSC() {
		p.addFailures(w, NotOperational)
		p.addOctet(broadcastIE, 0)
	} else {
		p.addPlaces(placesIE, w, nil)
	}
	return p
}

// Error is an ERROR INDICATION about the write of an alert.
func (c Controller) Error(a Alert, cause Cause) PDU {
	p := c.link.indication(controllerError)
	if c.isBSC() {
		p.addOctet(causeIE, cause[CBSP])
	}
	p.addNumber(identifierIE, int(a.ID))
	p.addNumber(numbers{CBSP: newSerialIE[CBSP], SABP: 14}, int(a.Serial))
	if !c.isBSC() {
		p.addOctet(causeIE, cause[SABP])
		p.add(numbers{SABP: 3}, Ignore, sabpDiagnostics)
	}
	return p
}

// addPlaces adds a list unless it would be empty. On SABP, present has the
// presence bits of what comes behind each area.
func (p *PDU) addPlaces(ids numbers, w Where, behind func(*encoder), present ...bool) {
	switch {
	case w.isEmpty():
	case p.protocol == CBSP:
		p.add(ids, Reject, func(e *encoder) { e.cbspList(w, false, behind) })
	default:
		p.add(ids, Reject, func(e *encoder) { e.sabpList(w, behind, present) })
	}
}

func (p *PDU) addFailures(w Where, cause Cause) {
	behind := number(cause[p.protocol], 0, 255)
	if p.protocol == CBSP && !w.isEmpty() {
		p.add(failuresIE, Reject, func(e *encoder) { e.cbspList(w, true, behind) })
	} else {
		p.addPlaces(failuresIE, w, behind)
	}
}

func (e *encoder) count(p Protocol, count int) {
	e.aligned(uint64(max(count, 0)), 16)
	switch {
	case p == CBSP:
		e.put(uint64(-min(count, 0)), 8)
	case count < 0:
		e.flag(false)
		e.flag(count == Unknown)
	}
}
