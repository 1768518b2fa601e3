package decode

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/geo"
)

// content reads a write request as a phone would.
func (w *walker) content() {
	b := w.b
	if b.Has(FieldWarningType) {
		w.contentFault(FieldWarningType, cbs.WarningType(b.WarningType).Fault())
	}
	if !b.Lacks(FieldContents) {
		w.pages()
	}
	if b.Has(FieldFence) {
		fence := geo.Read(b.fence)
		b.details().Shapes = fence.Shapes
		for _, shape := range fence.Shapes {
			b.nodes[FieldFence].deriveShape(shape)
		}
		b.nodes[FieldFence].derive("note", strings.Join(fence.Notes, "; "))
		if w.contentFault(FieldFence, fence.Fault) {
			b.unknown |= FieldFence
		}
	}
}

func (w *walker) contentFault(in Field, fault string) bool {
	if fault != "" {
		w.defect(MalformedContent, w.b.nodes[in], fault)
	}
	return fault != ""
}

// readContents saves reading one text again for each area that it is sent to.
type readContents struct {
	octets []byte
	scheme cbs.Scheme
	cbs.Contents
}

func (r *readContents) read(octets []byte, scheme cbs.Scheme) cbs.Contents {
	if len(octets) == 0 || scheme != r.scheme || !bytes.Equal(octets, r.octets) {
		r.octets, r.scheme = append(r.octets[:0], octets...), scheme
		r.Contents = cbs.Read(r.octets, scheme)
	}
	return r.Contents
}

// pages shows what text there is, but judges only contents that came whole.
func (w *walker) pages() {
	b := w.b
	scheme := cbs.SchemeOf(cbs.Unspecified)
	if b.Has(fieldCoding) {
		scheme = cbs.SchemeOf(b.coding)
	}
	read := b.latest.read(b.contents, scheme)
	d := b.details()
	switch {
	case b.MessageID == cbs.TriggerID && len(read.Pages) > 0:
		words, fault := cbs.ReadTrigger(read.Pages[0].Data)
		d.Data, read = "geo-fencing trigger: "+words, cbs.Contents{Faults: append(slices.Clip(read.Faults), fault)}
	case read.IsText:
		d.Text, d.Language, d.TextNote = read.Text, read.Language, read.Note
	default:
		d.Data = fmt.Sprintf("%s (%s)", plural(len(read.Pages), "page"), scheme)
	}
	node := b.nodes[FieldContents]
	if node != nil {
		for i, page := range read.Pages {
			node.derive(fmt.Sprintf("page %d, %s used", i+1, plural(len(page.Data), "octet")), page.Text)
		}
		node.derive("language", b.Language)
		node.derive("text", b.Text)
		node.derive("note", b.TextNote)
		node.derive("data", b.Data)
	}

	sound := b.Has(FieldContents | fieldCoding)
	if b.Has(FieldContents) {
		if b.Lacks(fieldCoding) {
			w.contentFault(FieldContents, "the contents come without a Data Coding Scheme; both are due for a text to be broadcast")
		}
		if scheme.Reserved {
			w.contentFault(fieldCoding, fmt.Sprintf("the Data Coding Scheme is 0x%02x, which is reserved; phones read it as GSM 7-bit", b.coding))
		}
		for _, fault := range read.Faults {
			sound = !w.contentFault(FieldContents, fault) && sound
		}
	}
	if sound {
		b.present |= FieldText
	} else {
		b.unknown |= FieldText
	}
}

func (n *IE) deriveShape(shape Shape) {
	if n == nil {
		return
	}
	n.derive("shape", shape.String())
	if !shape.Circle {
		for _, p := range shape.Points {
			n.Children[len(n.Children)-1].derive("point", p.String())
		}
	}
}
