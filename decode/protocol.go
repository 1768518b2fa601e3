package decode

// protocolSpec is all that differs between the protocols.
type protocolSpec struct {
	name, title string
	ppid        uint32
	port        uint16
	linkTypes   []uint16 // of srsRAN's traces
	// outcomeShift moves the PDU's choice index to the low bits of its first octet.
	outcomeShift uint
	// byType is set if the first octet alone tells the message.
	byType bool
	// size frames the PDUs of a protocol that runs on TCP.
	size     func(data []byte) int
	tcpPort  uint16
	messages []*messageSpec
	byCode   [outcomes][256]*messageSpec
}

// The alternatives of a PDU.
const (
	initiating = iota
	successful
	unsuccessful
	outcomes
)

var protocols = indexed([]protocolSpec{
	S1AP:  {name: "s1ap", title: "S1AP", ppid: 18, port: 36412, linkTypes: []uint16{150}, outcomeShift: 5, messages: s1apMessages},
	NGAP:  {name: "ngap", title: "NGAP", ppid: 60, port: 38412, linkTypes: []uint16{152}, outcomeShift: 5, messages: ngapMessages},
	F1AP:  {name: "f1ap", title: "F1AP", ppid: 62, port: 38472, linkTypes: []uint16{154}, outcomeShift: 6, messages: f1apMessages},
	W1AP:  {name: "w1ap", title: "W1AP", ppid: 73, port: 37472, messages: w1apMessages},
	SBcAP: {name: "sbcap", title: "SBc-AP", ppid: 24, port: 29168, outcomeShift: 5, messages: sbcapMessages},
	N50:   {name: "n50", title: "N50"},
	CBSP:  {name: "cbsp", title: "CBSP", tcpPort: 48049, size: cbspSize, byType: true, messages: cbspMessages},
	SABP:  {name: "sabp", title: "SABP", tcpPort: 3452, size: sabpSize, ppid: 31, outcomeShift: 5, messages: sabpMessages},
})

func indexed(all []protocolSpec) []protocolSpec {
	for i := range all {
		p := &all[i]
		for _, m := range p.messages {
			m.protocol, m.siblings = Protocol(i), p.messages
			p.byCode[m.outcome()*bit(!p.byType)][m.procedure] = m
		}
	}
	return all
}

// lookup tells a message by its first two octets.
func (p *protocolSpec) lookup(head []byte) *messageSpec {
	if p.byType && len(head) > 0 {
		return p.byCode[0][head[0]]
	}
	if len(head) < 2 || head[0]>>p.outcomeShift >= outcomes {
		return nil
	}
	return p.byCode[head[0]>>p.outcomeShift][head[1]]
}

// messageSpec is one message of one protocol.
type messageSpec struct {
	name      string
	procedure uint8
	kind      Kind
	// fails marks an unsuccessful outcome, and succeeds a successful one whose kind does not say so.
	fails, succeeds bool
	// resets marks a cancel of all warnings, or its answer, that no IE shows to be one.
	resets bool
	// bodies are sets of IEs of which a CBSP message has one.
	bodies []Field
	ies    []ieSpec
	// extensions is the second container of SBc-AP and SABP. If nil, the message has none.
	extensions []ieSpec

	protocol  Protocol
	siblings  []*messageSpec
	numbering *w1Numbering
}

func (m *messageSpec) outcome() int {
	if m.fails {
		return unsuccessful
	}
	switch m.kind {
	case WriteResponse, CancelResponse, SetupResponse, UpdateResponse, CUUpdateResponse, StatusResponse:
		return successful
	}
	if m.succeeds {
		return successful
	}
	return initiating
}
