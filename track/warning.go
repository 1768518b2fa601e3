package track

import (
	"fmt"

	"github.com/pwsdump/pwsdump/decode"
)

// warning is an identifier and a serial number, in one network.
type warning struct {
	warningKey
	number int32
	rounds [hops][]*round
	// written is its first write request or confirmation.
	written *message
	// contents has the first write request with each distinct content.
	contents []*message
	// contested is set if two of those contradict each other.
	contested bool
	// stoppedSomething is set if any answer lists a cell where it was cancelled.
	stoppedSomething bool
	// sameText has the earlier warnings that said the same.
	sameText []*warning
	cbcLives []*life
}

type warningKey struct {
	id, serial uint16
	nid        decode.NID
}

func (k warningKey) String() string {
	text := fmt.Sprintf("%d/0x%04x", k.id, k.serial)
	if k.nid != 0 {
		text += "@" + k.nid.String()
	}
	return text
}

func (m *message) warningKey() warningKey { return warningKey{m.MessageID, m.Serial, m.NID} }

type warnings struct {
	warningList []*warning
	byKey       map[warningKey]*warning
	scopes      map[uint64][]*scope
	stopAlls    []*round
	// namelessStops has the answers that stopped a warning, though nothing says which.
	namelessStops []*message
}

func (a *analysis) warning(key warningKey) *warning {
	w := a.byKey[key]
	if w == nil {
		w = &warning{warningKey: key, number: int32(len(a.warningList))}
		a.warningList = append(a.warningList, w)
		put(&a.byKey, key, w)
	}
	return w
}

// warningOf is the warning that a message is about, or nil.
func (a *analysis) warningOf(m *message) *warning {
	if r := m.request(); r != nil && r.round.warning != nil {
		return r.round.warning
	}
	if m.Kind.IsWarning() && m.Has(identity) {
		return a.warning(m.warningKey())
	}
	return nil
}
