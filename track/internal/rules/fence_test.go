package rules_test

import (
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/track"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

// listed is a cell of the inventory, so many km north of the middle of fenced's circle.
func listed(w synth.Where, tac uint32, km float64) track.InventoryCell {
	return track.InventoryCell{Cell: w.Cells[0], TAC: tac, HasTAC: true, Lat: 50 + km/111.2, Lon: 7, HasPosition: true}
}

var fenceCases = []ruleCase{
	{want: "fence-not-covered warning", says: "leaves out 1 cell", on: Core, story: func(s *Scene, hit bool) {
		s.Options.Inventory = []track.InventoryCell{listed(s.One, 7, 0), listed(s.Cells(3), 7, Pick(hit, 4.9, 5.1))}
		s.Start(fenced(Flood, 5), s.Two, s.Two)
	}},
	{want: "fence-not-covered warning?", variant: "another tracking area", says: "leaves out 1 cell", on: AboveDU, story: func(s *Scene, hit bool) {
		elsewhere := s.Capture.Link(s.Protocol, 1, 412).Cells(1)
		s.Options.Inventory = []track.InventoryCell{listed(elsewhere, 8, 1)}
		s.Options.Inventory[0].NotInService = !hit
		s.Start(fenced(Flood, 5), s.Tracking(7), s.All.And(s.Tracking(7)))
	}},
	{want: "fence-not-covered warning", variant: "a second request", says: "leaves out 1 cell", on: Core, story: func(s *Scene, hit bool) {
		s.Options.Inventory = []track.InventoryCell{listed(s.Cells(3), 7, 1)}
		s.Start(fenced(Flood, 5), s.Two, s.Two)
		if !hit {
			s.Start(fenced(Updated(Flood), 5), s.Cells(3), s.Cells(3))
		}
	}},
	{want: "fence-not-covered warning", variant: "a restart elsewhere", says: "leaves out 1 cell", on: Core, story: func(s *Scene, hit bool) {
		s.Options.Inventory = []track.InventoryCell{listed(s.Cells(3), 7, 1)}
		s.Send(s.Restart(s.Cells(Pick(hit, 2, 1)), 7))
		s.Start(fenced(Flood, 5), s.One, s.One)
	}},
	{want: "fence-not-covered warning?", variant: "another generation", says: "leaves out 1 cell", on: On{S1AP}, story: func(s *Scene, hit bool) {
		s.Options.Inventory = []track.InventoryCell{listed(s.Capture.Link(Pick(hit, S1AP, NGAP), 1, 412).Cells(1), 7, 1)}
		s.Start(fenced(Flood, 5), s.All, s.All)
	}},
}
