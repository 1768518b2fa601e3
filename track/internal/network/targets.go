package network

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
)

// Targets are the base stations to which a CBC confines a request, if it does: one
// on SBc-AP, any number on N50.
func (m *Message) Targets() []decode.Node {
	switch {
	case m.Envelope != nil && m.Has(decode.FieldNode) && len(m.Envelope.Nodes) > 0:
		return m.Envelope.Nodes
	case m.Node.Kind != 0:
		return []decode.Node{m.Node}
	}
	return nil
}

// Bypasses reports whether a request is confined to other base stations than a cell's.
func (m *Message) Bypasses(cell decode.Cell) bool {
	targets := m.Targets()
	return len(targets) > 0 && !slices.ContainsFunc(targets, func(n decode.Node) bool {
		own, ranged := n.Cells()
		return !ranged || own.Has(cell)
	})
}

// TargetedCells are those of a request's targets that indications have shown.
func (net *Network) TargetedCells(m *Message) (cells []*Cell) {
	for _, n := range m.Targets() {
		own, ranged := n.Cells()
		if ranged {
			cells = append(cells, net.Cells.RelayedInRange(own)...)
		}
	}
	return cells
}

// MayGoElsewhere reports whether the capture lacks the headers with which a request
// would ask a proxy for one AMF of several.
func (m *Message) MayGoElsewhere() bool {
	return m.Envelope != nil && m.Envelope.Server == "" && (m.Envelope.ViaProxy || m.HTTP().Get(":authority") == "")
}
