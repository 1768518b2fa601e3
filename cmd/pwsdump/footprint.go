package main

import (
	"math"

	"github.com/pwsdump/pwsdump/decode"
)

// What the analysis and a report in text need beyond the messages themselves, in
// octets. TestTheFootprintForeseesTheAnalysis holds them against the workloads.
const (
	costOfMessage = 120
	costOfRequest = 800 // that is unlike the one before, and may be a warning of its own
	costOfLink    = 800
	costOfCell    = 25  // in one message: its events, and its share of a lifecycle
	costOfSilence = 100 // for each cell of a request without an answer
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
// its node is known to have.
type footprint struct {
	octets int64
	links  []linkSize // by capture.PDU.Link
	// A request often follows its twin.
	lastRequest *decode.Body
}

type linkSize struct {
	cells    int32 // the most that its radio node has named at once
	warnings int32 // that were written and not stopped
	open     int32 // requests
	silence  int64 // what they cost if they stay so
}

func (f *footprint) add(m decode.Message, linkNumber int32) {
	for int(linkNumber) >= len(f.links) {
		f.links = append(f.links, linkSize{})
		f.octets += costOfLink
	}
	link := &f.links[linkNumber]
	cells := int64(len(m.Cells) + len(m.Areas))
	switch m.Kind {
	case decode.WriteRequest, decode.CancelRequest:
		if m.Body == f.lastRequest {
			cells = 0 // one list to many nodes counts once
		} else {
			f.octets += costOfRequest
		}
		f.lastRequest = m.Body
		covered := link.cellsOf(m)
		cells += covered
		link.open, link.silence = link.open+1, link.silence+covered*costOfSilence
		f.octets += covered * costOfSilence
	case decode.Restart, decode.Failure:
		cells *= 1 + int64(link.warnings)
	default:
		if link.open > 0 {
			answered := link.silence / int64(link.open)
			link.open, link.silence, f.octets = link.open-1, link.silence-answered, f.octets-answered
		}
		if m.Protocol != decode.SBcAP && m.Protocol != decode.N50 {
			link.cells = max(link.cells, int32(len(m.Cells)))
		}
	}
	f.octets += costOfMessage + cells*costOfCell + int64(len(m.Defects))*costOfDefect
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
