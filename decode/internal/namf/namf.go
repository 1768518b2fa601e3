// Package namf reads the envelope in which Namf_Communication (TS 29.518) carries
// an NGAP warning PDU: the parts of the body, and its JSON.
package namf

import (
	"bytes"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/web"
)

// Message is one body.
type Message struct {
	Parts []web.Part
	// JSONPart and PDUPart are indexes into Parts, or -1.
	JSONPart, PDUPart int
	// JSON is nil if there is none.
	JSON    *Value
	jsonEnd int
}

// Read takes a body apart, and blanks in it all that may not be shown.
func Read(body []byte) *Message {
	m := parse(body)
	m.blank(body)
	return m
}

func parse(body []byte) *Message {
	m := &Message{Parts: web.Parts(body)}
	m.JSONPart = slices.IndexFunc(m.Parts, func(p web.Part) bool { return !isNGAP(p) && web.IsJSON(p.Content.In(body)) })
	if m.JSONPart >= 0 {
		m.JSON, m.jsonEnd = parseJSON(body, m.Parts[m.JSONPart].Content)
	}
	if m.JSON == nil {
		m.JSONPart = -1
	}
	m.PDUPart = m.findPDU()
	return m
}

func isNGAP(p web.Part) bool { return p.Type == "application/vnd.3gpp.ngap" }

// ContentID is the part that the JSON names as the PDU.
func (m *Message) ContentID() string {
	return web.BareID(m.Info().Get("pwsContainer", "ngapData", "contentId").String())
}

// findPDU goes by the Content-Id, else by the type, else takes a lone other part.
func (m *Message) findPDU() int {
	for _, fits := range []func(web.Part) bool{
		func(p web.Part) bool { return p.ID != "" && p.ID == m.ContentID() },
		isNGAP,
		func(p web.Part) bool { return len(m.Parts) == 2 && m.JSONPart >= 0 },
	} {
		for i, p := range m.Parts {
			if i != m.JSONPart && !strings.Contains(p.Type, "nas") && fits(p) {
				return i
			}
		}
	}
	return -1
}

// Container has two names: the first in a transfer, the second in a notification.
func (m *Message) Container() *Value {
	transfer := m.JSON.Get("n2Information")
	if transfer != nil {
		return transfer
	}
	return m.JSON.Get("n2InfoContainer")
}

// Info is the pwsInfo.
func (m *Message) Info() *Value { return m.Container().Get("pwsInfo") }

// Class is the n2InformationClass of the container, or of a subscription.
func (m *Message) Class() string {
	if m.Container() == nil {
		return m.JSON.Get("n2InformationClass").String()
	}
	return m.Container().Get("n2InformationClass").String()
}

// Subscriptions is in the path of a subscription's resource (TS 29.518 §6.1.3.10).
const Subscriptions = "/non-ue-n2-messages/subscriptions/"

// Wanted knows our messages by their bodies. Paths do not serve: positioning has
// the same ones, a notification has any, and the capture may not show them.
func Wanted(body []byte, head func() *web.Head) web.Role {
	if len(body) == 0 {
		h := head()
		if h.Get(":method") == "DELETE" && strings.Contains(h.Get(":path"), Subscriptions) {
			return web.Request
		}
		return web.Unwanted
	}
	if !MentionsPWS(body) {
		return web.Unwanted
	}
	m := parse(body)
	class := m.Class()
	identifier, _ := m.JSON.Get("pwsRspData", "messageIdentifier").Number()
	switch {
	case m.JSON == nil:
	case identifier != 0:
		return web.Response
	case m.Container() == nil && m.JSON.Get("n2NotifySubscriptionId") != nil:
		// The answer to a subscription that was not seen.
	case class == "PWS", class == "PWS-BCAL", class == "PWS-RF":
		return web.Request
	case class == "" && m.Info().Get("pwsContainer") != nil:
		return web.Request
	case class == "" && !m.JSON.Whole && bytes.Contains(body, []byte(`"PWS`)) && bytes.Contains(body, []byte(`"pwsInfo"`)):
		return web.Request
	}
	return web.Unwanted
}

// MentionsPWS looks for "PWS" or "pws" by the rarest of their letters, as this is
// all that most of a core's traffic costs.
func MentionsPWS(body []byte) bool {
	for _, word := range [...]string{"PWS", "pws"} {
		for at := 1; at < len(body); at++ {
			ahead := bytes.IndexByte(body[at:len(body)-1], word[1])
			if ahead < 0 {
				break
			}
			at += ahead
			if string(body[at-1:at+2]) == word {
				return true
			}
		}
	}
	return false
}
