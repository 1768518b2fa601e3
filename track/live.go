package track

import (
	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Live makes rows of messages as they come, before any analysis. The zero value
// is ready.
type Live struct {
	requests map[liveKey]*decode.Body
	count    int
}

type liveKey struct {
	association *capture.Association
	kind        decode.Kind
	transaction uint16
}

// Row describes the next message, which is from the named file.
func (l *Live) Row(decoded decode.Message, file string) *MessageRow {
	m := &network.Message{Message: decoded}
	var request *decode.Body
	if m.Traits().PairBy == network.ByTransaction && m.Has(decode.FieldTransaction) {
		key := liveKey{m.Association(), m.RequestKind(), m.TransactionID}
		if m.IsRequest() {
			lists.Put(&l.requests, key, m.Body)
		} else if m.IsResponse() {
			request = l.requests[key]
			delete(l.requests, key)
		}
	}
	l.count++
	return &MessageRow{Message: decoded, Number: l.count, At: timeOf(m.Time), Place: Place{file, m.Frame}, Warning: namedIn(m, request)}
}
