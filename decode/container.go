package decode

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/per"
)

const (
	reject = iota
	ignore
)

var criticalities = []string{"reject", "ignore", "notify"}

// progress is how far a container has come through its table.
type progress struct {
	seen       uint64 // a bit for each row
	next       int    // the row after the furthest seen
	misordered bool
}

// container reads a run of IEs. One that is broken loses only itself.
func (w *walker) container(least uint64, rows []ieSpec) {
	var done progress
	count := w.r.Whole(least, 65535)
	for ; count > 0 && w.r.Err() == nil; count-- {
		w.field(rows, &done)
	}
	unread := w.r.Err() != nil
	for i := range rows {
		row := &rows[i]
		switch {
		case done.seen>>i&1 != 0:
		case unread && (i >= done.next || done.misordered || row.presence == mandatory):
			w.b.unknown |= row.field
		case row.presence == mandatory:
			w.missing(row)
		}
	}
}

func (w *walker) missing(row *ieSpec) {
	w.b.unknown |= row.field
	w.judge(MissingIE, "%s is absent; it is mandatory", w.b.spec.describe(row))
}

// field reads one IE, and returns its row if it has one.
func (w *walker) field(rows []ieSpec, done *progress) *ieSpec {
	id, criticality := int(w.r.Whole(0, 65535)), w.r.Bits(2)
	if w.r.Err() != nil {
		return nil
	}
	inner := w.r.Open()
	index := w.b.spec.row(rows, id, inner)
	outer, outerField := w.r, w.b.field
	var row *ieSpec
	if index >= 0 {
		row = &rows[index]
	} else {
		row = &ieSpec{name: fmt.Sprintf("IE %d", id), typ: unknownValue}
	}

	w.r = inner
	var parent *IE
	if w.node != nil {
		parent = w.open(row.name)
		w.node.ID, w.node.Criticality = id, append(criticalities[:3:3], "not valid")[criticality]
	}
	if int(criticality) >= len(criticalities) {
		w.defect(Malformed, w.node, fmt.Sprintf("%s has the criticality 3; reject, ignore or notify was due", row.name))
	}
	switch {
	case index < 0 && w.b.spec.numbering != nil && outer.Err() != nil: // what is cut short has no shape to know it by
	case index < 0:
		w.unknown(id, criticality)
	case row.typ.secret:
		w.secret(row.typ)
	case done.seen>>index&1 != 0:
		w.repeated(row)
	default:
		w.value(row, outer.Err())
	}
	if index >= 0 {
		w.order(rows, index, done)
	}
	if w.node != nil {
		w.close(parent)
	}
	w.r, w.b.field = outer, outerField
	if outer.Err() != nil {
		w.unwind(row.name)
	}
	if index < 0 {
		return nil
	}
	return &rows[index]
}

var unknownValue = anyOctets()

func (w *walker) order(rows []ieSpec, index int, done *progress) {
	switch {
	case done.seen>>index&1 != 0:
		w.judge(DuplicateIE, "%s comes twice; once was due", w.b.spec.describe(&rows[index]))
	case index < done.next:
		done.misordered = true
		w.judge(MisorderedIE, "%s comes after %s; it was due before", rows[index].name, rows[done.next-1].name)
	}
	done.seen, done.next = done.seen|1<<index, max(done.next, index+1)
}

// value reads an IE's own octets. If they are cut short, the fault is not the
// IE's, and its container reports it.
func (w *walker) value(row *ieSpec, cut error) {
	if row.field != 0 {
		w.b.field = row.field
	}
	if w.node != nil && row.field != 0 {
		w.b.nodes[row.field] = w.node
	}
	size, before := w.r.Left(), w.b.named()
	w.read(row.typ)
	stopped := w.stopped
	w.stopped = false
	switch {
	case size == 0 && cut == nil:
		w.r.Fail(per.ErrShort)
		w.failPath = w.failPath[:0]
		w.malformed(row.name, errors.New("it has no octets; at least one was due"))
	case w.r.Err() != nil && cut == nil:
		w.malformed(row.name, w.r.Err())
		w.b.distrust(before)
	case w.r.Left() >= 8 && size > 8 && !stopped && cut == nil:
		w.defect(Malformed, w.node, fmt.Sprintf("%s has %d octets after its value, at bit %d; none were due", row.name, w.r.Left()/8, w.r.Offset()))
		// Zeros may be padding. Anything else shows that a list is not what it seems.
		rest, named := w.r, w.b.named()
		padded := len(bytes.Trim(rest.Octets(rest.Left()/8), "\x00")) == 0
		w.b.distrust(before)
		if named != w.b.named() || named != before && !padded {
			w.b.unknown |= w.b.field
		}
	}
	if w.r.Err() == nil || row.typ.flag {
		w.b.present |= row.field
	} else if row.field != 0 || row.presence == mandatory {
		w.b.unknown |= w.b.field
	}
}

// repeated shows the second copy of an IE, and keeps the first.
func (w *walker) repeated(row *ieSpec) {
	if w.node == nil {
		return
	}
	kept, scratch := w.b, &builder{}
	scratch.reset(kept.spec, kept.raw, kept.Cut)
	scratch.nodes, w.b = map[Field]*IE{}, scratch
	w.value(row, nil)
	w.b = kept
}

func (w *walker) unknown(id int, criticality uint64) {
	size := w.r.Left() / 8
	value := w.r.Octets(size)
	if w.node != nil {
		w.labelBytes(unknownValue, value)
		w.node.Meaning = "not decoded"
	}
	if criticality == reject {
		w.judge(UnknownCriticalIE, "IE %d (%d octets) is not defined here, and its criticality is reject, so a receiver that does not know it must refuse the message", id, size)
	} else if int(criticality) < len(criticalities) {
		w.judge(UnknownIE, "IE %d (%d octets) is not defined here; its criticality is %s, so a receiver goes on without it", id, size, criticalities[criticality])
	}
}

// judge records a defect that the tables of context messages, which list only
// what we need of them, cannot show.
func (w *walker) judge(kind DefectKind, format string, args ...any) {
	if w.b.Kind.IsWarning() && (w.node != nil || w.b.hasRoomFor(kind)) {
		w.defect(kind, w.node, fmt.Sprintf(format, args...))
	}
}

// malformed records the failure that has just unwound to name.
func (w *walker) malformed(name string, err error) {
	w.unwind(name)
	slices.Reverse(w.failPath)
	node := w.failNode
	if node == nil {
		node = w.node
	}
	if w.node != nil || w.b.hasRoomFor(Malformed) {
		w.defect(Malformed, node, fmt.Sprintf("%s does not decode at bit %d: %v", strings.Join(w.failPath, " > "), w.failBit, err))
	}
	w.failPath, w.failNode = w.failPath[:0], nil
}

func (w *walker) defect(kind DefectKind, node *IE, text string) {
	if w.b.hasRoomFor(kind) {
		w.b.details().Defects = append(w.b.Defects, Defect{kind, text})
	}
	if node != nil {
		node.Defects = append(node.Defects, text)
	}
}

// row finds an IE in a table, or returns -1.
func (m *messageSpec) row(rows []ieSpec, id int, value per.Reader) int {
	if m.numbering != nil {
		return m.numbering.row(m, rows, id, value)
	}
	for i := range rows {
		if rows[i].id == id {
			return i
		}
	}
	return -1
}

func (m *messageSpec) describe(row *ieSpec) string {
	if m.numbering != nil {
		return row.name
	}
	return fmt.Sprintf("%s (IE %d)", row.name, row.id)
}
