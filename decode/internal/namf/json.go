package namf

import (
	"bytes"
	"encoding/json"
	"errors"
	"strconv"
	"strings"

	"github.com/pwsdump/pwsdump/internal/web"
)

// MaxValues is the limit for one JSON text. 65,535 tracking areas fit.
const MaxValues = 400_000

// Value is a JSON value, and where in the body it lies. Its methods take nil for
// a value that is absent.
type Value struct {
	Name string // empty in a list
	web.Range
	Kind Kind
	// Text is that of a string, or the literal of a number or a flag.
	Text     string
	Children []*Value
	// Whole is not set if the text breaks off within it.
	Whole bool
}

// Kind is the type of a Value.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Object
	List
	String
	Literal
	Blanked
)

// Get follows a path of members. It takes null and "" as absent, since some
// senders fill unused members with those.
func (v *Value) Get(path ...string) *Value {
	for _, name := range path {
		v = v.member(name)
	}
	if v == nil || v.Kind == Null || v.Kind == String && v.Text == "" {
		return nil
	}
	return v
}

func (v *Value) member(name string) (last *Value) {
	for _, child := range v.Items() {
		if strings.EqualFold(child.Name, name) {
			last = child
		}
	}
	return last
}

// Items are the members of an object, or the items of a list.
func (v *Value) Items() []*Value {
	if v == nil {
		return nil
	}
	return v.Children
}

func (v *Value) String() string {
	if v == nil {
		return ""
	}
	return v.Text
}

// Number also takes a number in quotes.
func (v *Value) Number() (n int, ok bool) {
	number, err := strconv.ParseUint(v.String(), 10, 31)
	return int(number), err == nil
}

// IsTrue also takes true in quotes.
func (v *Value) IsTrue() bool { return v.String() == "true" }

// parser reads as much of a JSON text as is well formed, with offsets.
type parser struct {
	body    []byte
	text    web.Range
	decoder *json.Decoder
	good    int // the end of the last token that was taken
	values  int
}

var errBroken = errors.New("broken")

// parseJSON returns what could be read, and where that ends.
func parseJSON(body []byte, text web.Range) (root *Value, end int) {
	text.From = text.To - len(bytes.TrimLeft(text.In(body), " \t\r\n\ufeff"))
	p := parser{body: body, text: text, decoder: json.NewDecoder(bytes.NewReader(text.In(body))), good: text.From}
	p.decoder.UseNumber()
	root = &Value{}
	if p.value(root, document, false) != nil && root.Kind == Null {
		return nil, p.good
	}
	return root, p.good
}

// next is where the coming token begins.
func (p *parser) next() int {
	return p.text.To - len(bytes.TrimLeft(p.body[p.good:p.text.To], " \t\r\n:,"))
}

func (p *parser) advance() { p.good = p.text.From + int(p.decoder.InputOffset()) }

func (p *parser) value(v *Value, shown members, inList bool) error {
	v.From = p.next()
	p.values++
	if v.From == p.text.To || p.values > MaxValues {
		return errBroken
	}
	first := p.body[v.From]
	if first == '{' && shown == nil || first == '[' && inList {
		return p.hide(v)
	}
	token, err := p.decoder.Token()
	if err != nil {
		return err
	}
	switch t := token.(type) {
	case json.Delim:
		return p.children(v, t, shown)
	case string:
		v.Kind, v.Text = String, t
	case bool:
		v.Kind, v.Text = Literal, strconv.FormatBool(t)
	case json.Number:
		if v.From+len(t) == p.text.To {
			return errBroken // its last digits may be missing
		}
		v.Kind, v.Text = Literal, t.String()
	}
	p.advance()
	v.To, v.Whole = p.good, true
	return nil
}

func (p *parser) hide(v *Value) error {
	v.From = p.next()
	p.values++
	if p.values > MaxValues || p.decoder.Decode(&json.RawMessage{}) != nil {
		return errBroken
	}
	p.advance()
	v.Kind, v.To, v.Whole = Blanked, p.good, true
	return nil
}

func (p *parser) children(v *Value, opening json.Delim, shown members) error {
	switch opening {
	case '{':
		v.Kind = Object
	case '[':
		v.Kind = List
	default:
		return errBroken
	}
	p.advance()
	defer func() { v.To = p.good }()
	for p.decoder.More() {
		child := &Value{}
		var err error
		if v.Kind == List {
			err = p.value(child, shown, true)
		} else {
			err = p.member(child, shown)
		}
		if err == nil || child.Kind != Null {
			v.Children = append(v.Children, child)
		}
		if err != nil {
			return err
		}
	}
	if _, err := p.decoder.Token(); err != nil {
		return err
	}
	p.advance()
	v.Whole = true
	return nil
}

func (p *parser) member(v *Value, shown members) error {
	token, err := p.decoder.Token()
	if err != nil {
		return err
	}
	p.advance()
	v.Name, _ = token.(string)
	inner, named := shown[strings.ToLower(v.Name)]
	if !named {
		return p.hide(v)
	}
	return p.value(v, inner, false)
}
