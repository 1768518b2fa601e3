package export

import (
	"cmp"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

var noEnvelope decode.Envelope

// envelope adds the fields that only a message on N50 has.
func (e *encoder) envelope(m *track.MessageRow) {
	said := cmp.Or(m.Envelope, &noEnvelope)
	e.numberIf("http_status", said.Status, said.Status != 0)
	e.words("target_nodes", words.Each(said.Nodes, decode.Node.String))
	e.flag("reports_requested", true, said.AsksForReports)
	e.text("information_class", said.Class)
	e.text("set_aside", m.SetAside)
}
