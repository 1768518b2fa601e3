package decode

import (
	"slices"

	"github.com/pwsdump/pwsdump/internal/per"
)

// subscriber is the type of an IE that identifies a subscriber.
var subscriber = anyOctets().blanked()

// subscribers is F1AP's list of UEs, whose framing is left so that it still decodes.
var subscribers = list(1<<16, is("UE", field())).blanked()

// secret zeroes an IE's value in the PDU itself, so that no output can have it.
func (w *walker) secret(t *typ) {
	if t.kind != kindList || !w.blankItems(w.r) {
		w.blank(w.r)
	}
	w.r.Octets(w.r.Left() / 8)
	if w.node != nil {
		w.node.Meaning = "blanked: subscriber data"
	}
}

func (w *walker) blankItems(r per.Reader) bool {
	const itemID = 190
	count, _ := r.Length()
	for ; count > 0 && r.Whole(0, 65535) == itemID; count-- {
		r.Bits(2)
		w.blank(r.Open())
	}
	return count == 0 && r.Left() == 0 && r.Err() == nil
}

func (w *walker) blank(r per.Reader) {
	for r.Left() >= 8 {
		w.b.raw[r.Offset()/8] = 0
		r.Bits(8)
	}
}

// holdsSecrets tells whether what cannot be placed in a PDU must be blanked too.
func (m *messageSpec) holdsSecrets() bool {
	if m.protocol != F1AP && m.kind != ErrorIndication {
		return false
	}
	return slices.ContainsFunc(m.ies, func(row ieSpec) bool { return row.typ.secret })
}
