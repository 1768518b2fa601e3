package main

import (
	"math"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
)

// What the analysis and a report in text need beyond the messages themselves, in
// octets. TestTheFootprintForeseesTheAnalysis holds them against the workloads.
const (
	costOfMessage = 120
	costOfRequest = 800 // that is unlike all before, and may be a warning of its own
	costOfLink    = 800
	costOfCell    = 25  // in one message: its events, and its share of a lifecycle
	costOfSilence = 500 // for each cell of a request without an answer
	costOfMiss    = 500 // for each cell in a warning's area whose node is not asked
	costOfDefect  = 500
)

// outputCost is what a format needs besides: a fixed part, and a multiple of the
// footprint up to a bound.
type outputCost struct{ fixed, factor, most int64 }

var outputCosts = map[string]outputCost{
	"html": {4 << 20, 4, math.MaxInt64},
	// The library keeps up to 32 MiB of each sheet in memory.
	"xlsx": {8 << 20, 20, 320 << 20},
}

// evidenceCost is that of -w, which follows each link's numbering.
var evidenceCost = outputCost{0, 2, math.MaxInt64}

func (s *settings) outputCost() outputCost {
	cost, ok := outputCosts[s.rendering.Format]
	if !ok && s.evidence != "" {
		return evidenceCost
	}
	return cost
}

func (c outputCost) of(footprint int64) int64 { return c.fixed + min(c.factor*footprint, c.most) }

// footprint foresees that need while the messages are read, since the analysis
// comes only after them. A short request can cost much: it is for every cell that
// its node is known to have, and a miss for those of the nodes that never get it.
type footprint struct {
	octets int64
	links  []linkSize // by capture.PDU.Link
	// requests has the distinct ones, and unasked the cells that they have not reached.
	requests    map[*decode.Body]bool
	lastRequest *decode.Body // as a request often follows its twin
	unasked     int64
	// The cells that radio nodes have named, in all and by their first area.
	cells  int64
	byArea map[decode.Area]int64
}

type linkSize struct {
	cells    int32 // the most that its radio node has named at once
	warnings int32 // that were written and not stopped
	open     int32 // requests
	silence  int64 // what they cost if they stay so
}

func newFootprint() footprint {
	return footprint{requests: map[*decode.Body]bool{}, byArea: map[decode.Area]int64{}}
}

func (f *footprint) add(m decode.Message, linkNumber int32) {
	for int(linkNumber) >= len(f.links) {
		if len(f.links) == cap(f.links) { // append would leave four times the garbage
			f.links = slices.Grow(f.links, len(f.links))
		}
		f.links = append(f.links, linkSize{})
		f.octets += costOfLink
	}
	link := &f.links[linkNumber]
	f.octets += costOfMessage + int64(len(m.Defects))*costOfDefect
	switch m.Kind {
	case decode.WriteRequest, decode.CancelRequest:
		f.addRequest(m, link)
	case decode.Restart, decode.Failure:
		f.octets += int64(len(m.Cells)) * (1 + int64(link.warnings)) * costOfCell
	default:
		f.addReport(m, link)
	}
}

func (f *footprint) addRequest(m decode.Message, link *linkSize) {
	covered, unasked := link.cellsOf(m), f.unasked
	if m.Body != f.lastRequest && !f.requests[m.Body] {
		f.requests[m.Body] = true
		f.octets += costOfRequest + int64(len(m.Cells)+len(m.Areas))*costOfCell
		unasked += f.cellsDue(m)
	}
	if m.Kind == decode.WriteRequest {
		unasked = max(0, unasked-covered)
	}
	f.octets += covered*(costOfCell+costOfSilence) + (unasked-f.unasked)*costOfMiss
	f.lastRequest, f.unasked = m.Body, unasked
	link.open++
	link.silence += covered * costOfSilence
}

// cellsDue counts the known cells in the area of a write that names no cells.
func (f *footprint) cellsDue(m decode.Message) (cells int64) {
	if m.Kind != decode.WriteRequest || len(m.Cells) > 0 || m.Protocol != decode.S1AP && m.Protocol != decode.NGAP {
		return 0
	}
	if len(m.Areas) == 0 {
		return f.cells
	}
	for _, area := range m.Areas {
		cells += f.byArea[area]
	}
	return cells
}

func (f *footprint) addReport(m decode.Message, link *linkSize) {
	f.octets += int64(len(m.Cells)+len(m.Areas)) * costOfCell
	if link.open > 0 {
		answered := link.silence / int64(link.open)
		link.open--
		link.silence -= answered
		f.octets -= answered
	}
	more := int64(len(m.Cells)) - int64(link.cells)
	if more <= 0 || m.Protocol == decode.SBcAP || m.Protocol == decode.N50 {
		return
	}
	link.cells = int32(len(m.Cells))
	f.cells += more
	if len(m.Areas) > 0 {
		f.byArea[m.Areas[0]] += more
	}
}

// cellsOf counts the lifecycles that a request may touch.
func (l *linkSize) cellsOf(request decode.Message) int64 {
	// Past this, most have replaced each other or run out.
	const mostWarnings = 16
	cells := int64(l.cells)
	if len(request.Cells) > 0 {
		cells = min(cells, int64(len(request.Cells)))
	}
	switch {
	case request.Kind == decode.WriteRequest:
		l.warnings = min(l.warnings+1, mostWarnings)
	case request.Has(decode.FieldCancelAll):
		cells *= int64(l.warnings)
		l.warnings = 0
	default:
		l.warnings = max(0, l.warnings-1)
	}
	return cells
}
