package decode

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pwsdump/pwsdump/decode/internal/namf"
	"github.com/pwsdump/pwsdump/internal/web"
)

// n50Reader reads one N50 message into a builder.
type n50Reader struct {
	*builder
	walker   *walker
	envelope *Envelope
	message  *namf.Message

	// Only for a tree: that of the NGAP part, and the defects by their member.
	pduTree *IE
	marks   map[*namf.Value][]string
}

func (r *n50Reader) read(head *web.Head, body []byte, cut string, request *Body) {
	r.envelope = &Envelope{
		Exchange: head.Exchange, Stream: head.Stream, IsRequest: head.Role == web.Request, Reset: head.Role > web.Response,
		head: head, request: request, messageID: -1, serial: -1,
	}
	r.message = namf.Read(body)
	if head.Role == web.Request {
		r.request(body, cut)
	} else {
		r.answer(body, cut)
	}
	r.details().Envelope = r.envelope
	if head.Fault != "" {
		r.defect(Malformed, nil, "%s", head.Fault)
	}
}

func (r *n50Reader) defect(kind DefectKind, at *namf.Value, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if r.hasRoomFor(kind) {
		r.details().Defects = append(r.Defects, Defect{kind, text})
	}
	if r.marks != nil {
		r.marks[at] = append(r.marks[at], text)
	}
}

// isWhole reports whether what the JSON does not have is absent, and not unknown.
func (r *n50Reader) isWhole() bool { return r.message.JSON != nil && r.message.JSON.Whole }

func (r *n50Reader) request(body []byte, cut string) {
	m, e := r.message, r.envelope
	e.Class, e.Subscription = m.Class(), m.JSON.Get("n2NotifySubscriptionId").String()
	e.Server = hostOf(e.head.Get("3gpp-sbi-target-apiroot"))
	e.ViaProxy = e.Server+e.head.Get("3gpp-sbi-discovery-target-nf-type") != ""
	switch {
	case len(body) == 0:
		r.reset(n50Removal.request, body, cut)
		_, e.Subscription, _ = strings.Cut(e.head.Get(":path"), namf.Subscriptions)
		return
	case m.Container() == nil && e.Class != "":
		r.reset(n50Subscription.request, body, cut)
	default:
		r.carrier(body, cut)
	}
	if !r.isWhole() && cut == "" {
		r.brokenJSON()
	}
}

func (r *n50Reader) brokenJSON() {
	if r.message.JSON == nil {
		r.defect(Malformed, nil, "the body has no JSON")
		return
	}
	r.defect(Malformed, r.message.JSON, "the JSON is not well formed after octet %d of the body, or has over %d values", r.message.JSON.To, namf.MaxValues)
}

func hostOf(uri string) string {
	parsed, err := url.Parse(uri)
	if err != nil {
		return ""
	}
	return parsed.Hostname()
}

// carrier reads a transfer or a notification.
func (r *n50Reader) carrier(body []byte, cut string) {
	m, e := r.message, r.envelope
	if m.PDUPart >= 0 {
		part := m.Parts[m.PDUPart]
		e.pdu = part.Content
		if part.Open && cut == "" && bytes.HasSuffix(e.pdu.In(body), []byte("\r\n")) {
			e.pdu.To -= len("\r\n")
		}
		if !part.Open && r.isWhole() {
			cut = "" // no more than the epilogue is missing
		}
	}
	pdu := e.pdu.In(body)
	meant, fault := diagnosePDU(pdu, cut != "")
	op := r.operation(meant)
	if fault == "" && len(pdu) >= 2 {
		r.walkPDU(op, pdu, cut)
	} else {
		r.reset(op.carries, nil, cut)
		r.unknown = FieldText | FieldDiagnostics
		for _, row := range op.carries.ies {
			r.unknown |= row.field
		}
	}
	r.spec, r.Protocol, r.Kind, r.raw = op.request, N50, op.request.kind, body
	if fault != "" {
		r.defect(Malformed, nil, "%s", fault)
	}
	r.identity(op)
	if op.isTransfer() {
		r.routing()
	} else {
		r.emptyNodes()
	}
}

// emptyNodes also takes the notification that passes on one node's own answer.
func (r *n50Reader) emptyNodes() {
	r.EmptyNodes = r.nodeList(r.message.Info().Get("bcEmptyAreaList"), FieldEmptyNodes)
	sender, err := namf.Node(r.message.JSON.Get("ranNodeId"))
	if err == nil && r.Lacks(FieldEmptyNodes) && r.Lacks(FieldList) && (r.Kind == WriteIndication || r.Kind == CancelIndication) {
		r.EmptyNodes = []Node{sender}
		r.know(FieldEmptyNodes)
	}
}

func (r *n50Reader) walkPDU(op *n50Operation, pdu []byte, cut string) {
	r.reset(op.carries, pdu, cut)
	if r.marks != nil {
		r.pduTree = &IE{Name: op.carries.name, Bits: 8 * len(pdu)}
		r.nodes = map[Field]*IE{}
	}
	r.walker.message(r.builder, r.pduTree)
}

// carrying finds the operation that carries a PDU, or nil.
func carrying(pdu []byte) *n50Operation {
	spec := protocols[NGAP].lookup(pdu)
	at := slices.IndexFunc(n50Operations, func(op *n50Operation) bool { return spec != nil && op.carries == spec })
	if at < 0 {
		return nil
	}
	return n50Operations[at]
}

// diagnosePDU finds the mistakes that are made in putting a PDU into a body. An
// AMF may accept them, as it need not read the PDU, but no node can use it. meant
// is the operation that the PDU suggests, or nil.
func diagnosePDU(pdu []byte, cut bool) (meant *n50Operation, fault string) {
	const due, sample = "; the binary PDU was due", 8
	start := pdu[:min(len(pdu), sample)]
	fromHex, _ := hex.AppendDecode(nil, bytes.TrimPrefix(bytes.ReplaceAll(start, []byte(" "), nil), []byte("0x")))
	fromBase64, _ := base64.StdEncoding.AppendDecode(nil, start)
	beheaded := carrying(append([]byte{0}, start...))
	meant = carrying(pdu)
	switch {
	case len(pdu) < 2 && cut:
		return nil, ""
	case len(pdu) == 0:
		return nil, "the body has no NGAP part, or an empty one"
	case utf8.Valid(pdu) && bytes.ContainsRune(pdu, utf8.RuneError):
		if meant == nil {
			meant = beheaded
		}
		return meant, "the NGAP part was treated as text: octets over 127 have become U+FFFD" + due
	case meant != nil:
		return meant, ""
	case carrying(fromHex) != nil:
		return carrying(fromHex), "the NGAP part is hex text" + due
	case carrying(fromBase64) != nil:
		return carrying(fromBase64), "the NGAP part is base64 text" + due
	}
	// Whatever else it is, it may be about a subscriber.
	clear(pdu[min(len(pdu), 2):])
	switch {
	case pdu[0] == '{':
		return nil, "the NGAP part is JSON" + due
	case beheaded != nil && len(pdu) > 1 && pdu[1] == 0:
		return beheaded, "the NGAP part lacks the first octet of the PDU"
	}
	return nil, fmt.Sprintf("the NGAP part begins with % x, as no warning PDU does", pdu[:min(len(pdu), 2)])
}

// operation goes by the JSON where the PDU does not tell.
func (r *n50Reader) operation(meant *n50Operation) *n50Operation {
	if meant != nil {
		return meant
	}
	procedure, _ := r.message.Info().Get("pwsContainer", "ngapMessageType").Number()
	class := r.envelope.Class
	if class == "PWS" && r.envelope.Subscription != "" {
		class = "PWS-BCAL"
	}
	for _, op := range n50Operations {
		if op.carries == nil || op.class() != class {
			continue
		}
		if meant == nil || int(op.carries.procedure) == procedure {
			meant = op
		}
	}
	if meant == nil {
		return n50Write
	}
	return meant
}

// class is the n2InformationClass that is due (TS 29.518 §6.1.6.4.3.3).
func (op *n50Operation) class() string {
	switch op.request.kind {
	case WriteIndication, CancelIndication:
		return "PWS-BCAL"
	case Restart, Failure:
		return "PWS-RF"
	}
	return "PWS"
}

// identity holds what pwsInfo repeats against the PDU, which is what nodes go by.
func (r *n50Reader) identity(op *n50Operation) {
	info, e := r.message.Info(), r.envelope
	procedure := info.Get("pwsContainer", "ngapMessageType")
	code := r.number(procedure, "ngapMessageType")
	if code >= 0 && code != int(op.carries.procedure) {
		r.defect(EnvelopeMismatch, procedure, "the JSON's ngapMessageType is %d, but the PDU's procedure is %d (%s)", code, op.carries.procedure, op.carries.name)
	}
	if e.Class != op.class() && r.isWhole() {
		r.defect(IrregularEnvelope, r.message.Container(), "n2InformationClass is %.20q; %s was due", e.Class, op.class())
	}
	if r.message.PDUPart >= 0 && r.isWhole() && r.message.Parts[r.message.PDUPart].ID != r.message.ContentID() {
		r.defect(IrregularEnvelope, info, "contentId is %.40q, but no part has that Content-Id", r.message.ContentID())
	}
	// In a restart or a failure, they mean nothing (TS 29.518 §6.1.6.2.29).
	if r.Kind == Restart || r.Kind == Failure {
		return
	}
	e.messageID = r.repeated(info.Get("messageIdentifier"), "messageIdentifier", FieldMessageID, &r.MessageID)
	e.serial = r.repeated(info.Get("serialNumber"), "serialNumber", FieldSerial, &r.Serial)
}

// repeated reads a number that the PDU has too. It stands in for one that cannot be read there.
func (r *n50Reader) repeated(v *namf.Value, name string, f Field, own *uint16) int {
	n := r.number(v, name)
	switch {
	case n < 0:
	case r.Has(f) && n != int(*own):
		r.defect(EnvelopeMismatch, v, "the JSON's %s is %d (0x%04x), but the PDU's is %d (0x%04x)", name, n, n, *own, *own)
	case !r.Has(f) && n <= 0xffff:
		*own = uint16(n)
		r.know(f)
	}
	return n
}

func (r *n50Reader) know(f Field) { r.present, r.unknown = r.present|f, r.unknown&^f }

// number reads a member that is due, or returns -1.
func (r *n50Reader) number(v *namf.Value, name string) int {
	n, ok := v.Number()
	switch {
	case v == nil && r.isWhole():
		r.defect(IrregularEnvelope, r.message.JSON, "the JSON lacks %s", name)
	case v != nil && (!ok || v.Kind == namf.String):
		r.defect(IrregularEnvelope, v, "%s is %.20q; a number was due", name, v.Text)
	}
	if !ok {
		return -1
	}
	return n
}

// routing reads which nodes the AMF is to send a transfer to (TS 29.518 §5.2.2.4.1.3).
func (r *n50Reader) routing() {
	m, e := r.message, r.envelope
	e.AsksForReports = m.Info().Get("sendRanResponse").IsTrue()
	if m.JSON.Get("n2Information") == nil && m.Container() != nil {
		r.defect(IrregularEnvelope, m.Container(), "the container is named n2InfoContainer; n2Information was due")
	}
	areas := r.areaList(m.JSON.Get("taiList"), FieldRoute)
	e.Nodes = r.nodeList(m.JSON.Get("globalRanNodeList"), FieldNode)
	if len(m.JSON.Get("globalRanNodeList").Items()) > 0 {
		// The nodes win over all else.
		r.present, r.unknown = r.present&^FieldRoute, r.unknown&^FieldRoute|FieldRATSelector
		if !r.Has(FieldNode) {
			r.unknown |= FieldRoute
		} else if len(e.Nodes) == 1 {
			r.details().Node = e.Nodes[0]
		}
		return
	}
	r.details().Route = areas
	if len(m.JSON.Get("ecgiList").Items())+len(m.JSON.Get("ncgiList").Items()) > 0 {
		r.unknown |= FieldRoute
	}
	switch radio := m.JSON.Get("ratSelector"); radio.String() {
	case "NR":
		r.know(FieldRATSelector)
	case "E-UTRA":
	default:
		r.unknown |= FieldRATSelector
		if r.isWhole() {
			r.defect(IrregularEnvelope, radio, "ratSelector is %.20q; without globalRanNodeList, NR or E-UTRA was due", radio.String())
		}
	}
}

func (r *n50Reader) areaList(list *namf.Value, f Field) []Area {
	return readList(r, list, f, namf.Area)
}

func (r *n50Reader) nodeList(list *namf.Value, f Field) []Node {
	return readList(r, list, f, namf.Node)
}

// readList leaves a field unknown unless it can read every item.
func readList[T comparable](r *n50Reader, list *namf.Value, f Field, read func(*namf.Value) (T, error)) (items []T) {
	r.details()
	var none T
	for i, v := range list.Items() {
		item, err := read(v)
		if err != nil && v.Whole {
			r.defect(IrregularEnvelope, v, "%s, item %d: %v", list.Name, i+1, err)
		}
		if item != none && v.Whole {
			items = append(items, item)
		}
	}
	if len(list.Items()) > 0 {
		r.present |= f
	}
	if len(items) < len(list.Items()) || list != nil && (list.Kind != namf.List || !list.Whole) || list == nil && !r.isWhole() {
		r.unknown |= f
	}
	return items
}
