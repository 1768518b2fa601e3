package decode

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strconv"
)

// IE is a node in the tree of a PDU.
type IE struct {
	Name string
	// ID and Criticality are set where Criticality is not empty: on a protocol
	// IE, as against a part of one.
	ID          int
	Criticality string
	Value       string
	Meaning     string
	// Bit and Bits locate it in Body.Bytes. What is derived has no Bits.
	Bit, Bits int
	Defects   []string
	Children  []*IE
}

// Tree decodes the PDU again, with every IE.
func (b *Body) Tree() *IE {
	if b.Envelope != nil {
		return b.n50Tree()
	}
	root := &IE{Name: b.spec.name, Bits: 8 * len(b.raw)}
	var into builder
	into.reset(b.spec, bytes.Clone(b.raw), b.Cut)
	into.nodes = map[Field]*IE{}
	if b.joined != nil {
		into.earlier = func(*segment) *segment { return b.joined.previous }
	}
	new(walker).message(&into, root)
	return root
}

func (w *walker) open(name string) (parent *IE) {
	parent, w.node = w.node, &IE{Name: name, Bit: w.r.Offset()}
	parent.Children = append(parent.Children, w.node)
	return parent
}

// startsHere leaves lengths and padding out of a leaf's range.
func (w *walker) startsHere() {
	if w.node != nil {
		w.node.Bit = w.r.Offset()
	}
}

func (w *walker) close(parent *IE) {
	if w.r.Err() != nil && w.failNode == nil && len(w.failPath) == 0 && w.node.Criticality == "" {
		w.failNode = w.node
	}
	w.node.Bits = max(0, w.r.End()-w.node.Bit)
	w.node = parent
}

func (w *walker) label(t *typ, value uint64) {
	switch t.kind {
	case kindBits:
		w.node.Value = fmt.Sprintf("0x%0*x", (w.b.width+3)/4, value)
	case kindInteger, kindEnum, kindOctetNumber:
		w.node.Value = strconv.FormatUint(value, 10)
	case kindList:
		w.node.Meaning = plural(int(value), "item")
	}
	if t.names != nil {
		w.node.Meaning = t.nameOf(value)
	}
	if t.describe != nil {
		w.node.Meaning = t.describe(w.b, value)
	}
}

func (t *typ) nameOf(value uint64) string {
	if value < uint64(len(t.names)) {
		return t.names[value]
	}
	return fmt.Sprintf("value %d, of a later release", value)
}

func (w *walker) labelBytes(t *typ, value []byte) {
	w.node.Value = hex.EncodeToString(value)
	if t.text {
		w.node.Value = string(bytes.ToValidUTF8(value, []byte("\ufffd")))
	}
}

// derive adds what follows from an IE's value, if there is a tree.
func (n *IE) derive(name, value string) {
	if n != nil && value != "" {
		n.Children = append(n.Children, &IE{Name: name, Value: value, Bit: n.Bit})
	}
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
