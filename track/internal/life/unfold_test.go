package life_test

import (
	"encoding/json"
	"iter"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
	"pgregory.net/rapid"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

// unrulyStory has base stations that do anything, but mostly with all their cells at once.
func unrulyStory(t *rapid.T) *synth.Capture {
	c := synth.New()
	c.Acknowledged = true
	chance := func(in int) bool { return rapid.IntRange(1, in).Draw(t, "chance") == in }
	protocol, pool := rapid.SampledFrom(Core).Draw(t, "protocol"), rapid.IntRange(1, 2).Draw(t, "pool")
	var links []*synth.Link
	for i := range 3 * pool {
		l := c.Link(protocol, 1+i%pool, 411+i/pool)
		links = append(links, l)
		if chance(2) {
			l.Send(l.Setup("site", 1, l.Cells(1, 2, 3)))
		}
	}
	var cbc *synth.Link
	if chance(3) {
		cbc = c.Link(SBcAP, 1, 1)
	}
	alerts := []synth.Alert{
		Flood, Storm, Quake,
		Flood.But(func(a *synth.Alert) { a.Serial++ }),
		Flood.But(func(a *synth.Alert) { a.Text = "Another text" }),
		Storm.But(func(a *synth.Alert) { a.Serial, a.Count = 0x4100, 2 }),
		Storm.But(func(a *synth.Alert) { a.ID, a.Concurrent = 4376, false }),
	}
	for range rapid.IntRange(3, 30).Draw(t, "steps") {
		c.Wait(rapid.SampledFrom([]time.Duration{0, time.Second, 20 * time.Second, 200 * time.Second}).Draw(t, "pause"))
		l, a := rapid.SampledFrom(links).Draw(t, "link"), rapid.SampledFrom(alerts).Draw(t, "alert")
		cells := Pick(chance(40), l.Cells(2), l.Cells(1, 2, 3))
		area := Pick(chance(6), synth.Where{Areas: []ident.Area{ident.NewArea(ident.Emergency, 0, 7)}}, l.Tracking(Pick(chance(6), 2, 1)))
		asked := Pick(chance(40), l.Cells(3, 4), Pick(chance(4), None, area))
		told := Pick(chance(6), None, Pick(chance(2), cells, cells.And(Pick(chance(6), l.Tracking(1, 2), area))))
		exchange := func(request func(*synth.Link, synth.Alert, synth.Where) synth.PDU, answer func(*synth.Link) synth.PDU) {
			if cbc != nil && chance(2) {
				above := request(cbc, a, asked)
				cbc.Send(above, cbc.Answer(above, a, 0))
			}
			pdu := request(l, a, asked)
			switch rapid.IntRange(0, 9).Draw(t, "outcome") {
			case 6:
				l.Send(pdu)
			case 7:
				l.Send(pdu, l.Error(pdu, synth.AbstractSyntaxReject))
			case 8:
				l.Miss(pdu)
				l.Send(answer(l))
			case 9:
				l.Miss(pdu)
				l.Miss(answer(l))
			default:
				l.Send(pdu, answer(l))
			}
			if cbc != nil && chance(2) {
				cbc.Send(answer(cbc))
			}
		}
		completed := func(on *synth.Link) synth.PDU { return on.Completed(a, told) }
		cancelled := func(on *synth.Link) synth.PDU {
			return on.Cancelled(a, told, rapid.IntRange(0, 9).Draw(t, "count")).Edit(func(ies []synth.IE) []synth.IE {
				if list := ies[len(ies)-1].Value; len(told.Cells) > 0 && chance(10) {
					list[len(list)-1] += 64 // to the last cell's count
				}
				return ies
			})
		}
		switch rapid.IntRange(0, 10).Draw(t, "step") {
		case 5, 6:
			exchange((*synth.Link).Cancel, cancelled)
		case 7:
			exchange((*synth.Link).CancelAll, cancelled)
		case 8:
			l.Send(l.Restart(cells, 1))
		case 9:
			l.Send(l.Failure(cells))
		case 10:
			l.Abort()
		default:
			exchange((*synth.Link).Write, completed)
		}
	}
	c.Wait(2 * time.Minute)
	links[0].Send(links[0].Subscriber(make([]byte, 20)))
	return c
}

func printed[T any](rows iter.Seq[T]) (lines []string) {
	for row := range rows {
		line, err := json.Marshal(row)
		if err != nil {
			panic(err)
		}
		lines = append(lines, string(line))
	}
	return lines
}

// byInstant sorts the rows that begin with the same time, as those have no order.
func byInstant(lines []string) []string {
	instant := func(line string) string { return line[:strings.IndexByte(line, ',')] }
	for from, to := 0, 0; from < len(lines); from = to {
		for to < len(lines) && instant(lines[to]) == instant(lines[from]) {
			to++
		}
		slices.Sort(lines[from:to])
	}
	return lines
}

func everything(r *track.Report) map[string][]string {
	return map[string][]string{
		"warnings": printed(slices.Values(r.Warnings())),
		"findings": printed(r.Findings()), "missed": printed(r.Missed()), "cells": printed(r.Cells()),
		"timeline": byInstant(printed(r.Timeline())), "nodes": printed(r.Nodes()),
	}
}

func TestCellsThatAreAlikeFareAsEachWouldAlone(t *testing.T) {
	// Any inventory makes the replay take each cell by itself. This one says nothing else.
	elsewhere := []track.InventoryCell{{Cell: ident.NR(0x99f999, 1), NID: ident.NewNID(1)}}
	rapid.Check(t, func(t *rapid.T) {
		story := unrulyStory(t)
		at := Pick(rapid.Bool().Draw(t, "at"), synth.Start.Add(story.Now()/2), time.Time{})
		filter := Pick(rapid.Bool().Draw(t, "filter"), track.Filter{Cells: []string{story.Link(S1AP, 1, 411).Cells(2).Cells[0].String()}}, track.Filter{})
		rows := func(inventory []track.InventoryCell) map[string][]string {
			return everything(testenv.Analyse(t, track.Options{At: at, Inventory: inventory}, testenv.Inputs(story.Bytes())...).Filter(filter))
		}
		folded := rows(nil)
		for view, want := range rows(elsewhere) {
			got := folded[view]
			for i := range min(len(got), len(want)) {
				if got[i] != want[i] {
					t.Fatalf("row %d of %s:\n got %s\nwant %s", i, view, got[i], want[i])
				}
			}
			if len(got) != len(want) {
				t.Fatalf("%s has %d rows, not %d", view, len(got), len(want))
			}
		}
	})
}
