package decode

import (
	"bytes"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/geo"
	"github.com/pwsdump/pwsdump/internal/ident"
)

// Identities, each with a String method that gives its name in reports.
type (
	// Cell is a cell of any generation.
	Cell = ident.Cell
	// Area is a tracking, emergency or location area.
	Area = ident.Area
	// Node is the ID of a base station or a DU.
	Node = ident.Node
	// NID is the ID of a private network, or zero.
	NID = ident.NID
	// Shape is a part of a geo-fence.
	Shape = geo.Shape
)

// Protocol is the interface on which a message travels.
type Protocol uint8

// The protocols.
const (
	S1AP Protocol = iota
	NGAP
	F1AP
	W1AP
	SBcAP
	N50
	CBSP
	SABP
)

// String is the name in JSON and on the command line, such as "sbcap".
func (p Protocol) String() string { return protocols[p].name }

// Title is the name as the specification writes it, such as "SBc-AP".
func (p Protocol) Title() string { return protocols[p].title }

// Kind is what a message does, whatever its protocol calls it.
type Kind uint8

// The kinds. Those up to Failure are warning messages, as are a status query
// and its answer. The rest are their context.
const (
	WriteRequest Kind = iota
	WriteResponse
	WriteIndication
	CancelRequest
	CancelResponse
	CancelIndication
	Restart
	Failure
	ErrorIndication
	Setup
	SetupResponse
	Update
	SetupFailure
	// UpdateResponse is decoded on F1 only, where it can activate cells.
	UpdateResponse
	UpdateFailure
	// CUUpdate is a configuration update that the CU begins.
	CUUpdate
	CUUpdateResponse
	CUUpdateFailure
	StatusRequest
	StatusResponse
	// Other is what a CBC and a controller say that concerns no warning.
	Other
	// Only on N50. NotifyResponse answers an indication, a restart or a failure.
	Subscribe
	SubscribeResponse
	Unsubscribe
	UnsubscribeResponse
	NotifyResponse
)

func (k Kind) String() string {
	return [...]string{
		"write-request", "write-response", "write-indication", "cancel-request", "cancel-response", "cancel-indication",
		"restart", "failure", "error-indication", "setup", "setup-response", "configuration-update",
		"setup-failure", "configuration-update-response", "configuration-update-failure",
		"cu-configuration-update", "cu-configuration-update-response", "cu-configuration-update-failure",
		"status-request", "status-response", "other",
		"subscribe", "subscribe-response", "unsubscribe", "unsubscribe-response", "notify-response",
	}[k]
}

// IsWarning reports whether the kind belongs to a warning procedure.
func (k Kind) IsWarning() bool { return k <= Failure || k == StatusRequest || k == StatusResponse }

// IsDownward reports whether the kind is sent by the end that sends warnings:
// the CBC, the MME or AMF, the CU. Either end may send ErrorIndication and Other.
func (k Kind) IsDownward() bool {
	switch k {
	case WriteRequest, CancelRequest, StatusRequest, SetupResponse, SetupFailure, UpdateResponse, UpdateFailure, CUUpdate,
		Subscribe, Unsubscribe, NotifyResponse:
		return true
	}
	return false
}

// Field is a set of the things that a message can carry.
type Field uint64

// The fields.
const (
	FieldMessageID Field = 1 << iota
	FieldSerial
	FieldTransaction
	// FieldList is a request's warning area, or the cells that any other
	// warning message reports.
	FieldList
	FieldPeriod
	FieldBroadcasts
	FieldConcurrent
	FieldWarningType
	// FieldContents is present in any form; FieldText only if well formed.
	FieldContents
	FieldText
	FieldFence
	FieldCancelAll
	FieldNotification
	FieldCause
	FieldDiagnostics
	FieldNode
	// FieldAreas is the areas of a Setup, an update or a restart.
	FieldAreas
	// FieldServed is the cells of an F1 Setup or update.
	FieldServed

	// SBc-AP only.
	FieldRoute
	FieldUnknownAreas
	FieldEmptyNodes
	FieldRATSelector
	FieldTestFlag

	// FieldCellChanges is any of the F1 lists that fill CellChanges.
	FieldCellChanges

	// CBSP and SABP only.
	FieldOldSerial
	FieldFailures
	FieldChannel
	FieldRecovery
	FieldBroadcastType
	FieldWarningPeriod

	fieldNID
	fieldLongPeriod
	fieldCoding
	fieldSystemInformation
	fieldMoreSIBs
	fieldCategory
	fieldPageCount
	fieldPaging
	fieldNoContents
)

// Message is one decoded PDU.
type Message struct {
	capture.Origin
	*Body
}

// Body is what a PDU says. Requests with the same bytes share one: do not
// change it.
type Body struct {
	Protocol      Protocol
	Kind          Kind
	MessageID     uint16
	Serial        uint16
	TransactionID uint16
	// Cells and Areas are in wire order. Of a list that broke off, they hold
	// the part before the break.
	Cells []Cell
	Areas []Area
	*common
	*Details
}

// common is the part of a Body that the answers of many nodes can share. It is
// nil in a Body that was not decoded.
type common struct {
	spec             *messageSpec
	present, unknown Field
	reports          []cellReport // beside Cells, if any cell has a count or an area
	raw              []byte
}

var noCommon common

func (o *common) orNone() *common {
	if o == nil {
		return &noCommon
	}
	return o
}

func (o *common) whole() Field { return o.present &^ o.unknown }

// reportOf is what is said of Cells[i] beside its identity.
func (b *Body) reportOf(i int) cellReport {
	reports := b.orNone().reports
	if reports == nil {
		return cellReport{}
	}
	return reports[i]
}

type cellReport struct {
	broadcasts uint16
	area       uint16 // its place in Areas, from 1
	info       CountInfo
}

// Details is what most messages do not have. It is never nil.
type Details struct {
	NID NID
	// Period is the effective repetition period in seconds.
	Period     uint32
	Broadcasts uint16

	WarningType uint16
	// Text is all that could be read. Data describes contents that are no text.
	Text, Language, Data string
	// TextNote says where phones may show something other than Text.
	TextNote string
	Shapes   []Shape
	// SIB is the type of the system information block, on F1 and W1.
	SIB uint8
	// On W1 a request has one segment of a SIB, so a long text takes several.
	// Segment is its number, and the last one has the whole text.
	Segment      uint8
	MoreSegments bool
	// NotifiedID and NotifiedSerial are F1AP's Notification Information.
	NotifiedID, NotifiedSerial uint16

	// Node names the sender; on SBc-AP, the base station that is meant.
	Node     Node
	NodeName string
	// RemovedCells are those that an F1 update takes away.
	RemovedCells []Cell
	// CellChanges is what an F1 Setup response or update does to cells that stay.
	CellChanges []CellChange

	// SBc-AP's routing list, unknown tracking areas, and nodes without a list.
	Route, UnknownAreas []Area
	EmptyNodes          []Node

	// OldSerial is the warning that a CBSP or SABP write replaces. In a kill or a
	// status query, the Old Serial Number is Serial.
	OldSerial   uint16
	periodUnits uint16
	Channel     Channel
	// DataLost is set if restarted cells hold no warnings. Emergency is set if
	// a restart or failure is about primary notifications, and not about texts.
	DataLost, Emergency bool
	// WarningPeriod is how many seconds a primary notification lasts, or 0 until it is killed.
	WarningPeriod uint32
	Failures      []CellFailure
	otherCells    cellSet

	// Cause is in words. Accepted is SBc-AP's cause 0.
	Cause    string
	Accepted bool
	// ProtocolCause is set if the cause finds fault with a message's syntax or logic.
	ProtocolCause bool
	Diagnostics   Diagnostics

	// Envelope is set on N50.
	Envelope *Envelope

	Defects []Defect
	// Cut says why the capture has only the start of the PDU, if so.
	Cut string

	contents, fence []byte
	joined          *segment // on W1, the request's segment behind those that came before it
}

// CellChange is one entry of F1AP's lists of cells to activate or deactivate,
// that failed to be activated, or of their status (TS 38.473 §8.2.3 to §8.2.5).
type CellChange struct {
	Cell Cell
	To   CellState
}

// CellState is what the CU or the DU makes of a cell.
type CellState uint8

// The CU gives the first two states, and the DU the others.
const (
	Activated CellState = iota
	Deactivated
	ActivationFailed
	InService
	OutOfService
)

// Diagnostics is what a node says about a message that it found fault with.
type Diagnostics struct {
	// Words is the Criticality Diagnostics, for people.
	Words string
	// About is the kind of the faulty message, if NamesWarning.
	About        Kind
	NamesWarning bool
	// Notice is set if the node says that it went on regardless.
	Notice bool
	// TransactionID is that of the faulty message, if NamesTransaction.
	TransactionID    uint16
	NamesTransaction bool
}

// DefectKind says how a message breaks its definition.
type DefectKind uint8

// The kinds of defect.
const (
	Malformed DefectKind = iota
	MissingIE
	DuplicateIE
	MisorderedIE
	UnknownIE
	UnknownCriticalIE
	MalformedContent
	SIBMismatch
	// On N50, the JSON contradicts the PDU, or departs from its schema in a lesser way.
	EnvelopeMismatch
	IrregularEnvelope
)

// Defect is one way in which a message breaks its definition.
type Defect struct {
	Kind DefectKind
	// Text says where it is, what was found and what was due.
	Text string
}

// Name is the message's name in its specification.
func (b *Body) Name() string { return b.spec.name }

// Bytes is the PDU, or on N50 the HTTP body, with the values of IEs about subscribers set to zero.
func (b *Body) Bytes() []byte { return b.orNone().raw }

// Has reports whether all of f is there and was read whole.
func (b *Body) Has(f Field) bool { return b.orNone().whole()&f == f }

// Lacks reports whether all of f is known to be absent. What is broken or was
// not captured, a message neither has nor lacks.
func (b *Body) Lacks(f Field) bool {
	o := b.orNone()
	return (o.present|o.unknown)&f == 0
}

// Count is the number of broadcasts reported for Cells[i], or 0.
func (b *Body) Count(i int) uint16 { return b.reportOf(i).broadcasts }

// AreaOf is the area under which Cells[i] is listed, or 0.
func (b *Body) AreaOf(i int) Area {
	place := b.reportOf(i).area
	if place == 0 {
		return 0
	}
	return b.Areas[place-1]
}

// Compare looks at the text, warning type and geo-fence of two write requests.
// It returns the parts that both have, and of those the ones that differ.
func (b *Body) Compare(other *Body) (shared, different Field) {
	shared = b.orNone().whole() & other.orNone().whole() & (FieldText | FieldWarningType | FieldFence)
	if b == other {
		return shared, 0
	}
	if b.Text != other.Text || b.Data+other.Data != "" && !bytes.Equal(b.contents, other.contents) {
		different |= FieldText
	}
	if cbs.WarningType(b.WarningType).Unpadded() != cbs.WarningType(other.WarningType).Unpadded() {
		different |= FieldWarningType
	}
	if !bytes.Equal(b.fence, other.fence) {
		different |= FieldFence
	}
	return shared, different & shared
}
