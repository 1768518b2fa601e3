package track_test

import (
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/track"
)

// listed is a cell of the inventory, so many km north of the middle of fenced's circle.
func listed(w synth.Where, tac uint32, km float64) track.InventoryCell {
	return track.InventoryCell{Cell: w.Cells[0], TAC: tac, HasTAC: true, Lat: 50 + km/111.2, Lon: 7, HasPosition: true}
}

var fenceCases = []ruleCase{
	{want: "fence-not-covered warning", says: "leaves out 1 cell", on: core, story: func(s *scene, hit bool) {
		s.options.Inventory = []track.InventoryCell{listed(s.one, 7, 0), listed(s.Cells(3), 7, pick(hit, 4.9, 5.1))}
		s.Start(fenced(flood, 5), s.two, s.two)
	}},
	{want: "fence-not-covered warning?", variant: "another tracking area", says: "leaves out 1 cell", on: aboveDU, story: func(s *scene, hit bool) {
		elsewhere := s.Capture.Link(s.Protocol, 1, 412).Cells(1)
		s.options.Inventory = []track.InventoryCell{listed(elsewhere, 8, 1)}
		s.options.Inventory[0].NotInService = !hit
		s.Start(fenced(flood, 5), s.Tracking(7), s.all.And(s.Tracking(7)))
	}},
	{want: "fence-not-covered warning", variant: "a second request", says: "leaves out 1 cell", on: core, story: func(s *scene, hit bool) {
		s.options.Inventory = []track.InventoryCell{listed(s.Cells(3), 7, 1)}
		s.Start(fenced(flood, 5), s.two, s.two)
		if !hit {
			s.Start(fenced(updated(flood), 5), s.Cells(3), s.Cells(3))
		}
	}},
	{want: "fence-not-covered warning", variant: "a restart elsewhere", says: "leaves out 1 cell", on: core, story: func(s *scene, hit bool) {
		s.options.Inventory = []track.InventoryCell{listed(s.Cells(3), 7, 1)}
		s.Send(s.Restart(s.Cells(pick(hit, 2, 1)), 7))
		s.Start(fenced(flood, 5), s.one, s.one)
	}},
	{want: "fence-not-covered warning?", variant: "another generation", says: "leaves out 1 cell", on: on{s1ap}, story: func(s *scene, hit bool) {
		s.options.Inventory = []track.InventoryCell{listed(s.Capture.Link(pick(hit, s1ap, ngap), 1, 412).Cells(1), 7, 1)}
		s.Start(fenced(flood, 5), s.all, s.all)
	}},
}
