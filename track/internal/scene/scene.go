// Package scene has the small network, and the steps in it, that the tests of all
// stages share. They tell a story in packets, and read the report.
package scene

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/track"
)

const (
	S1AP  = synth.S1AP
	NGAP  = synth.NGAP
	F1AP  = synth.F1AP
	W1AP  = synth.W1AP
	SBcAP = synth.SBcAP
)

type On = []synth.Protocol

var (
	EveryProtocol = On{S1AP, NGAP, F1AP, W1AP, SBcAP}
	BelowCBC      = On{S1AP, NGAP, F1AP, W1AP}
	AboveDU       = On{S1AP, NGAP, SBcAP}
	Core          = On{S1AP, NGAP}

	Flood, Storm, Quake = synth.Flood, synth.Storm, synth.Quake
	None                = synth.None
)

// Scene is one node of three cells, in a capture that began long before.
type Scene struct {
	*synth.Capture
	*synth.Link
	One, Two, All synth.Where
	Carriage      synth.Carriage
	Options       track.Options
	upper         *synth.Link // once Above has made it
}

func NewScene(p synth.Protocol) *Scene {
	c := synth.New()
	l := c.Link(p, 1, 411)
	s := &Scene{Capture: c, Link: l, One: l.Cells(1), Two: l.Cells(1, 2), All: l.Cells(1, 2, 3)}
	s.Wait(time.Minute)
	if p == W1AP { // whose numbers are learnt from sound messages
		earlier := synth.Alert{ID: 4380, Serial: 0x4ff0, Period: 60, Text: "Monthly test"}
		s.Start(earlier, s.One, s.One)
		s.Stop(earlier, s.One, s.One)
		s.Wait(time.Minute)
	}
	return s
}

func (s *Scene) Write(a synth.Alert, w synth.Where) synth.PDU { return s.Link.Write(a, w) }

// Ask sends a request, which on SBc-AP is accepted.
func (s *Scene) Ask(request synth.PDU, a synth.Alert) {
	s.Send(request)
	if s.Protocol == SBcAP {
		s.Send(s.Answer(request, a, 0))
	}
}

// StartWith starts the flood warning by a request that was tampered with.
func (s *Scene) StartWith(change func(synth.PDU) synth.PDU) {
	s.Ask(change(s.Write(Flood, s.All)), Flood)
	s.Send(s.Completed(Flood, s.All))
}

// Respond is what a request waits for.
func (s *Scene) Respond(request synth.PDU, a synth.Alert) synth.PDU {
	if s.Protocol == SBcAP {
		return s.Answer(request, a, 0)
	}
	return s.Completed(a, s.All)
}

func (s *Scene) Report(t testenv.Failer) *track.Report {
	t.Helper()
	s.Wait(2 * time.Minute)
	return testenv.Analyse(t, s.Options, testenv.Inputs(s.Files(s.Carriage, 1, 0)...)...)
}

// Pick is the only difference between a hit and its near miss.
func Pick[T any](hit bool, wrong, right T) T {
	if hit {
		return wrong
	}
	return right
}

// Verdicts lists the errors and warnings, and the notes of one rule, as
// "rule severity", with "?" if not certain.
func Verdicts(r *track.Report, noted string) (list []string) {
	for f := range r.Findings() {
		if f.Severity > track.Info || f.Rule == noted {
			list = append(list, f.Rule+" "+f.Severity.String()+Pick(f.Certain, "", "?"))
		}
	}
	slices.Sort(list)
	return list
}

func Summaries(r *track.Report) (text string) {
	for f := range r.Findings() {
		text += fmt.Sprintf("\n%s: %s", f.Rule, f.Summary)
	}
	return text
}

// States gives the state of each cell for one warning, in order of the cells.
func States(r *track.Report, a synth.Alert) string {
	var rows []string
	for l := range r.Cells() {
		if l.MessageID == int(a.ID) && l.Serial == int(a.Serial) {
			rows = append(rows, l.Cell+" "+l.State.String()+Pick(l.Inferred, "*", ""))
		}
	}
	slices.Sort(rows)
	for i, row := range rows {
		_, rows[i], _ = strings.Cut(row, " ")
	}
	return strings.Join(rows, " ")
}

// Analyse reads a whole story.
func Analyse(t testenv.Failer, c *synth.Capture) *track.Report {
	return testenv.Analyse(t, track.Options{}, testenv.Inputs(c.Bytes())...)
}

// Events gives what happened to the flood warning in the first cell.
func Events(r *track.Report, s *Scene) string {
	var list []string
	for e := range r.Timeline() {
		if e.Cell == s.One.Cells[0].String() && e.MessageID == int(Flood.ID) {
			list = append(list, e.Event+Pick(e.Inferred, "*", ""))
		}
	}
	return strings.Join(list, " ")
}
