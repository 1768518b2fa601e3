package decode

import (
	"fmt"
	"slices"
	"strings"
)

// diagnosis is Criticality Diagnostics as read.
type diagnosis struct {
	procedure, trigger int
	hasProcedure       bool
	ies                []faultyIE
}

type faultyIE struct {
	criticality uint64
	id          int
	fault       string
}

var (
	triggers      = []string{"initiating message", "successful outcome", "unsuccessful outcome"}
	errorTypes    = enum("not understood", "missing").ext()
	duDiagnostics = diagnostics(triggers, maybe("Transaction ID", integer(0, 255).ext().into(func(b *builder, v uint64) {
		b.details().Diagnostics.TransactionID, b.Diagnostics.NamesTransaction = uint16(v), true
	})))

	faultyCriticality = is("IE Criticality", enum(criticalities...).into(func(b *builder, v uint64) {
		b.diagnosis.ies = append(b.diagnosis.ies, faultyIE{criticality: v, fault: "at fault"})
	}))
	faultyID    = is("IE ID", integer(0, 65535).into(func(b *builder, v uint64) { b.diagnosis.last().id = int(v) }))
	typeOfError = is("Type of Error", errorTypes.into(func(b *builder, v uint64) { b.diagnosis.last().fault = errorTypes.nameOf(v) }))
)

func (d *diagnosis) last() *faultyIE {
	if len(d.ies) == 0 { // a repeated IE is read apart from its item
		return &faultyIE{}
	}
	return &d.ies[len(d.ies)-1]
}

func diagnostics(triggers []string, more ...part) *typ {
	return diagnosticsOf(triggers, item(faultyCriticality, faultyID, typeOfError), more...)
}

func diagnosticsOf(triggers []string, faulty *typ, more ...part) *typ {
	return item(slices.Concat([]part{
		maybe("Procedure Code", integer(0, 255).into(func(b *builder, v uint64) {
			b.diagnosis.procedure, b.diagnosis.hasProcedure = int(v), true
		})),
		maybe("Triggering Message", enum(triggers...).into(func(b *builder, v uint64) { b.diagnosis.trigger = int(v) })),
		maybe("Procedure Criticality", enum(criticalities...)),
	}, more, []part{
		maybe("IEs", list(256, is("item", faulty))),
	})...)
}

// diagnose puts the diagnostics into words, with the names from our tables.
func (b *builder) diagnose() {
	d, found := &b.details().Diagnostics, &b.diagnosis
	var about *messageSpec
	var words []string
	if found.hasProcedure && b.spec.numbering == nil {
		about = b.spec.sibling(found.procedure, found.trigger)
		words = []string{fmt.Sprintf("about procedure %d", found.procedure)}
		if about != nil {
			words[0], d.About, d.NamesWarning = "about "+about.name, about.kind, about.kind.IsWarning()
		}
	} else if b.Kind != ErrorIndication && b.spec.numbering == nil {
		about = b.spec.sibling(int(b.spec.procedure), initiating)
	}
	if d.NamesTransaction {
		words = append(words, fmt.Sprintf("transaction %d", d.TransactionID))
	}
	rejects := false
	for i, ie := range found.ies {
		const most = 8
		rejects = rejects || ie.criticality == reject
		if i < most {
			words = append(words, fmt.Sprintf("%s %s (criticality %s)", about.nameIE(ie.id), ie.fault, criticalities[ie.criticality]))
		} else if i == most {
			words = append(words, fmt.Sprintf("%d more IEs", len(found.ies)-most))
		}
	}
	d.Words = strings.Join(words, ", ")
	d.Notice = strings.HasSuffix(b.Cause, ignoreAndNotify) || b.Cause == "" && len(found.ies) > 0 && !rejects
	node := b.nodes[FieldDiagnostics]
	if node != nil {
		node.Meaning = d.Words
	}
}

// sibling finds a procedure's message, or the nearest that we know.
func (m *messageSpec) sibling(procedure, outcome int) *messageSpec {
	var closest *messageSpec
	for _, other := range m.siblings {
		if int(other.procedure) == procedure && (closest == nil || other.outcome() <= outcome && other.outcome() > closest.outcome()) {
			closest = other
		}
	}
	return closest
}

func (m *messageSpec) nameIE(id int) string {
	if m != nil {
		for _, row := range slices.Concat(m.ies, m.extensions) {
			if row.id == id {
				return m.describe(&row)
			}
		}
	}
	return fmt.Sprintf("IE %d", id)
}
