package dump

import (
	"fmt"
	"slices"
	"strings"
)

// Naming finds the protocol of a file's PDUs where nothing names it: the one
// that the user chose, or else the only one in which a PDU decodes cleanly. That
// then also holds for the file's PDUs that decode in none.
type Naming struct {
	Protocols []Protocol

	usual    string
	asked    bool     // a PDU without a name has come
	rivals   []string // the latest protocols that fitted one PDU alike
	inferred []string
	unnamed  int
}

func (n *Naming) clean(pdu []byte) (names []string) {
	for _, p := range n.Protocols {
		if p.Clean != nil && p.Clean(pdu) {
			names = append(names, p.Name)
		}
	}
	return names
}

func (n *Naming) assumed() string {
	at := slices.IndexFunc(n.Protocols, func(p Protocol) bool { return p.Assumed })
	if at >= 0 {
		return n.Protocols[at].Name
	}
	return ""
}

// Told takes note of a PDU that its file does name.
func (n *Naming) Told(protocol string) {
	if n.usual == "" {
		n.usual = protocol
	}
}

// Learn looks at a PDU ahead of its turn.
func (n *Naming) Learn(pdu []byte) {
	n.asked = true
	if !n.Open() {
		return
	}
	names := n.clean(pdu)
	if len(names) == 1 {
		n.usual = names[0]
	} else if len(names) > 1 {
		n.rivals = names
	}
}

// Open reports whether there are PDUs whose protocol is still unknown.
func (n *Naming) Open() bool { return n.asked && n.usual == "" && n.assumed() == "" }

// Name gives a PDU's protocol, or nothing.
func (n *Naming) Name(pdu []byte) string {
	if name := n.assumed(); name != "" {
		return n.ifFits(name, pdu)
	}
	name := n.ifFits(n.usual, pdu)
	names := n.clean(pdu)
	if len(names) == 1 {
		name = names[0]
		n.Told(name)
	}
	if name == "" {
		n.unnamed++
	} else if !slices.Contains(n.inferred, name) {
		n.inferred = append(n.inferred, name)
	}
	return name
}

func (n *Naming) ifFits(name string, pdu []byte) string {
	if slices.ContainsFunc(n.Protocols, func(p Protocol) bool { return p.Name == name && p.size(pdu) > 0 }) {
		return name
	}
	return ""
}

// Ask is the error for a file whose protocol stays open.
func (n *Naming) Ask() error {
	if n.rivals != nil {
		return fmt.Errorf("nothing names the protocol of its PDUs, which decode as %s alike; name it, as in -d %s", strings.Join(n.rivals, " and "), n.rivals[0])
	}
	var names []string
	for _, p := range n.Protocols {
		if p.Size != nil {
			names = append(names, p.Name)
		}
	}
	return fmt.Errorf("nothing names the protocol of its PDUs, and none decodes cleanly as a message about warnings; name it with -d PROTO, one of: %s", strings.Join(names, ", "))
}

// Notes says what was inferred.
func (n *Naming) Notes() (notes []string) {
	if len(n.inferred) > 0 {
		notes = append(notes, "where nothing names the protocol, it was inferred as "+strings.Join(n.inferred, " or ")+" from what decodes cleanly (see -d)")
	}
	if n.unnamed > 0 {
		notes = append(notes, fmt.Sprintf("PDUs that were not read, as nothing names their protocol (see -d): %d", n.unnamed))
	}
	return notes
}
