package exchange

import (
	"fmt"
	"sort"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// WarningKey is an identifier and a serial number, in one network.
type WarningKey struct {
	ID, Serial uint16
	NID        decode.NID
}

// KeyOf is the warning that a message names.
func KeyOf(m *network.Message) WarningKey { return WarningKey{m.MessageID, m.Serial, m.NID} }

func (k WarningKey) String() string {
	text := fmt.Sprintf("%d/0x%04x", k.ID, k.Serial)
	if k.NID != 0 {
		text += "@" + k.NID.String()
	}
	return text
}

// Code is what all updates of a warning share: the key without the update number.
func (k WarningKey) Code() WarningKey {
	k.Serial -= uint16(cbs.Serial(k.Serial).Update())
	return k
}

// Warning is all requests under one key.
type Warning struct {
	WarningKey
	// Number is its place in Set.Warnings.
	Number int32
	Rounds [network.Hops][]*Round
	// Written is its first write request or confirmation.
	Written *network.Message
	// Contents has the first write request with each distinct content.
	Contents []*network.Message
	// Contested is set if two of those contradict each other.
	Contested bool
	// StoppedSomething is set if any answer lists a cell where it was cancelled.
	StoppedSomething bool
	// Indicated is set if any indication confirms a cell.
	Indicated bool
	// Updates is set if an earlier warning has its identifier and message code.
	Updates bool
	// SameText has the earlier warnings that said the same.
	SameText []*Warning
}

// IsProbe knows the numbers with which a CBC tests its link.
func (w *Warning) IsProbe() bool { return w.Written == nil && !cbs.IsWarning(w.ID) }

// FirstWrite is its first write request on a hop, or nil.
func (w *Warning) FirstWrite(h network.Hop) *network.Message {
	for _, r := range w.Rounds[h] {
		if r.Kind == decode.WriteRequest {
			return r.First().Request
		}
	}
	return nil
}

// RoundsBetween gives its rounds on a hop that began between two times.
func (w *Warning) RoundsBetween(h network.Hop, from, to int64) []*Round {
	return between(w.Rounds[h], from, to)
}

func between(rounds []*Round, from, to int64) []*Round {
	rounds = rounds[sort.Search(len(rounds), func(i int) bool { return rounds[i].First().Request.At >= from }):]
	return rounds[:sort.Search(len(rounds), func(i int) bool { return rounds[i].First().Request.At > to })]
}

// WarningOf is the warning that a message is about, or nil.
func (set *Set) WarningOf(m *network.Message) *Warning {
	x := set.Of(m)
	if x != nil && x.Round.Warning != nil {
		return x.Round.Warning
	}
	if m.Kind.IsWarning() && m.Has(network.Identity) {
		return set.byKey[KeyOf(m)]
	}
	return nil
}

// SharesCode reports whether two serial numbers are the same but for their update numbers.
func (w *Warning) SharesCode(other *Warning) bool { return w.Code().Serial == other.Code().Serial }

// Versions gives the warnings that differ from w at most in their update number: up to 16.
func (set *Set) Versions(w *Warning) []*Warning { return set.codes[w.Code()] }

func (set *Set) ensureWarning(key WarningKey) *Warning {
	w := set.byKey[key]
	if w == nil {
		w = &Warning{WarningKey: key, Number: int32(len(set.Warnings))}
		w.Updates = len(set.codes[w.Code()]) > 0
		lists.AppendTo(&set.codes, w.Code(), w)
		set.Warnings = append(set.Warnings, w)
		lists.Put(&set.byKey, key, w)
	}
	return w
}
