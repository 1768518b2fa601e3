package track_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/track"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

const (
	s1ap  = synth.S1AP
	ngap  = synth.NGAP
	f1ap  = synth.F1AP
	w1ap  = synth.W1AP
	sbcap = synth.SBcAP
)

type on = []synth.Protocol

var (
	everyProtocol = on{s1ap, ngap, f1ap, w1ap, sbcap}
	belowCBC      = on{s1ap, ngap, f1ap, w1ap}
	aboveDU       = on{s1ap, ngap, sbcap}
	core          = on{s1ap, ngap}

	flood, storm, quake = synth.Flood, synth.Storm, synth.Quake
	none                = synth.None
)

// scene is one node of three cells, in a capture that began long before.
type scene struct {
	*synth.Capture
	*synth.Link
	one, two, all synth.Where
	carriage      synth.Carriage
	options       track.Options
	upper         *synth.Link // once above has made it
}

func newScene(p synth.Protocol) *scene {
	c := synth.New()
	l := c.Link(p, 1, 411)
	s := &scene{Capture: c, Link: l, one: l.Cells(1), two: l.Cells(1, 2), all: l.Cells(1, 2, 3)}
	if s.Wait(time.Minute); p == w1ap { // whose numbers are learnt from sound messages
		earlier := synth.Alert{ID: 4380, Serial: 0x4ff0, Period: 60, Text: "Monthly test"}
		s.Start(earlier, s.one, s.one)
		s.Stop(earlier, s.one, s.one)
		s.Wait(time.Minute)
	}
	return s
}

func (s *scene) write(a synth.Alert, w synth.Where) synth.PDU { return s.Link.Write(a, w) }

// ask sends a request, which on SBc-AP is accepted.
func (s *scene) ask(request synth.PDU, a synth.Alert) {
	if s.Send(request); s.Protocol == sbcap {
		s.Send(s.Answer(request, a, 0))
	}
}

// startWith starts the flood warning by a request that was tampered with.
func (s *scene) startWith(change func(synth.PDU) synth.PDU) {
	s.ask(change(s.write(flood, s.all)), flood)
	s.Send(s.Completed(flood, s.all))
}

// respond is what a request waits for.
func (s *scene) respond(request synth.PDU, a synth.Alert) synth.PDU {
	if s.Protocol == sbcap {
		return s.Answer(request, a, 0)
	}
	return s.Completed(a, s.all)
}

func (s *scene) report(t testenv.Failer) *track.Report {
	t.Helper()
	s.Wait(2 * time.Minute)
	return testenv.Analyse(t, s.options, testenv.Inputs(s.Files(s.carriage, 1, 0)...)...)
}

// pick is the only difference between a hit and its near miss.
func pick[T any](hit bool, wrong, right T) T {
	if hit {
		return wrong
	}
	return right
}

// verdicts lists the errors and warnings, and the notes of one rule, as
// "rule severity", with "?" if not certain.
func verdicts(r *track.Report, noted string) (list []string) {
	for f := range r.Findings() {
		if f.Severity > track.Info || f.Rule == noted {
			list = append(list, f.Rule+" "+f.Severity.String()+pick(f.Certain, "", "?"))
		}
	}
	slices.Sort(list)
	return list
}

func summaries(r *track.Report) (text string) {
	for f := range r.Findings() {
		text += fmt.Sprintf("\n%s: %s", f.Rule, f.Summary)
	}
	return text
}

// states gives the state of each cell for one warning, in order of the cells.
func states(r *track.Report, a synth.Alert) string {
	var rows []string
	for l := range r.Cells() {
		if l.MessageID == int(a.ID) && l.Serial == int(a.Serial) {
			rows = append(rows, l.Cell+" "+l.State.String()+pick(l.Inferred, "*", ""))
		}
	}
	slices.Sort(rows)
	for i, row := range rows {
		_, rows[i], _ = strings.Cut(row, " ")
	}
	return strings.Join(rows, " ")
}
