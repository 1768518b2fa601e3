package synth

import "slices"

// Protocol is one that a Link can carry.
type Protocol int

// The protocols.
const (
	S1AP Protocol = iota
	NGAP
	F1AP
	W1AP
	SBcAP
	CBSP
	SABP
	protocols
)

func (p Protocol) String() string {
	return [...]string{"s1ap", "ngap", "f1ap", "w1ap", "sbcap", "cbsp", "sabp"}[p]
}

// numbers gives a procedure code or an IE id by protocol. W1AP's are made up,
// as we know of no published ones.
type numbers [protocols]int

var (
	ppids = numbers{18, 60, 62, 73, 24}
	ports = numbers{36412, 38412, 38472, 37472, 29168, 48049, 3452}

	writeCode   = numbers{36, 51, 20, 12, 0}
	cancelCode  = numbers{43, 32, 21, 13, 1}
	restartCode = numbers{49, 34, 22, 14, 5}
	failureCode = numbers{51, 33, 23, 15, 6}
	errorCode   = numbers{15, 9, 2, 1, 2}
	setupCode   = numbers{17, 21, 1}
	updateCode  = numbers{29, 35, 3}

	messageIDs   = numbers{111, 35, SBcAP: 5}
	serialIDs    = numbers{112, 95, SBcAP: 11}
	areaIDs      = numbers{113, 122, 144, 54, 15}
	periodIDs    = numbers{114, 87, 141, 51, 10}
	longIDs      = numbers{144, SBcAP: 21}
	countIDs     = numbers{115, 47, 142, 52, 7}
	typeIDs      = numbers{116, 125, SBcAP: 18}
	codingIDs    = numbers{118, 20, SBcAP: 3}
	contentIDs   = numbers{119, 123, 140, 50, 16}
	concurrentID = numbers{142, 17, SBcAP: 20}
	fenceIDs     = numbers{286, 141, SBcAP: 46}
	completedIDs = numbers{120, 13, 146, 56, 23}
	toCancelIDs  = numbers{113, 122, 148, 58, 15}
	cancelAllIDs = numbers{191, 14, 157, 67, 27}
	cancelledIDs = numbers{141, 12, 150, 60, 25}
	restartedIDs = numbers{182, 16, 152, 62, 30}
	failedIDs    = numbers{222, 81, 154, 64, 33}
	nodeIDs      = numbers{59, 27, 42, SBcAP: 28}
	nameIDs      = numbers{60, 82, 45}
	ownAreaIDs   = numbers{188, 104, SBcAP: 31}
	causeIDs     = numbers{2, 15, 0, 0, 1}
	diagnosisIDs = numbers{58, 19, 7, 4, 2}
)

// Criticalities.
const (
	Reject = iota
	Ignore
)

// IE is one encoded information element.
type IE struct {
	ID, Criticality int
	Value           []byte
}

func (e *encoder) field(ie IE) {
	e.whole(ie.ID, 0, 65535)
	e.put(uint64(ie.Criticality), 2)
	e.open(ie.Value)
}

// PDU is a message whose IEs can still be changed.
type PDU struct {
	IEs []IE
	// Extensions is SBc-AP's second container.
	Extensions []IE
	// Down is set if the upper node sends it.
	Down bool

	protocol               Protocol
	procedure, criticality int
	response, fails        bool
}

func (l *Link) request(code numbers) PDU {
	return PDU{Down: true, protocol: l.Protocol, procedure: code[l.Protocol]}
}

func (l *Link) response(code numbers) PDU {
	return PDU{protocol: l.Protocol, procedure: code[l.Protocol], response: true}
}

func (l *Link) indication(code numbers) PDU {
	return PDU{protocol: l.Protocol, procedure: code[l.Protocol], criticality: Ignore}
}

func (p *PDU) add(ids numbers, criticality int, write func(*encoder)) {
	p.IEs = append(p.IEs, IE{ids[p.protocol], criticality, encode(write)})
}

func (p *PDU) extend(id int, write func(*encoder)) {
	p.Extensions = append(p.Extensions, IE{id, Ignore, encode(write)})
}

// With returns the PDU with more IEs at its end.
func (p PDU) With(more ...IE) PDU {
	p.IEs = slices.Concat(p.IEs, more)
	return p
}

// Edit returns the PDU with the IEs that change makes of a copy of them.
func (p PDU) Edit(change func([]IE) []IE) PDU {
	p.IEs = change(slices.Clone(p.IEs))
	return p
}

// Bytes encodes the PDU.
func (p PDU) Bytes() []byte {
	if p.protocol == CBSP {
		return p.cbspBytes()
	}
	return encode(func(e *encoder) {
		if p.protocol != F1AP && p.protocol != W1AP {
			e.flag(false)
		}
		e.flag(p.fails)
		e.flag(p.response && !p.fails)
		e.aligned(uint64(p.procedure), 8)
		e.put(uint64(p.criticality), 2)
		e.open(encode(p.message))
	})
}

func (p PDU) message(e *encoder) {
	e.flag(false)
	if p.protocol == SBcAP && p.procedure != errorCode[SBcAP] || p.protocol == SABP {
		e.flag(len(p.Extensions) > 0)
	}
	e.whole(len(p.IEs), 0, 65535)
	for _, ie := range p.IEs {
		e.field(ie)
	}
	if len(p.Extensions) > 0 {
		list(e, 65535, p.Extensions, e.field)
	}
}
