package network

import "github.com/pwsdump/pwsdump/decode"

// Hop is a stage of a warning's way to the air.
type Hop uint8

// The hops, from the top.
const (
	CBC Hop = iota
	Core
	DU
	// Controller is a CBC's link to a BSC or an RNC. It is the only hop of its cells.
	Controller
	Hops
)

func (h Hop) String() string { return [Hops]string{"cbc", "core", "du", "controller"}[h] }

// Below is the hop on which the lower end of h passes requests on.
func (h Hop) Below() (Hop, bool) { return h + 1, h < DU }

// Above is the hop on which the upper end of h gets its requests.
func (h Hop) Above() (Hop, bool) { return h - 1, h > CBC && h <= DU }

// Ownership says how the cells of a request's list stand to its receiver.
type Ownership uint8

// The kinds of ownership.
const (
	// Relayed cells are those of base stations behind the receiver. It accepts a
	// request at once, and only its indications confirm cells (TS 29.168 §4.3.3.2).
	Relayed Ownership = iota
	// Picked cells are in a list that every node gets. Each picks its own.
	Picked
	// Addressed cells are all the receiver's: each node gets its own list.
	Addressed
)

// Pairing is what a response has in common with its request.
type Pairing uint8

// The kinds of pairing.
const (
	ByWarning Pairing = iota
	ByTransaction
	// ByStream is HTTP's: a request and its answer have the same Envelope.Exchange.
	ByStream
)

// Traits are the ways of one protocol. Code asks for a trait, never for a protocol.
type Traits struct {
	Protocol decode.Protocol
	Hop      Hop
	// UpperRole sends requests, and LowerRole answers them.
	UpperRole, LowerRole string
	Cells                Ownership
	PairBy               Pairing
	// FiveGS is set if its tracking areas are those of a 5G core.
	FiveGS bool
	// ListOptional is set if a node may confirm a write without listing its cells.
	ListOptional bool
	// OnDemand is set if connections are opened and closed as they are needed.
	OnDemand bool
	// CarriesSIBs is set if a write holds one finished SIB: a part of the
	// warning, with neither a concurrent indicator nor a NID.
	CarriesSIBs bool
	// Notifies is set if a request names its warning in Notification Information.
	Notifies bool
	// Guessed is set if the encoding is not published. Messages are known by
	// their shape, and a cancel names no warning.
	Guessed bool
	// Controls is set if the receiver is a BSC or an RNC. It is known by its
	// address alone, runs all messages side by side, and answers cell by cell
	// with a cause for each that fails.
	Controls bool
	// SplitsETWS is set if a primary notification and a text are written, killed,
	// lost and failed apart (TS 23.041 §9.1.3.2).
	SplitsETWS bool
}

// AllTraits has a row for each protocol, from the CBC down.
var AllTraits = []*Traits{
	{Protocol: decode.SBcAP, Hop: CBC, UpperRole: "CBC", LowerRole: "MME", Cells: Relayed},
	{Protocol: decode.N50, Hop: CBC, UpperRole: "CBCF", LowerRole: "AMF", Cells: Relayed, PairBy: ByStream, FiveGS: true, OnDemand: true},
	{Protocol: decode.S1AP, Hop: Core, UpperRole: "MME", LowerRole: "eNB", Cells: Picked},
	{Protocol: decode.NGAP, Hop: Core, UpperRole: "AMF", LowerRole: "NG-RAN node", Cells: Picked, FiveGS: true},
	{Protocol: decode.F1AP, Hop: DU, UpperRole: "gNB-CU", LowerRole: "gNB-DU", Cells: Addressed, PairBy: ByTransaction, ListOptional: true, CarriesSIBs: true, Notifies: true},
	{Protocol: decode.W1AP, Hop: DU, UpperRole: "ng-eNB-CU", LowerRole: "ng-eNB-DU", Cells: Addressed, PairBy: ByTransaction, ListOptional: true, CarriesSIBs: true, Guessed: true},
	{Protocol: decode.CBSP, Hop: Controller, UpperRole: "CBC", LowerRole: "BSC", Cells: Addressed, Controls: true, SplitsETWS: true},
	{Protocol: decode.SABP, Hop: Controller, UpperRole: "CBC", LowerRole: "RNC", Cells: Addressed, Controls: true, OnDemand: true},
}

// MaxProtocols sizes the tables that have a place for each protocol.
const MaxProtocols = 16

var traitsByProtocol = func() (table [MaxProtocols]*Traits) {
	for _, t := range AllTraits {
		table[t.Protocol] = t
	}
	return table
}()

// TraitsOf is a protocol's row.
func TraitsOf(p decode.Protocol) *Traits { return traitsByProtocol[p] }
