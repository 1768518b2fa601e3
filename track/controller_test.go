package track_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track"
)

// conduct is a story, with what it comes to in the first cell of the scene.
type conduct struct {
	name  string
	on    on
	story func(s *scene, c synth.Controller)
	// events has those of each warning, in order of the warnings, and then its state.
	events   string
	verdicts []string
}

var update = reworded(updated(flood))

func onExtendedChannel(p synth.PDU) synth.PDU {
	const channel = 18
	return p.Edit(func(ies []synth.IE) []synth.IE {
		ies[slices.IndexFunc(ies, func(ie synth.IE) bool { return ie.ID == channel })].Value = []byte{1}
		return ies
	})
}

var writeConduct = []conduct{
	{"messages run side by side", controllers, func(s *scene, _ synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.Start(quake, s.all, s.all)
	}, "started = broadcasting; started = broadcasting", nil},
	{"a replace ends the old serial number", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		c.Exchange(c.Replace(update, flood, s.all), counted(s.all, 1))
	}, "started replaced = replaced; started = broadcasting", nil},
	{"a replace of what began before the capture", controllers, func(s *scene, c synth.Controller) {
		c.Exchange(c.Replace(update, flood, s.all), counted(s.all, 40))
	}, "replaced = replaced; started = broadcasting", nil},
	{"a replace whose write fails leaves neither", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		c.Exchange(c.Replace(update, flood, s.all), synth.Outcome{Done: s.all, Count: 1, Failed: s.one, Cause: synth.NoCapacity})
	}, "started replaced = replaced; not-started = not-started", []string{"cell-not-started error"}},
	{"a replace whose kill fails leaves the old one", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		c.Exchange(c.Replace(update, flood, s.all), synth.Outcome{Done: s.Cells(2, 3), Count: 1, Failed: s.one, Cause: synth.NoCapacity})
	}, "started = broadcasting; not-started = not-started", []string{"cell-not-started error"}},
	{"a replace finds the old one gone", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		c.Exchange(c.Replace(update, flood, s.all), s.allFail(synth.NotIdentified))
	}, "started unconfirmed = unknown; not-started = not-started", []string{"cell-not-started error", "warning-vanished error"}},
	{"an update can run beside its predecessor", controllers, func(s *scene, _ synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.Start(update, s.all, s.all)
		s.Stop(flood, s.all, s.all)
	}, "started cancelled = cancelled; started = broadcasting", nil},
	{"already used, while on air", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		c.Exchange(c.Write(flood, s.all), s.allFail(synth.AlreadyUsed))
	}, "started continued = broadcasting", []string{"duplicate-request warning"}},
	{"an Error Indication refuses the write that it names", controllers, func(s *scene, c synth.Controller) {
		s.Send(c.Write(flood, s.all), c.Write(storm, s.all), c.Error(flood, synth.MissingElement), s.Completed(storm, s.all))
	}, "not-started = not-started; started = broadcasting", []string{"error-indication error"}},
	{"a finite count runs out, and the node forgets it", controllers, func(s *scene, c synth.Controller) {
		s.Start(lasting(flood, 2), s.all, s.all)
		s.Wait(3 * time.Minute)
		c.Exchange(c.Kill(flood, s.all), s.allFail(synth.NotIdentified))
	}, "started finished = finished", nil},
	{"a kill stops whichever version runs", controllers, func(s *scene, _ synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.Stop(update, s.all, s.all)
	}, "started cancelled = cancelled", nil},
	{"a status query changes nothing", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		c.Exchange(c.Query(flood, s.all), counted(s.all, 1))
	}, "started continued = broadcasting", nil},
	{"a status query shows what began before the capture", controllers, func(s *scene, c synth.Controller) {
		c.Exchange(c.Query(flood, s.all), counted(s.all, 40))
	}, "started = broadcasting", nil},
	{"a kill for no cell stops nothing", on{cbsp}, func(s *scene, c synth.Controller) {
		const noCell = 3
		s.Start(flood, s.all, s.all)
		kill := c.Kill(flood, s.all)
		kill.IEs[2].Value = []byte{noCell}
		c.Exchange(kill, done(none))
	}, "started = broadcasting", nil},
	{"a status of all cells may list none", on{cbsp}, func(s *scene, c synth.Controller) {
		s.Start(flood, synth.WholeBSS, s.all)
		query := c.Query(flood, synth.WholeBSS)
		answer := c.Answer(query, done(synth.WholeBSS))
		answer.IEs[2].Value = answer.IEs[2].Value[:1]
		s.Send(query, answer)
	}, "started continued = broadcasting", nil},
	{"each channel holds its own", on{cbsp}, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		c.Exchange(onExtendedChannel(c.Write(flood, s.all)), done(s.all))
		s.Stop(flood, s.all, s.all)
	}, "started continued = broadcasting", nil},
}

var outageConduct = []conduct{
	{"a restart with data resumes", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.Send(c.Failure(s.one), c.Restart(s.one, false))
	}, "started failed reloaded = broadcasting", []string{"pws-failure error"}},
	{"a restart with data brings back nothing that was lost", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.Send(c.Failure(s.one), c.Restart(s.one, true), c.Restart(s.one, false))
	}, "started failed lost = lost", []string{"not-reloaded error", "pws-failure error"}},
	{"a count stands still in an outage", controllers, func(s *scene, c synth.Controller) {
		s.Start(lasting(flood, 5), s.all, s.all)
		s.Send(c.Failure(s.one))
		s.Wait(time.Hour)
		s.Send(c.Restart(s.one, false))
	}, "started failed reloaded = broadcasting", []string{"pws-failure error"}},
	{"a failed cell keeps its warning when it refuses a repeat", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.Send(c.Failure(s.one))
		c.Exchange(c.Write(flood, s.one), synth.Outcome{Failed: s.one, Cause: synth.NotOperational})
		s.Send(c.Restart(s.one, false))
	}, "started failed reloaded = broadcasting", []string{"pws-failure error"}},
	{"what is confirmed for a failed cell starts with it", controllers, func(s *scene, c synth.Controller) {
		s.Send(c.Failure(s.one))
		s.Start(flood, s.all, s.all)
		s.Send(c.Restart(s.one, false))
	}, "failed reloaded = broadcasting", []string{"confirmed-while-failed warning", "pws-failure warning"}},
	{"a kill reaches a failed cell", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.Send(c.Failure(s.one))
		s.Stop(flood, s.all, s.all)
		s.Send(c.Restart(s.one, false))
	}, "started failed cancelled = cancelled", []string{"pws-failure error"}},
	{"already used shows that nothing was lost", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.Send(c.Restart(s.all, true))
		c.Exchange(c.Write(flood, s.all), s.allFail(synth.AlreadyUsed))
	}, "started lost reloaded = broadcasting", nil},
	{"a status query shows that nothing was lost", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.Send(c.Restart(s.all, true))
		c.Exchange(c.Query(flood, s.all), counted(s.all, 1))
	}, "started lost reloaded = broadcasting", nil},
	{"a reload after a restart with data is no repeat", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.Send(c.Restart(s.all, false))
		c.Exchange(c.Write(flood, s.all), s.allFail(synth.AlreadyUsed))
	}, "started continued = broadcasting", nil},
	{"a restart before the first write makes no reload of the second", controllers, func(s *scene, c synth.Controller) {
		s.Send(c.Restart(s.all, true))
		s.twice(time.Second, flood)
	}, "started cancelled started = broadcasting", []string{"serial-reused warning"}},
	{"what was replaced is not due after a restart", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.Send(c.Restart(s.all, true))
		c.Exchange(c.Replace(update, flood, s.all), s.allFail(synth.NotIdentified))
		s.Start(update, s.all, s.all)
	}, "started lost = lost; not-started started = broadcasting", []string{"cell-not-started error"}},
	{"a write after a reset is a reload", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		c.Exchange(c.Reset(s.all), done(s.all))
		s.Start(flood, s.all, s.all)
	}, "started cancelled started = broadcasting", []string{"reset-on-air warning"}},
	{"a reset that fails stops nothing for sure", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.one, s.one)
		c.Exchange(c.Reset(s.all), synth.Outcome{Done: s.Cells(2, 3), Failed: s.one, Cause: synth.NotOperational})
	}, "started unconfirmed = unknown", []string{"cancel-not-confirmed error"}},
	{"a restart of primary notifications spares a text", on{cbsp}, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.Send(c.Restart(s.all, true).ForPrimary())
	}, "started = broadcasting", nil},
	{"a restart of texts spares a primary notification", on{cbsp}, func(s *scene, c synth.Controller) {
		s.Start(primary, s.all, s.all)
		s.Send(c.Restart(s.all, true))
	}, "started finished = finished", nil},
}

var linkConduct = []conduct{
	{"a closed connection stops nothing", on{cbsp}, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.reconnect(20 * time.Minute)
		c.Exchange(c.Query(flood, s.all), counted(s.all, 20))
		c.Exchange(c.Kill(flood, s.all), counted(s.all, 20))
	}, "started unconfirmed started cancelled = cancelled", []string{"link-down warning"}},
	{"so the warning is still due after it", on{cbsp}, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.reconnect(time.Minute)
		c.Exchange(c.Kill(flood, s.all), s.allFail(synth.NotIdentified))
	}, "started unconfirmed = unknown", []string{"link-down warning", "warning-vanished error"}},
	{"a restart that opens a connection may have lost nothing", on{cbsp}, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.reconnect(time.Minute)
		s.Send(c.Restart(s.all, true))
	}, "started unconfirmed lost = lost", []string{"link-down warning", "not-reloaded error?"}},
	{"a reset that opens a connection wipes what was on air", on{cbsp}, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.reconnect(time.Minute)
		c.Exchange(c.Reset(s.all), done(s.all))
	}, "started unconfirmed cancelled = cancelled", []string{"link-down warning", "reset-on-air warning"}},
	{"SABP needs no standing connection", on{sabp}, func(s *scene, _ synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.reconnect(time.Minute)
	}, "started = broadcasting", nil},
	{"a connection for each request is no outage", controllers, func(s *scene, _ synth.Controller) {
		for _, step := range []func(synth.Alert, synth.Where, synth.Where){s.Start, s.Stop} {
			s.Connect()
			step(flood, s.all, s.all)
			s.Close()
			s.Wait(time.Minute)
		}
	}, "started cancelled = cancelled", nil},
	{"a replace whose answer the tap missed", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		replace := c.Replace(update, flood, s.all)
		s.Send(replace)
		s.Miss(c.Answer(replace, counted(s.all, 1)))
		s.Wait(time.Minute)
		c.Exchange(c.Reset(s.all), done(s.all))
	}, "started unconfirmed cancelled = cancelled; unconfirmed = unknown", []string{"capture-gap warning"}},
	{"a replace that the tap missed", on{sabp}, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		replace := c.Replace(update, flood, s.all)
		s.Miss(replace)
		s.Send(c.Answer(replace, counted(s.all, 1)))
	}, "started unconfirmed = unknown; started = broadcasting", []string{"capture-gap warning"}},
	{"a restart that the tap missed", controllers, func(s *scene, c synth.Controller) {
		s.Start(flood, s.all, s.all)
		s.Miss(c.Restart(s.all, true))
		c.Exchange(c.Kill(flood, s.all), s.allFail(synth.NotIdentified))
	}, "started unconfirmed = unknown", []string{"capture-gap warning"}},
}

func (s *scene) reconnect(after time.Duration) {
	s.Close()
	s.Wait(after)
	s.Connect()
}

var etwsConduct = []conduct{
	{"a primary notification lasts for its Warning Period", on{cbsp}, func(s *scene, _ synth.Controller) {
		s.Start(primary, s.all, s.all)
	}, "started finished = finished", nil},
	{"a Warning Period of 0 has no end", on{cbsp}, func(s *scene, _ synth.Controller) {
		s.Start(primary.But(func(a *synth.Alert) { a.Period = 0 }), s.all, s.all)
	}, "started = broadcasting", nil},
	{"the text outlasts its primary notification", on{cbsp}, func(s *scene, _ synth.Controller) {
		s.Start(primary, s.all, s.all)
		s.Start(quake, s.all, s.all)
	}, "started continued = broadcasting", nil},
	{"each part needs its own kill", on{cbsp}, func(s *scene, _ synth.Controller) {
		s.Start(primary, s.all, s.all)
		s.Start(quake, s.all, s.all)
		s.Stop(primary, s.all, s.all)
	}, "started continued = broadcasting", nil},
	{"a cell has one primary notification, under any identifier", on{cbsp}, func(s *scene, c synth.Controller) {
		tsunami := primary.But(func(a *synth.Alert) { a.ID, a.Serial, a.Type = 4353, 0x7020, 0x0380 })
		s.Start(primary, s.all, s.all)
		c.Exchange(c.Replace(tsunami, primary, s.all), done(s.all))
	}, "started replaced = replaced; started finished = finished", nil},
	{"both kills end it", on{cbsp}, func(s *scene, _ synth.Controller) {
		s.Start(primary, s.all, s.all)
		s.Start(quake, s.all, s.all)
		s.Stop(quake, s.all, s.all)
		s.Stop(primary, s.all, s.all)
	}, "started continued cancelled = cancelled", nil},
	{"a primary notification alone is over after the reload window", on{sabp}, func(s *scene, _ synth.Controller) {
		s.Start(primary, s.all, s.all)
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
				s := newScene(p)
				c.story(s, s.cbc())
				report := s.report(t)
				events, got := eventsIn(report, s.one.Cells[0].String()), verdicts(report, "")
				if events != c.events || !slices.Equal(got, c.verdicts) {
					t.Errorf("got %q and %q,\nwant %q and %q%s", events, got, c.events, c.verdicts, summaries(report))
				}
			})
		}
	}
}

func TestWhoAControllerDidNotWarn(t *testing.T) {
	for name, c := range map[string]struct {
		on    on
		story func(s *scene, c synth.Controller)
		// want is each row's reason, "?" if it is not certain, its minutes and its cause.
		want string
	}{
		"refused": {controllers, func(s *scene, c synth.Controller) {
			c.Exchange(c.Write(flood, s.all), s.thirdFails(synth.NotOperational))
		}, "refused 2 broadcast not operational"},
		"each cell with its own cause": {controllers, func(s *scene, c synth.Controller) {
			c.Exchange(c.Write(flood, s.one), synth.Outcome{Failed: s.one, Cause: synth.AlreadyUsed})
			c.Exchange(c.Write(flood, s.Cells(2)), synth.Outcome{Failed: s.Cells(2), Cause: synth.NotOperational})
		}, "refused 2 message reference already used; refused 2 broadcast not operational"},
		"left out": {controllers, func(s *scene, _ synth.Controller) { s.Start(flood, s.all, s.two) }, "left-out 2"},
		"failed for a while": {on{cbsp}, func(s *scene, c synth.Controller) {
			s.Start(flood, s.all, s.all)
			s.Send(c.Failure(s.one))
			s.Wait(5 * time.Minute)
			s.Send(c.Restart(s.one, false))
		}, "outage 5 broadcast not operational"},
		"confirmed while failed": {on{cbsp}, func(s *scene, c synth.Controller) {
			s.Send(c.Failure(s.one))
			s.Start(flood, s.all, s.all)
		}, "outage 2 broadcast not operational"},
		"confirmed while failed, and started late": {on{cbsp}, func(s *scene, c synth.Controller) {
			s.Send(c.Failure(s.one))
			s.Start(flood, s.all, s.all)
			s.Wait(5 * time.Minute)
			s.Send(c.Restart(s.one, false))
		}, "outage 5 broadcast not operational"},
		"reset, and written again": {controllers, func(s *scene, c synth.Controller) {
			s.Start(flood, s.one, s.one)
			c.Exchange(c.Reset(s.one), done(s.one))
			s.Wait(5 * time.Minute)
			s.Start(flood, s.one, s.one)
		}, "outage 5"},
		"reset for good": {controllers, func(s *scene, c synth.Controller) {
			s.Start(flood, s.one, s.one)
			c.Exchange(c.Reset(s.one), done(s.one))
		}, ""},
		"vanished since it was last heard of": {on{cbsp}, func(s *scene, c synth.Controller) {
			s.Start(flood, s.one, s.one)
			s.Wait(time.Hour)
			c.Exchange(c.Query(flood, s.one), counted(s.one, 60))
			s.Wait(5 * time.Minute)
			c.Exchange(c.Kill(flood, s.one), synth.Outcome{Failed: s.one, Cause: synth.NotIdentified})
		}, "outage? 5 message reference not identified"},
		"a hole may hide the answer": {controllers, func(s *scene, c synth.Controller) {
			s.Start(storm, s.one, s.one)
			s.Send(c.Write(flood, s.one))
			s.Miss(s.Completed(flood, s.one))
			s.Stop(storm, s.one, s.one)
		}, "not-captured? 2"},
		"a hole may hide the reload": {controllers, func(s *scene, c synth.Controller) {
			s.Start(flood, s.one, s.one)
			s.Send(c.Restart(s.one, true), c.Write(flood, s.one))
			s.Miss(s.Completed(flood, s.one))
			s.Wait(5 * time.Minute)
			s.Stop(flood, s.one, s.one)
		}, "outage? 5"},
		"only the inventory has it in the area": {on{cbsp}, func(s *scene, _ synth.Controller) {
			elsewhere := ident.GSM(s.PLMN, 9, 1)
			s.options.Inventory = []track.InventoryCell{{Cell: s.all.Cells[0]}, {Cell: s.all.Cells[2]}, {Cell: elsewhere}}
			s.Start(flood, synth.Where{Areas: []ident.Area{s.one.Cells[0].LocationArea()}}, s.two)
		}, "not-captured? 2"},
	} {
		for _, p := range c.on {
			s := newScene(p)
			c.story(s, s.cbc())
			var rows []string
			for m := range s.report(t).Missed() {
				rows = append(rows, strings.TrimSpace(fmt.Sprintf("%s%s %.0f %s", m.Reason, pick(m.Certain, "", "?"), m.Duration.Minutes(), m.Cause)))
			}
			if strings.Join(rows, "; ") != c.want {
				t.Errorf("%s on %s: got %q, want %q", name, p, rows, c.want)
			}
		}
	}
}

func TestWhatVanishedIsNotPerhapsOnAir(t *testing.T) {
	s := newScene(cbsp)
	s.Start(flood, s.all, s.all)
	s.cbc().Exchange(s.Cancel(flood, s.all), s.allFail(synth.NotIdentified))
	row := s.report(t).Warnings()[0]
	if row.Status != "ended" || row.PerhapsOnAir != 0 {
		t.Errorf("got %+v", row)
	}
}

func TestAFilterKeepsOnlyItsOwnStatusQueries(t *testing.T) {
	s := newScene(sabp)
	for _, a := range []synth.Alert{flood, storm} {
		s.Start(a, s.all, s.all)
		s.cbc().Exchange(s.cbc().Query(a, s.all), counted(s.all, 1))
	}
	var serials []uint16
	for m := range s.report(t).Filter(track.Filter{Serials: []uint16{storm.Serial}}).Story() {
		serials = append(serials, m.Serial)
	}
	if !slices.Equal(serials, slices.Repeat([]uint16{storm.Serial}, 4)) {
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
		story func(s *scene)
		want  string
	}{
		"completed by the answer": {func(s *scene) { s.Start(flood, byCI, s.one) }, whole + " broadcasting"},
		"completed by a later message": {func(s *scene) {
			s.Start(flood, byLAC, byLAC)
			s.Stop(flood, byCI, s.one)
		}, whole + " cancelled"},
		"completed by the answer to an ordinary broadcast": {func(s *scene) {
			s.Start(flood, byCI, byCI)
			s.Start(synth.Alert{ID: 50, Serial: 0x10, Period: 10, Text: "Exampletown"}, synth.WholeBSS, s.all)
		}, whole + " broadcasting"},
		"never completed": {func(s *scene) { s.Start(flood, byCI, byLAC) }, "gsm:019b-0001 broadcasting"},
		"another BSC's CI is another cell": {func(s *scene) {
			other := s.Capture.Link(cbsp, 1, 412)
			s.Start(flood, byCI, s.one)
			other.Start(flood, byCI, other.Cells(1))
			other.Stop(flood, byCI, byCI)
		}, whole + " broadcasting, gsm:001-01-019c-0001 cancelled"},
		"an area's answer stops its cells": {func(s *scene) {
			s.Start(flood, area, s.one)
			s.Stop(flood, area, area)
		}, whole + " cancelled"},
		"all cells, and none is ever named": {func(s *scene) { s.Start(flood, synth.WholeBSS, synth.WholeBSS) }, "bss broadcasting"},
	} {
		s := newScene(cbsp)
		c.story(s)
		report := s.report(t)
		if cellStates(report) != c.want || verdicts(report, "") != nil {
			t.Errorf("%s: got %s%s", name, cellStates(report), summaries(report))
		}
	}
}

func TestOneAlertIsOneRowOverAllGenerations(t *testing.T) {
	s := newScene(s1ap)
	gnb, bsc, rnc := s.Capture.Link(ngap, 2, 5), s.Capture.Link(cbsp, 9, 6), s.Capture.Link(sabp, 9, 7)
	for _, l := range []*synth.Link{s.Link, gnb, rnc} {
		l.Start(flood, l.Cells(1, 2), l.Cells(1, 2))
		l.Stop(flood, l.Cells(1, 2), l.Cells(1, 2))
	}
	bsc.Start(flood, bsc.Cells(1, 2, 3), bsc.Cells(1, 2))
	rows := s.report(t).Warnings()
	want := []track.Generation{
		{Name: "5G", Cells: 2, Confirmed: 2}, {Name: "4G", Cells: 2, Confirmed: 2},
		{Name: "3G", Cells: 2, Confirmed: 2}, {Name: "2G", Cells: 3, Confirmed: 2, OnAir: 2},
	}
	if len(rows) != 1 || rows[0].Status != "on-air" || !slices.Equal(rows[0].Generations, want) {
		t.Errorf("got %+v", rows)
	}
}
