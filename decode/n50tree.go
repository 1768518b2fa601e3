package decode

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/pwsdump/pwsdump/decode/internal/namf"
	"github.com/pwsdump/pwsdump/internal/web"
	wording "github.com/pwsdump/pwsdump/internal/words"
)

const notShown = "blanked: not known to belong to a warning"

// n50Tree has the headers, the JSON and the NGAP PDU. Bits count from the start of the body.
func (b *Body) n50Tree() *IE {
	e := b.Envelope
	r := n50Reader{builder: &builder{}, walker: &walker{}, marks: map[*namf.Value][]string{}}
	r.read(e.head, bytes.Clone(b.raw), b.Cut, e.request)
	root := &IE{Name: b.spec.name, Bits: 8 * len(b.raw), Defects: r.marks[nil], Children: []*IE{r.headTree()}}
	if b.Cut != "" {
		root.Meaning = "incomplete: " + b.Cut
	}
	for i, part := range r.message.Parts {
		node := located(&IE{Name: "Part", Meaning: notShown}, part.Content)
		switch {
		case i == r.message.JSONPart:
			node = r.valueTree(r.message.JSON, "JSON")
		case i == r.message.PDUPart:
			node.Name, node.Meaning = "NGAP part", wording.When(part.ID != "", "Content-Id "+part.ID)
			if r.pduTree != nil {
				node.Children = []*IE{r.pduTree.shifted(node.Bit)}
			}
		case node.Bits == 0:
			continue
		}
		root.Children = append(root.Children, node)
	}
	return root
}

func located(node *IE, at web.Range) *IE {
	node.Bit, node.Bits = 8*at.From, 8*(at.To-at.From)
	return node
}

func (n *IE) shifted(bits int) *IE {
	n.Bit += bits
	for _, child := range n.Children {
		child.shifted(bits)
	}
	return n
}

func (r *n50Reader) headTree() *IE {
	head := r.envelope.head
	node := &IE{Name: "HTTP", Meaning: head.Carriage.String()}
	if head.Carriage&web.HTTP1 == 0 {
		node.derive("stream", strconv.Itoa(int(head.Stream)))
	}
	for _, f := range head.Fields {
		node.derive(f.Name, f.Value)
	}
	const unseen = "not in the capture, which lacks a part of the connection"
	switch {
	case head.Role == web.Unprocessed, head.Role == web.Reset:
		node.derive("reset", r.Cause)
	case head.Role == web.Request && head.Get(":path") == "":
		node.Children = append(node.Children, &IE{Name: ":path", Meaning: unseen})
	case head.Role == web.Response && head.Status() == 0:
		node.Children = append(node.Children, &IE{Name: ":status", Meaning: unseen})
	}
	return node
}

func (r *n50Reader) valueTree(v *namf.Value, name string) *IE {
	node := located(&IE{Name: name, Value: v.Text, Defects: r.marks[v]}, v.Range)
	switch v.Kind {
	case namf.Null:
		node.Value = "null"
	case namf.Blanked:
		node.Meaning = notShown
	case namf.List:
		node.Meaning = plural(len(v.Children), "item")
	case namf.Object:
		node.Meaning = placeName(v)
	case namf.Literal:
		number, ok := v.Number()
		node.Meaning = wording.When(ok && name == "serialNumber", fmt.Sprintf("0x%04x", number))
	}
	for _, child := range v.Children {
		name := child.Name
		if v.Kind == namf.List {
			name = "item"
		}
		node.Children = append(node.Children, r.valueTree(child, name))
	}
	return node
}

// placeName names the area or node that an object stands for, if any.
func placeName(v *namf.Value) string {
	if v.Get("plmnId") == nil {
		return ""
	}
	area, _ := namf.Area(v)
	if area != 0 {
		return area.String()
	}
	if node, err := namf.Node(v); err == nil {
		return node.String()
	}
	return ""
}
