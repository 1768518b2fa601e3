package life_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

// conduct is a story, with what it comes to in the first cell of the scene.
type conduct struct {
	name  string
	on    On
	story func(s *Scene, c synth.Controller)
	// events has those of each warning, in order of the warnings, and then its state.
	events   string
	verdicts []string
}

var update = Reworded(Updated(Flood))

func onExtendedChannel(p synth.PDU) synth.PDU {
	const channel = 18
	return p.Edit(func(ies []synth.IE) []synth.IE {
		ies[slices.IndexFunc(ies, func(ie synth.IE) bool { return ie.ID == channel })].Value = []byte{1}
		return ies
	})
}

var writeConduct = []conduct{
	{"messages run side by side", Controllers, func(s *Scene, _ synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Start(Quake, s.All, s.All)
	}, "started = broadcasting; started = broadcasting", nil},
	{"a replace ends the old serial number", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		c.Exchange(c.Replace(update, Flood, s.All), Counted(s.All, 1))
	}, "started replaced = replaced; started = broadcasting", nil},
	{"a replace of what began before the capture", Controllers, func(s *Scene, c synth.Controller) {
		c.Exchange(c.Replace(update, Flood, s.All), Counted(s.All, 40))
	}, "replaced = replaced; started = broadcasting", nil},
	{"a replace whose write fails leaves neither", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		c.Exchange(c.Replace(update, Flood, s.All), synth.Outcome{Done: s.All, Count: 1, Failed: s.One, Cause: synth.NoCapacity})
	}, "started replaced = replaced; not-started = not-started", []string{"cell-not-started error"}},
	{"a replace whose kill fails leaves the old one", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		c.Exchange(c.Replace(update, Flood, s.All), synth.Outcome{Done: s.Cells(2, 3), Count: 1, Failed: s.One, Cause: synth.NoCapacity})
	}, "started = broadcasting; not-started = not-started", []string{"cell-not-started error"}},
	{"a replace finds the old one gone", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		c.Exchange(c.Replace(update, Flood, s.All), s.AllFail(synth.NotIdentified))
	}, "started unconfirmed = unknown; not-started = not-started", []string{"cell-not-started error", "warning-vanished error"}},
	{"an update can run beside its predecessor", Controllers, func(s *Scene, _ synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Start(update, s.All, s.All)
		s.Stop(Flood, s.All, s.All)
	}, "started cancelled = cancelled; started = broadcasting", nil},
	{"already used, while on air", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		c.Exchange(c.Write(Flood, s.All), s.AllFail(synth.AlreadyUsed))
	}, "started continued = broadcasting", []string{"duplicate-request warning"}},
	{"an Error Indication refuses the write that it names", Controllers, func(s *Scene, c synth.Controller) {
		s.Send(c.Write(Flood, s.All), c.Write(Storm, s.All), c.Error(Flood, synth.MissingElement), s.Completed(Storm, s.All))
	}, "not-started = not-started; started = broadcasting", []string{"error-indication error"}},
	{"a finite count runs out, and the node forgets it", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Lasting(Flood, 2), s.All, s.All)
		s.Wait(3 * time.Minute)
		c.Exchange(c.Kill(Flood, s.All), s.AllFail(synth.NotIdentified))
	}, "started finished = finished", nil},
	{"a kill stops whichever version runs", Controllers, func(s *Scene, _ synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Stop(update, s.All, s.All)
	}, "started cancelled = cancelled", nil},
	{"a status query changes nothing", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		c.Exchange(c.Query(Flood, s.All), Counted(s.All, 1))
	}, "started continued = broadcasting", nil},
	{"a status query shows what began before the capture", Controllers, func(s *Scene, c synth.Controller) {
		c.Exchange(c.Query(Flood, s.All), Counted(s.All, 40))
	}, "started = broadcasting", nil},
	{"a kill for no cell stops nothing", On{CBSP}, func(s *Scene, c synth.Controller) {
		const noCell = 3
		s.Start(Flood, s.All, s.All)
		kill := c.Kill(Flood, s.All)
		kill.IEs[2].Value = []byte{noCell}
		c.Exchange(kill, Done(None))
	}, "started = broadcasting", nil},
	{"a status of all cells may list none", On{CBSP}, func(s *Scene, c synth.Controller) {
		s.Start(Flood, synth.WholeBSS, s.All)
		query := c.Query(Flood, synth.WholeBSS)
		answer := c.Answer(query, Done(synth.WholeBSS))
		answer.IEs[2].Value = answer.IEs[2].Value[:1]
		s.Send(query, answer)
	}, "started continued = broadcasting", nil},
	{"each channel holds its own", On{CBSP}, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		c.Exchange(onExtendedChannel(c.Write(Flood, s.All)), Done(s.All))
		s.Stop(Flood, s.All, s.All)
	}, "started continued = broadcasting", nil},
}

var outageConduct = []conduct{
	{"a restart with data resumes", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Send(c.Failure(s.One), c.Restart(s.One, false))
	}, "started failed reloaded = broadcasting", []string{"pws-failure error"}},
	{"a restart with data brings back nothing that was lost", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Send(c.Failure(s.One), c.Restart(s.One, true), c.Restart(s.One, false))
	}, "started failed lost = lost", []string{"not-reloaded error", "pws-failure error"}},
	{"a count stands still in an outage", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Lasting(Flood, 5), s.All, s.All)
		s.Send(c.Failure(s.One))
		s.Wait(time.Hour)
		s.Send(c.Restart(s.One, false))
	}, "started failed reloaded = broadcasting", []string{"pws-failure error"}},
	{"a failed cell keeps its warning when it refuses a repeat", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Send(c.Failure(s.One))
		c.Exchange(c.Write(Flood, s.One), synth.Outcome{Failed: s.One, Cause: synth.NotOperational})
		s.Send(c.Restart(s.One, false))
	}, "started failed reloaded = broadcasting", []string{"pws-failure error"}},
	{"what is confirmed for a failed cell starts with it", Controllers, func(s *Scene, c synth.Controller) {
		s.Send(c.Failure(s.One))
		s.Start(Flood, s.All, s.All)
		s.Send(c.Restart(s.One, false))
	}, "failed reloaded = broadcasting", []string{"confirmed-while-failed warning", "pws-failure warning"}},
	{"a kill reaches a failed cell", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Send(c.Failure(s.One))
		s.Stop(Flood, s.All, s.All)
		s.Send(c.Restart(s.One, false))
	}, "started failed cancelled = cancelled", []string{"pws-failure error"}},
	{"already used shows that nothing was lost", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Send(c.Restart(s.All, true))
		c.Exchange(c.Write(Flood, s.All), s.AllFail(synth.AlreadyUsed))
	}, "started lost reloaded = broadcasting", nil},
	{"a status query shows that nothing was lost", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Send(c.Restart(s.All, true))
		c.Exchange(c.Query(Flood, s.All), Counted(s.All, 1))
	}, "started lost reloaded = broadcasting", nil},
	{"a reload after a restart with data is no repeat", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Send(c.Restart(s.All, false))
		c.Exchange(c.Write(Flood, s.All), s.AllFail(synth.AlreadyUsed))
	}, "started continued = broadcasting", nil},
	{"a restart before the first write makes no reload of the second", Controllers, func(s *Scene, c synth.Controller) {
		s.Send(c.Restart(s.All, true))
		s.Twice(time.Second, Flood)
	}, "started cancelled started = broadcasting", []string{"serial-reused warning"}},
	{"what was replaced is not due after a restart", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Send(c.Restart(s.All, true))
		c.Exchange(c.Replace(update, Flood, s.All), s.AllFail(synth.NotIdentified))
		s.Start(update, s.All, s.All)
	}, "started lost = lost; not-started started = broadcasting", []string{"cell-not-started error"}},
	{"a write after a reset is a reload", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		c.Exchange(c.Reset(s.All), Done(s.All))
		s.Start(Flood, s.All, s.All)
	}, "started cancelled started = broadcasting", []string{"reset-on-air warning"}},
	{"a reset that fails stops nothing for sure", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.One, s.One)
		c.Exchange(c.Reset(s.All), synth.Outcome{Done: s.Cells(2, 3), Failed: s.One, Cause: synth.NotOperational})
	}, "started unconfirmed = unknown", []string{"cancel-not-confirmed error"}},
	{"a restart of primary notifications spares a text", On{CBSP}, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Send(c.Restart(s.All, true).ForPrimary())
	}, "started = broadcasting", nil},
	{"a restart of texts spares a primary notification", On{CBSP}, func(s *Scene, c synth.Controller) {
		s.Start(Primary, s.All, s.All)
		s.Send(c.Restart(s.All, true))
	}, "started finished = finished", nil},
}

var linkConduct = []conduct{
	{"a closed connection stops nothing", On{CBSP}, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Reconnect(20 * time.Minute)
		c.Exchange(c.Query(Flood, s.All), Counted(s.All, 20))
		c.Exchange(c.Kill(Flood, s.All), Counted(s.All, 20))
	}, "started unconfirmed started cancelled = cancelled", []string{"link-down warning"}},
	{"so the warning is still due after it", On{CBSP}, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Reconnect(time.Minute)
		c.Exchange(c.Kill(Flood, s.All), s.AllFail(synth.NotIdentified))
	}, "started unconfirmed = unknown", []string{"link-down warning", "warning-vanished error"}},
	{"a restart that opens a connection may have lost nothing", On{CBSP}, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Reconnect(time.Minute)
		s.Send(c.Restart(s.All, true))
	}, "started unconfirmed lost = lost", []string{"link-down warning", "not-reloaded error?"}},
	{"a reset that opens a connection wipes what was on air", On{CBSP}, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Reconnect(time.Minute)
		c.Exchange(c.Reset(s.All), Done(s.All))
	}, "started unconfirmed cancelled = cancelled", []string{"link-down warning", "reset-on-air warning"}},
	{"SABP needs no standing connection", On{SABP}, func(s *Scene, _ synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Reconnect(time.Minute)
	}, "started = broadcasting", nil},
	{"a connection for each request is no outage", Controllers, func(s *Scene, _ synth.Controller) {
		for _, step := range []func(synth.Alert, synth.Where, synth.Where){s.Start, s.Stop} {
			s.Connect()
			step(Flood, s.All, s.All)
			s.Close()
			s.Wait(time.Minute)
		}
	}, "started cancelled = cancelled", nil},
	{"a replace whose answer the tap missed", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		replace := c.Replace(update, Flood, s.All)
		s.Send(replace)
		s.Miss(c.Answer(replace, Counted(s.All, 1)))
		s.Wait(time.Minute)
		c.Exchange(c.Reset(s.All), Done(s.All))
	}, "started unconfirmed cancelled = cancelled; unconfirmed = unknown", []string{"capture-gap warning"}},
	{"a replace that the tap missed", On{SABP}, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		replace := c.Replace(update, Flood, s.All)
		s.Miss(replace)
		s.Send(c.Answer(replace, Counted(s.All, 1)))
	}, "started unconfirmed = unknown; started = broadcasting", []string{"capture-gap warning"}},
	{"a restart that the tap missed", Controllers, func(s *Scene, c synth.Controller) {
		s.Start(Flood, s.All, s.All)
		s.Miss(c.Restart(s.All, true))
		c.Exchange(c.Kill(Flood, s.All), s.AllFail(synth.NotIdentified))
	}, "started unconfirmed = unknown", []string{"capture-gap warning"}},
}

var etwsConduct = []conduct{
	{"a primary notification lasts for its Warning Period", On{CBSP}, func(s *Scene, _ synth.Controller) {
		s.Start(Primary, s.All, s.All)
	}, "started finished = finished", nil},
	{"a Warning Period of 0 has no end", On{CBSP}, func(s *Scene, _ synth.Controller) {
		s.Start(Primary.But(func(a *synth.Alert) { a.Period = 0 }), s.All, s.All)
	}, "started = broadcasting", nil},
	{"the text outlasts its primary notification", On{CBSP}, func(s *Scene, _ synth.Controller) {
		s.Start(Primary, s.All, s.All)
		s.Start(Quake, s.All, s.All)
	}, "started continued = broadcasting", nil},
	{"each part needs its own kill", On{CBSP}, func(s *Scene, _ synth.Controller) {
		s.Start(Primary, s.All, s.All)
		s.Start(Quake, s.All, s.All)
		s.Stop(Primary, s.All, s.All)
	}, "started continued = broadcasting", nil},
	{"a cell has one primary notification, under any identifier", On{CBSP}, func(s *Scene, c synth.Controller) {
		tsunami := Primary.But(func(a *synth.Alert) { a.ID, a.Serial, a.Type = 4353, 0x7020, 0x0380 })
		s.Start(Primary, s.All, s.All)
		c.Exchange(c.Replace(tsunami, Primary, s.All), Done(s.All))
	}, "started replaced = replaced; started finished = finished", nil},
	{"both kills end it", On{CBSP}, func(s *Scene, _ synth.Controller) {
		s.Start(Primary, s.All, s.All)
		s.Start(Quake, s.All, s.All)
		s.Stop(Quake, s.All, s.All)
		s.Stop(Primary, s.All, s.All)
	}, "started continued cancelled = cancelled", nil},
	{"a primary notification alone is over after the reload window", On{SABP}, func(s *Scene, _ synth.Controller) {
		s.Start(Primary, s.All, s.All)
	}, "started finished = finished", nil},
}

// eventsIn words the timeline of a cell, but for the requests.
func eventsIn(r *track.Report, cell string) string {
	var warnings []string
	for l := range r.Cells() {
		if l.Cell != cell {
			continue
		}
		text := l.String() + "|"
		for e := range r.Timeline() {
			if e.Cell == cell && e.WarningID == l.WarningID && !strings.HasSuffix(e.Event, "requested") {
				text += e.Event + " "
			}
		}
		warnings = append(warnings, text+"= "+l.State.String())
	}
	slices.Sort(warnings)
	for i, text := range warnings {
		_, warnings[i], _ = strings.Cut(text, "|")
	}
	return strings.Join(warnings, "; ")
}

func TestAControllerBehavesAsTheSpecsSay(t *testing.T) {
	for _, c := range slices.Concat(writeConduct, outageConduct, linkConduct, etwsConduct) {
		for _, p := range c.on {
			t.Run(c.name+"/"+p.String(), func(t *testing.T) {
				s := NewScene(p)
				c.story(s, s.CBC())
				report := s.Report(t)
				events, got := eventsIn(report, s.One.Cells[0].String()), Verdicts(report, "")
				if events != c.events || !slices.Equal(got, c.verdicts) {
					t.Errorf("got %q and %q,\nwant %q and %q%s", events, got, c.events, c.verdicts, Summaries(report))
				}
			})
		}
	}
}

func TestWhoAControllerDidNotWarn(t *testing.T) {
	for name, c := range map[string]struct {
		on    On
		story func(s *Scene, c synth.Controller)
		// want is each row's reason, "?" if it is not certain, its minutes and its cause.
		want string
	}{
		"refused": {Controllers, func(s *Scene, c synth.Controller) {
			c.Exchange(c.Write(Flood, s.All), s.ThirdFails(synth.NotOperational))
		}, "refused 2 broadcast not operational"},
		"each cell with its own cause": {Controllers, func(s *Scene, c synth.Controller) {
			c.Exchange(c.Write(Flood, s.One), synth.Outcome{Failed: s.One, Cause: synth.AlreadyUsed})
			c.Exchange(c.Write(Flood, s.Cells(2)), synth.Outcome{Failed: s.Cells(2), Cause: synth.NotOperational})
		}, "refused 2 message reference already used; refused 2 broadcast not operational"},
		"left out": {Controllers, func(s *Scene, _ synth.Controller) { s.Start(Flood, s.All, s.Two) }, "left-out 2"},
		"failed for a while": {On{CBSP}, func(s *Scene, c synth.Controller) {
			s.Start(Flood, s.All, s.All)
			s.Send(c.Failure(s.One))
			s.Wait(5 * time.Minute)
			s.Send(c.Restart(s.One, false))
		}, "outage 5 broadcast not operational"},
		"confirmed while failed": {On{CBSP}, func(s *Scene, c synth.Controller) {
			s.Send(c.Failure(s.One))
			s.Start(Flood, s.All, s.All)
		}, "outage 2 broadcast not operational"},
		"confirmed while failed, and started late": {On{CBSP}, func(s *Scene, c synth.Controller) {
			s.Send(c.Failure(s.One))
			s.Start(Flood, s.All, s.All)
			s.Wait(5 * time.Minute)
			s.Send(c.Restart(s.One, false))
		}, "outage 5 broadcast not operational"},
		"reset, and written again": {Controllers, func(s *Scene, c synth.Controller) {
			s.Start(Flood, s.One, s.One)
			c.Exchange(c.Reset(s.One), Done(s.One))
			s.Wait(5 * time.Minute)
			s.Start(Flood, s.One, s.One)
		}, "outage 5"},
		"reset for good": {Controllers, func(s *Scene, c synth.Controller) {
			s.Start(Flood, s.One, s.One)
			c.Exchange(c.Reset(s.One), Done(s.One))
		}, ""},
		"vanished since it was last heard of": {On{CBSP}, func(s *Scene, c synth.Controller) {
			s.Start(Flood, s.One, s.One)
			s.Wait(time.Hour)
			c.Exchange(c.Query(Flood, s.One), Counted(s.One, 60))
			s.Wait(5 * time.Minute)
			c.Exchange(c.Kill(Flood, s.One), synth.Outcome{Failed: s.One, Cause: synth.NotIdentified})
		}, "outage? 5 message reference not identified"},
		"a hole may hide the answer": {Controllers, func(s *Scene, c synth.Controller) {
			s.Start(Storm, s.One, s.One)
			s.Send(c.Write(Flood, s.One))
			s.Miss(s.Completed(Flood, s.One))
			s.Stop(Storm, s.One, s.One)
		}, "not-captured? 2"},
		"a hole may hide the reload": {Controllers, func(s *Scene, c synth.Controller) {
			s.Start(Flood, s.One, s.One)
			s.Send(c.Restart(s.One, true), c.Write(Flood, s.One))
			s.Miss(s.Completed(Flood, s.One))
			s.Wait(5 * time.Minute)
			s.Stop(Flood, s.One, s.One)
		}, "outage? 5"},
		"only the inventory has it in the area": {On{CBSP}, func(s *Scene, _ synth.Controller) {
			elsewhere := ident.GSM(s.PLMN, 9, 1)
			s.Options.Inventory = []track.InventoryCell{{Cell: s.All.Cells[0]}, {Cell: s.All.Cells[2]}, {Cell: elsewhere}}
			s.Start(Flood, synth.Where{Areas: []ident.Area{s.One.Cells[0].LocationArea()}}, s.Two)
		}, "not-captured? 2"},
	} {
		for _, p := range c.on {
			s := NewScene(p)
			c.story(s, s.CBC())
			var rows []string
			for m := range s.Report(t).Missed() {
				rows = append(rows, strings.TrimSpace(fmt.Sprintf("%s%s %.0f %s", m.Reason, Pick(m.Certain, "", "?"), m.Duration.Minutes(), m.Cause)))
			}
			if strings.Join(rows, "; ") != c.want {
				t.Errorf("%s on %s: got %q, want %q", name, p, rows, c.want)
			}
		}
	}
}

func TestWhatVanishedIsNotPerhapsOnAir(t *testing.T) {
	s := NewScene(CBSP)
	s.Start(Flood, s.All, s.All)
	s.CBC().Exchange(s.Cancel(Flood, s.All), s.AllFail(synth.NotIdentified))
	row := s.Report(t).Warnings()[0]
	if row.Status != "ended" || row.PerhapsOnAir != 0 {
		t.Errorf("got %+v", row)
	}
}

func TestAFilterKeepsOnlyItsOwnStatusQueries(t *testing.T) {
	s := NewScene(SABP)
	for _, a := range []synth.Alert{Flood, Storm} {
		s.Start(a, s.All, s.All)
		s.CBC().Exchange(s.CBC().Query(a, s.All), Counted(s.All, 1))
	}
	var serials []uint16
	for m := range s.Report(t).Filter(track.Filter{Serials: []uint16{Storm.Serial}}).Story() {
		serials = append(serials, m.Serial)
	}
	if !slices.Equal(serials, slices.Repeat([]uint16{Storm.Serial}, 4)) {
		t.Errorf("got %x", serials)
	}
}

func cellStates(r *track.Report) string {
	var rows []string
	for l := range r.Cells() {
		rows = append(rows, l.Cell+" "+l.State.String())
	}
	slices.Sort(rows)
	return strings.Join(rows, ", ")
}

func TestShortFormsAndAreasOfA2GList(t *testing.T) {
	const lac, whole = 411, "gsm:001-01-019b-0001"
	only := func(c ident.Cell) synth.Where { return synth.Where{Cells: []ident.Cell{c}} }
	byCI, byLAC := only(ident.GSMAlone(1)), only(ident.GSMInArea(lac, 1))
	area := synth.Where{Areas: []ident.Area{ident.NewArea(ident.LocationCode, 0, lac)}}
	for name, c := range map[string]struct {
		story func(s *Scene)
		want  string
	}{
		"completed by the answer": {func(s *Scene) { s.Start(Flood, byCI, s.One) }, whole + " broadcasting"},
		"completed by a later message": {func(s *Scene) {
			s.Start(Flood, byLAC, byLAC)
			s.Stop(Flood, byCI, s.One)
		}, whole + " cancelled"},
		"completed by the answer to an ordinary broadcast": {func(s *Scene) {
			s.Start(Flood, byCI, byCI)
			s.Start(synth.Alert{ID: 50, Serial: 0x10, Period: 10, Text: "Exampletown"}, synth.WholeBSS, s.All)
		}, whole + " broadcasting"},
		"never completed": {func(s *Scene) { s.Start(Flood, byCI, byLAC) }, "gsm:019b-0001 broadcasting"},
		"another BSC's CI is another cell": {func(s *Scene) {
			other := s.Capture.Link(CBSP, 1, 412)
			s.Start(Flood, byCI, s.One)
			other.Start(Flood, byCI, other.Cells(1))
			other.Stop(Flood, byCI, byCI)
		}, whole + " broadcasting, gsm:001-01-019c-0001 cancelled"},
		"an area's answer stops its cells": {func(s *Scene) {
			s.Start(Flood, area, s.One)
			s.Stop(Flood, area, area)
		}, whole + " cancelled"},
		"all cells, and none is ever named": {func(s *Scene) { s.Start(Flood, synth.WholeBSS, synth.WholeBSS) }, "bss broadcasting"},
	} {
		s := NewScene(CBSP)
		c.story(s)
		report := s.Report(t)
		if cellStates(report) != c.want || Verdicts(report, "") != nil {
			t.Errorf("%s: got %s%s", name, cellStates(report), Summaries(report))
		}
	}
}

func TestOneAlertIsOneRowOverAllGenerations(t *testing.T) {
	s := NewScene(S1AP)
	gnb, bsc, rnc := s.Capture.Link(NGAP, 2, 5), s.Capture.Link(CBSP, 9, 6), s.Capture.Link(SABP, 9, 7)
	for _, l := range []*synth.Link{s.Link, gnb, rnc} {
		l.Start(Flood, l.Cells(1, 2), l.Cells(1, 2))
		l.Stop(Flood, l.Cells(1, 2), l.Cells(1, 2))
	}
	bsc.Start(Flood, bsc.Cells(1, 2, 3), bsc.Cells(1, 2))
	rows := s.Report(t).Warnings()
	want := []track.Generation{
		{Name: "5G", Cells: 2, Confirmed: 2}, {Name: "4G", Cells: 2, Confirmed: 2},
		{Name: "3G", Cells: 2, Confirmed: 2}, {Name: "2G", Cells: 3, Confirmed: 2, OnAir: 2},
	}
	if len(rows) != 1 || rows[0].Status != "on-air" || !slices.Equal(rows[0].Generations, want) {
		t.Errorf("got %+v", rows)
	}
}
