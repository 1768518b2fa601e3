package decode

import (
	"bytes"
	"fmt"

	"github.com/pwsdump/pwsdump/internal/per"
)

var (
	outcomePart     = is("outcome", bits(8).meaning(describeOutcome))
	procedurePart   = is("Procedure Code", integer(0, 255))
	criticalityPart = is("Criticality", enum(criticalities...))
)

func describeOutcome(b *builder, _ uint64) string {
	return triggers[b.spec.outcome()]
}

// message reads a whole PDU into b, and into root if that is not nil.
func (w *walker) message(b *builder, root *IE) {
	*w = walker{r: per.NewReader(b.raw), b: b, node: root, stencil: w.stencil, failPath: w.failPath[:0]}
	var outer per.Reader
	if b.Protocol == CBSP {
		inner := w.cbspHeader()
		outer, w.r = w.r, inner
		w.elements(b.spec, outer.Err() == nil)
	} else {
		inner := w.header()
		outer, w.r = w.r, inner
		w.body(b.spec)
	}

	left := w.r.Left()/8 + len(bytes.TrimRight(outer.Octets(outer.Left()/8), "\x00"))
	switch {
	case b.Cut != "":
		if root != nil {
			root.Meaning = "incomplete: " + b.Cut
		}
	case w.r.Err() != nil:
		w.malformed(b.spec.name, w.r.Err())
	case outer.Err() != nil:
		w.defect(Malformed, root, fmt.Sprintf("%s claims more octets than the %d that the PDU has", b.spec.name, len(b.raw)))
	case left > 0:
		w.defect(Malformed, root, fmt.Sprintf("%s has %d octets after its last IE, at bit %d; none were due", b.spec.name, left, w.r.Offset()))
	}
	if b.spec.holdsSecrets() {
		clear(b.raw[min(w.r.Offset()+7, 8*len(b.raw))/8:])
	}
	w.failPath, w.failNode = w.failPath[:0], nil
	w.interpret()
}

// header reads what comes before a PDU's message, and returns a reader of that.
func (w *walker) header() per.Reader {
	peek := w.r
	if w.node == nil && peek.Bits(18)&3 < uint64(len(criticalities)) && peek.Err() == nil {
		w.r = peek // only a tree has a use for these values
		return w.r.Open()
	}
	w.walk(&outcomePart)
	w.walk(&procedurePart)
	// A criticality that is not valid would stop the reader for no good reason.
	peek = w.r
	if peek.Bits(2) < uint64(len(criticalities)) {
		w.walk(&criticalityPart)
	} else {
		w.r = peek
		w.defect(Malformed, w.node, "the procedure's criticality is 3; reject, ignore or notify was due")
	}
	return w.r.Open()
}

func (w *walker) body(spec *messageSpec) {
	extended := w.r.Flag()
	// Where the flag could not be read, the extensions are unknown, not absent.
	hasExtensions := spec.extensions != nil && (w.r.Flag() || w.r.Err() != nil)
	w.container(0, spec.ies)
	if hasExtensions {
		w.container(1, spec.extensions)
	}
	if extended {
		w.additions(nil)
	}
}

// interpret derives what needs more than one IE.
func (w *walker) interpret() {
	b := w.b
	if b.Protocol == CBSP && b.Kind == ErrorIndication {
		b.nameRefused()
	}
	if b.Protocol.HasController() {
		b.interpretController()
	}
	switch {
	case b.spec.kind == WriteRequest:
		if b.Has(fieldLongPeriod) { // TS 36.413 §8.12.1.2
			b.details().Period, b.present, b.unknown = b.longPeriod, b.present|FieldPeriod, b.unknown&^FieldPeriod
		} else if !b.Lacks(fieldLongPeriod) {
			b.unknown |= FieldPeriod
		}
		if !b.Lacks(fieldSystemInformation) {
			w.systemInformation()
		}
		w.content()
	case b.Kind == CancelRequest && b.Has(FieldNotification) && !b.Has(FieldCancelAll):
		b.useNotification()
	case b.Kind == CancelRequest && !b.Has(FieldNotification) && !b.Lacks(FieldNotification):
		b.unknown |= FieldMessageID | FieldSerial
	case b.Has(FieldDiagnostics) || b.Kind == ErrorIndication:
		b.diagnose()
	}
}
