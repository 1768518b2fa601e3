package scene

import (
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
)

const (
	CBSP = synth.CBSP
	SABP = synth.SABP
)

var Controllers = On{CBSP, SABP}

// Primary is an ETWS primary notification alone. On CBSP it lasts for 30 s.
var Primary = Quake.But(func(a *synth.Alert) { a.Text, a.Type = "", 0x0180 })

func (s *Scene) CBC() synth.Controller { return s.Link.Controller() }

func Done(w synth.Where) synth.Outcome { return synth.Outcome{Done: w} }

func Counted(w synth.Where, count int) synth.Outcome { return synth.Outcome{Done: w, Count: count} }

// ThirdFails is an answer that works in two cells.
func (s *Scene) ThirdFails(cause synth.Cause) synth.Outcome {
	return synth.Outcome{Done: s.Two, Count: synth.Unknown, Failed: s.Cells(3), Cause: cause}
}

func (s *Scene) AllFail(cause synth.Cause) synth.Outcome {
	return synth.Outcome{Failed: s.All, Cause: cause}
}

func Lasting(a synth.Alert, broadcasts int) synth.Alert {
	return a.But(func(a *synth.Alert) { a.Count = broadcasts })
}

func (s *Scene) Reconnect(after time.Duration) {
	s.Close()
	s.Wait(after)
	s.Connect()
}
