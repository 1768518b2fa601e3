package file

import (
	"encoding/binary"
	"encoding/json"
	"net/netip"
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/internal/history"
)

// All in this file is part of the stored format: see docs/evidence.md.

// EvidenceInterface marks an interface whose statistics block gives the time
// that the original capture covered.
const EvidenceInterface = "pwsdump evidence 2"

var evidenceVersions = map[string]int{"pwsdump evidence 1": 1, EvidenceInterface: 2}

// statedWatch is the watch of such an interface.
type statedWatch struct {
	link.Watch
	unshifted link.Span
}

// describe takes an interface's description, which may mark it as ours.
func (p *pcapngReader) describe(in *pcapngInterface, description []byte) {
	version := evidenceVersions[string(description)]
	if version > 0 && in.stated == nil && len(p.source.stated) < maxInterfaces {
		in.stated = &statedWatch{Watch: link.Watch{Evidence: version}}
		p.source.stated = append(p.source.stated, in.stated)
	}
}

// believe takes in what was stated. The end holds only for a complete file.
func (w *statedWatch) believe(shift int64, complete bool) {
	w.End()
	if w.unshifted.Set {
		w.Include(w.unshifted.From + shift)
		if complete {
			w.Include(w.unshifted.To + shift)
		}
	}
	for i := range w.Statements {
		w.Statements[i].Shift(shift)
	}
}

// blockStatement, a type for local use, holds a link's history as JSON. Other
// programs pass over it, and give it no frame number.
const blockStatement = 0x80707773

// statement is such a block. Times are nanoseconds since 1970.
type statement struct {
	Interface int `json:"interface"`
	// Link numbers the links of a file. Only its first statement has the rest.
	Link     int               `json:"link"`
	Ends     [2]netip.AddrPort `json:"ends"`
	Protocol string            `json:"protocol,omitempty"`
	First    int64             `json:"first,omitempty"`
	Last     int64             `json:"last,omitempty"`
	Interval int64             `json:"interval,omitempty"`
	Flaps    int               `json:"flaps,omitempty"`
	Lossy    bool              `json:"lossy,omitempty"`
	Ways     [2]statedWay      `json:"ways"`
	Outages  []statedSpan      `json:"outages,omitempty"`
}

type statedWay struct {
	Unheard bool         `json:"unheard,omitempty"`
	Blind   bool         `json:"blind,omitempty"`
	Since   int64        `json:"since,omitempty"`
	Counted int64        `json:"counted,omitempty"`
	Gaps    []statedSpan `json:"gaps,omitempty"`
}

type statedSpan struct {
	Kind    string `json:"kind"`
	From    int64  `json:"from"`
	To      int64  `json:"to"`
	Missing int    `json:"missing,omitempty"`
	By      int    `json:"by,omitempty"`
}

var (
	gapKinds = []string{
		history.Skipped: "skipped", history.Dropped: "dropped", history.Heartbeat: "heartbeat",
		history.Pause: "pause", history.Seam: "seam",
	}
	outageKinds = []string{
		history.Aborted: "aborted", history.ShutDown: "shut-down", history.Unanswered: "unanswered",
		history.Refused: "refused", history.NotYetUp: "not-yet-up", history.Restarted: "restarted",
	}
)

// StatementBlock is the little-endian block for a link on one interface.
func StatementBlock(interfaceID, number int, l *history.Link) ([]byte, error) {
	s := statement{
		Interface: interfaceID, Link: number, Ends: l.Ends, Protocol: l.Protocol,
		First: l.First, Last: l.Last, Interval: l.Interval, Flaps: l.Flaps, Lossy: l.Lossy,
	}
	for side, way := range l.Ways {
		s.Ways[side] = statedWay{Unheard: way.Unheard, Blind: way.Blind, Since: way.Since, Counted: way.Counted}
		for _, g := range way.Gaps {
			s.Ways[side].Gaps = append(s.Ways[side].Gaps, statedSpan{Kind: gapKinds[g.Kind], From: g.From, To: g.To, Missing: g.Missing})
		}
	}
	for _, o := range l.Outages {
		s.Outages = append(s.Outages, statedSpan{Kind: outageKinds[o.Kind], From: o.From, To: o.To, By: o.By})
	}
	body, err := json.Marshal(s)
	for len(body)%4 != 0 {
		body = append(body, ' ')
	}
	size := binary.LittleEndian.AppendUint32(nil, uint32(len(body)+12))
	return slices.Concat(binary.LittleEndian.AppendUint32(nil, blockStatement), size, body, size), err
}

// statement takes such a block. A link whose statement is damaged counts as one
// of which nothing is known.
func (p *pcapngReader) statement(body []byte) {
	const maxStatement = 64 << 10
	var s statement
	if len(body) > maxStatement || json.Unmarshal(body, &s) != nil || s.Interface < 0 || s.Interface >= len(p.interfaces) {
		return
	}
	w := p.interfaces[s.Interface].stated
	if w == nil || w.Evidence < 2 {
		return
	}
	frame := max(1, p.source.record.Frame)
	l := history.Link{
		Ends: s.Ends, Protocol: s.Protocol, First: plausible(s.First), Last: plausible(s.Last), Frame: frame,
		Interval: plausible(s.Interval), Flaps: s.Flaps, Lossy: s.Lossy,
	}
	for side, way := range s.Ways {
		l.Ways[side] = history.Way{Unheard: way.Unheard, Blind: way.Blind, Since: plausible(min(way.Since, way.Counted)), Counted: plausible(way.Counted)}
		for _, g := range way.Gaps {
			kind := history.GapKind(max(0, slices.Index(gapKinds, g.Kind)))
			l.Ways[side].Gaps = append(l.Ways[side].Gaps, history.Gap{
				From: plausible(g.From), To: plausible(max(g.From, g.To)), Kind: kind, Missing: g.Missing, Frame: frame,
			})
		}
	}
	for _, o := range s.Outages {
		kind := history.OutageKind(max(0, slices.Index(outageKinds, o.Kind)))
		if o.To != history.Never {
			o.To = plausible(max(o.From, o.To))
		}
		l.Outages = append(l.Outages, history.Outage{From: plausible(o.From), To: o.To, Kind: kind, By: o.By & 1, Frame: frame})
	}
	w.Statements = append(w.Statements, link.Statement{Number: s.Link, Link: l})
}

func plausible(t int64) int64 { return max(0, min(t, latest*1e9)) }
