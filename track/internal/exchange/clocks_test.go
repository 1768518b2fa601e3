package exchange_test

import (
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/track"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

func TestClocksThatDifferBlameNoNode(t *testing.T) {
	s := NewScene(S1AP)
	s.Relay(Flood, s.All, func() { s.Start(Flood, s.All, s.All) })
	s.Wait(time.Hour)
	for shift, want := range map[time.Duration]string{0: "", -30 * time.Second: "--shift 2.pcap=29.961s", 30 * time.Second: "--shift 2.pcap=-29.981s"} {
		inputs := testenv.Inputs(s.Tap(SBcAP).Bytes(), s.Tap(S1AP).Bytes())
		inputs[1].Shift = shift
		report := testenv.Analyse(t, track.Options{}, inputs...)
		got := Summaries(report)
		if Verdicts(report, "") != nil || !strings.HasSuffix(got, want) || (got == "") != (want == "") {
			t.Errorf("a clock that is off by %s: got %s", shift, got)
		}
	}
}
