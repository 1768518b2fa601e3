package decode

import (
	"slices"

	"github.com/pwsdump/pwsdump/internal/ident"
)

// identities is how many of each a message has named so far.
type identities struct{ cells, areas, route, unknownAreas, emptyNodes, failures int }

func (b *builder) named() identities {
	return identities{len(b.Cells), len(b.Areas), len(b.Route), len(b.UnknownAreas), len(b.EmptyNodes), len(b.Failures)}
}

// distrust takes back what a malformed IE cannot be trusted to have named: its
// bits may be out of step from the start. Cells and areas stay as far as their
// networks can exist. Nodes go, since to name one is to accuse it.
func (b *builder) distrust(before identities) {
	b.Cells, b.Areas = whilePlausible(b.Cells, before.cells), whilePlausible(b.Areas, before.areas)
	b.listed = b.listed[:len(b.Cells)]
	for i := range b.listed {
		if int(b.listed[i].area) > len(b.Areas) {
			b.listed[i].area = 0
		}
	}
	d := b.details()
	d.Route, d.UnknownAreas = whilePlausible(d.Route, before.route), whilePlausible(d.UnknownAreas, before.unknownAreas)
	d.Failures = slices.DeleteFunc(d.Failures, func(f CellFailure) bool { return !f.Cell.PLMN().IsValid() || !f.Area.PLMN().IsValid() })
	d.EmptyNodes = d.EmptyNodes[:before.emptyNodes]
	if b.field == FieldNode && !d.Node.PLMN.IsValid() {
		d.Node = Node{}
		b.unknown |= FieldNode
	}
}

func whilePlausible[T interface{ PLMN() ident.PLMN }](items []T, from int) []T {
	for i := from; i < len(items); i++ {
		if !items[i].PLMN().IsValid() {
			return items[:i]
		}
	}
	return items
}
