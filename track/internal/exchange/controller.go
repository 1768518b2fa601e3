package exchange

import (
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// pairNamedRefusal pairs a controller's Error Indication, which unlike the others
// can name its warning (TS 25.419 §8.9).
func (set *Set) pairNamedRefusal(o unpaired) {
	d := &o.Diagnostics
	if d.Notice || o.GoesDown() {
		return
	}
	var refused *Exchange
	for _, kind := range [...]decode.Kind{decode.WriteRequest, decode.CancelRequest, decode.StatusRequest} {
		if d.NamesWarning && d.About != kind {
			continue
		}
		for _, x := range o.openBefore(kind, 0) {
			overdue := x.Request.At < o.At-set.Timeout
			// The oldest that is not overdue.
			if x.Answer == nil && o.names(x.Request) && (refused == nil || !overdue && x.Request.Ref < refused.Request.Ref) {
				refused = x
			}
		}
	}
	if refused != nil {
		refused.Answer = o.Message
	}
}

func (o unpaired) names(request *network.Message) bool {
	serial := !o.Has(decode.FieldSerial) || o.Serial == request.Serial || request.Has(decode.FieldOldSerial) && o.Serial == request.OldSerial
	channel := !o.Has(decode.FieldChannel) || o.Channel == request.Channel
	return request.Has(decode.FieldMessageID) && o.MessageID == request.MessageID && serial && channel
}

// differsOnlyInLackingAChannel allows for the channel being optional in an answer.
func differsOnlyInLackingAChannel(request, response *network.Message) bool {
	return request.Has(decode.FieldChannel) != response.Has(decode.FieldChannel) && KeyOf(request) == KeyOf(response)
}

// Replaced is the warning in whose place a write, or its answer, puts another, or nil.
func (set *Set) Replaced(m *network.Message) *Warning {
	key, replaces := set.replacedKey(m)
	if !replaces {
		return nil
	}
	return set.byKey[key]
}

func (set *Set) ensureReplaced(answer *network.Message) {
	key, replaces := set.replacedKey(answer)
	if replaces {
		set.ensureWarning(key)
	}
}

// replacedKey asks the request first, as SABP's answer does not repeat the old serial number.
func (set *Set) replacedKey(m *network.Message) (key WarningKey, replaces bool) {
	const named = decode.FieldMessageID | decode.FieldOldSerial
	if !m.Link.Controls {
		return key, false
	}
	x := set.Of(m)
	if x != nil && x.Request.Has(named) {
		m = x.Request
	}
	return WarningKey{ID: m.MessageID, Serial: m.OldSerial}, m.Has(named)
}
