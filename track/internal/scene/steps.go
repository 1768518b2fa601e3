package scene

import (
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
)

func Updated(a synth.Alert) synth.Alert { return a.But(func(a *synth.Alert) { a.Serial++ }) }

func Reworded(a synth.Alert) synth.Alert {
	return a.But(func(a *synth.Alert) { a.Text = "The danger has passed." })
}

func (s *Scene) InJapan() {
	s.PLMN = 0x44f001
	s.All = s.Cells(1, 2, 3)
}

// Twice starts and stops the flood warning, and after a pause starts another.
func (s *Scene) Twice(pause time.Duration, second synth.Alert) {
	s.Start(Flood, s.All, s.All)
	s.Stop(Flood, s.All, s.All)
	s.Wait(pause)
	s.Start(second, s.All, s.All)
}

// Named has a base station give its ID, so that its cells are no guess.
func (s *Scene) Named() {
	if slices.Contains(Core, s.Protocol) {
		s.Send(s.Setup("site", 7, None))
	}
}

// Above gives the link on which a scene's upper node gets its requests.
func (s *Scene) Above() *synth.Link {
	if s.upper == nil {
		s.upper = s.Capture.Link(Pick(s.Protocol == F1AP || s.Protocol == W1AP, NGAP, SBcAP), 1, 1)
	}
	return s.upper
}

// Relay starts a warning through two hops.
func (s *Scene) Relay(sent synth.Alert, reported synth.Where, below func()) {
	upper := s.Above()
	request := upper.Write(sent, s.All)
	upper.Send(request)
	if upper.Protocol == SBcAP {
		upper.Send(upper.Answer(request, sent, 0))
	}
	below()
	if len(reported.Cells) > 0 {
		upper.Send(upper.Completed(sent, reported))
	}
}

// W1AP's Error Indication cannot be told by its shape.
var ErrorsDecoded = On{S1AP, NGAP, F1AP, SBcAP}

// Neighbour sets up the scene's node and a second one in tracking area 7.
func (s *Scene) Neighbour() *synth.Link {
	second := s.Capture.Link(s.Protocol, 1, s.Lower+1)
	s.Send(s.Setup("one", 7, None))
	second.Send(second.Setup("two", 7, None))
	s.Wait(2 * time.Minute)
	return second
}
