package decode

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/decode/internal/namf"
	"github.com/pwsdump/pwsdump/internal/web"
	wording "github.com/pwsdump/pwsdump/internal/words"
)

// answer reads a response, or what stands in for one. Only its stream ties a
// refusal to a warning, so it takes from its request what it does not say.
func (r *n50Reader) answer(body []byte, cut string) {
	e, data := r.envelope, r.message.JSON.Get("pwsRspData")
	if r.message.PDUPart >= 0 {
		clear(r.message.Parts[r.message.PDUPart].Content.In(body))
		r.message.PDUPart = -1
	}
	procedure, named := data.Get("ngapMessageType").Number()
	op := n50Write
	if e.request != nil {
		op = n50Operations[slices.IndexFunc(n50Operations, func(op *n50Operation) bool { return op.request == e.request.spec })]
	} else if procedure == int(n50Cancel.carries.procedure) {
		op = n50Cancel
	}
	r.reset(op.answer, body, cut)
	r.outcome(op)
	e.Subscription = r.message.JSON.Get("n2NotifySubscriptionId").String()
	if e.request != nil {
		e.Class = e.request.Envelope.Class
		e.Subscription = cmp.Or(e.Subscription, e.request.Envelope.Subscription)
	}
	if !op.isTransfer() {
		return
	}
	r.echo(data)
	e.Unsubscribed = data.Get("n2PwsSubMissInd").IsTrue()
	if r.Accepted {
		r.UnknownAreas = r.areaList(data.Get("unknownTaiList"), FieldUnknownAreas)
	}
	// A zero is a member that was not filled in.
	mismatched := e.request != nil && slices.ContainsFunc(e.request.Defects, func(d Defect) bool { return d.Kind == EnvelopeMismatch || d.Kind == Malformed })
	if named && procedure != 0 && procedure != int(op.carries.procedure) && !mismatched {
		r.defect(EnvelopeMismatch, data, "the JSON's ngapMessageType is %d, but the request's procedure is %d (%s)", procedure, op.carries.procedure, op.carries.name)
	}
}

// echo gives an answer its warning. One that repeats its request's JSON is about
// the warning of that request, even if the JSON had it wrong.
func (r *n50Reader) echo(data *namf.Value) {
	identifier, hasID := data.Get("messageIdentifier").Number()
	serial, hasSerial := data.Get("serialNumber").Number()
	const identity = FieldMessageID | FieldSerial
	request := r.envelope.request
	own := hasID && hasSerial && identifier != 0 && max(identifier, serial) <= 0xffff
	if request != nil {
		r.details().NID = request.NID
		own = own && (identifier != request.Envelope.messageID || serial != request.Envelope.serial)
	}
	switch {
	case own:
		r.MessageID, r.Serial = uint16(identifier), uint16(serial)
		r.know(identity)
	case request != nil && request.Has(identity):
		r.MessageID, r.Serial = request.MessageID, request.Serial
		r.know(identity)
	default:
		r.unknown |= identity
	}
}

// RFC 9113 §7.
var http2Errors = strings.Fields(`NO_ERROR PROTOCOL_ERROR INTERNAL_ERROR FLOW_CONTROL_ERROR SETTINGS_TIMEOUT STREAM_CLOSED
	FRAME_SIZE_ERROR REFUSED_STREAM CANCEL COMPRESSION_ERROR CONNECT_ERROR ENHANCE_YOUR_CALM INADEQUATE_SECURITY HTTP_1_1_REQUIRED`)

// outcome goes by the body where the status is an index that the capture does not show.
func (r *n50Reader) outcome(op *n50Operation) {
	const requestTimeout, gatewayTimeout = 408, 504
	e, doc := r.envelope, r.message.JSON
	problem := cmp.Or(doc.Get("error"), doc)
	stated, _ := problem.Get("status").Number()
	e.Status = cmp.Or(e.head.Status(), stated)
	e.FromProxy = strings.HasPrefix(strings.ToUpper(e.head.Get("server")), "SCP")
	e.Server = e.head.Get("3gpp-sbi-producer-id")
	cause := r.problemWords(problem)
	switch class := e.Status / 100; {
	case e.head.Role == web.Unprocessed:
		e.Outcome, cause = TryAgain, "not processed: the HTTP/2 stream was refused"
	case e.head.Role == web.Reset:
		e.Outcome, cause = Abandoned, resetWords(e.head)
	case class == 2, class == 0 && cmp.Or(doc.Get("result"), doc.Get("pwsRspData"), doc.Get("n2NotifySubscriptionId")) != nil:
		e.Outcome, cause = Done, "accepted"
	case class == 3, class == 0 && (op.isTransfer() && e.head.Get("location") != "" || strings.HasSuffix(problem.Get("cause").String(), "REDIRECTION")):
		e.Outcome, cause = TryAgain, wording.Joined(" to ", "redirected", e.head.Get("location"))
	case e.Status == requestTimeout, e.Status == gatewayTimeout && problem.Get("cause").String() != "TARGET_NF_NOT_REACHABLE":
		e.Outcome = TimedOut
	case class >= 4, class == 0 && cause != "":
		e.Outcome = Refused
	default:
		r.unknown |= FieldCause
		return
	}
	r.know(FieldCause)
	r.details().Cause, r.Accepted = cause, e.Outcome == Done
}

// problemWords puts an error's status, causes and details into one line.
func (r *n50Reader) problemWords(problem *namf.Value) string {
	const longest = 120
	status := wording.When(r.envelope.Status != 0, fmt.Sprintf("status %d", r.envelope.Status))
	var own string
	number, given := r.message.JSON.Get("pwsErrorInfo", "namfCause").Number()
	if given && number < len(sbcapCauses) {
		own = strings.ReplaceAll(sbcapCauses[number], "MME", "AMF") // TS 29.518 §6.1.6.2.47
	} else if given {
		own = fmt.Sprintf("undefined cause %d", number)
	}
	var invalid []string
	for _, item := range problem.Get("invalidParams").Items() {
		invalid = append(invalid, wording.Joined(" ", item.Get("param").String(), item.Get("reason").String()))
	}
	return wording.Joined(", ", own, status,
		wording.Clip(problem.Get("cause").String(), longest),
		wording.Clip(cmp.Or(problem.Get("detail"), problem.Get("title")).String(), longest),
		wording.Clip(strings.Join(invalid, "; "), longest))
}

func resetWords(head *web.Head) string {
	code, sender := fmt.Sprintf("error %d", head.Code), "server"
	if head.Code < uint32(len(http2Errors)) {
		code = http2Errors[head.Code]
	}
	if head.ByClient {
		sender = "client"
	}
	return fmt.Sprintf("no answer: the %s reset the HTTP/2 stream (%s)", sender, code)
}
