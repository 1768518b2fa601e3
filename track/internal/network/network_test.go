package network_test

import (
	"slices"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/track"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

func TestAClockThatStepsBackMakesNoOrphan(t *testing.T) {
	s := NewScene(S1AP)
	s.Send(s.Write(Flood, s.All))
	s.Wait(-time.Second)
	s.Send(s.Completed(Flood, s.All))
	report := s.Report(t)
	if Summaries(report) != "" || Events(report, s) != "requested started" {
		t.Error(Events(report, s), Summaries(report))
	}
}

func nodes(r *track.Report) (labels []string) {
	for n := range r.Nodes() {
		labels = append(labels, n.Node)
	}
	return labels
}

func TestTheLinksOfAPoolEndAtOneNode(t *testing.T) {
	for _, named := range []bool{false, true} {
		s := NewScene(S1AP)
		for _, l := range []*synth.Link{s.Link, s.Capture.Link(S1AP, 2, s.Lower)} {
			if named {
				l.Send(l.Setup("site", 7, None))
			}
			l.Start(Flood, s.All, s.All)
		}
		want := []string{"10.1.0.1", "10.1.0.2", Pick(named, "enb:001-01-411", "10.16.1.155")}
		if !slices.Equal(nodes(s.Report(t)), want) {
			t.Errorf("got %v, want %v", nodes(s.Report(t)), want)
		}
	}
}

func TestAHoleCastsNoDoubtOnAnotherLink(t *testing.T) {
	s := NewScene(S1AP)
	s.Acknowledged, s.Carriage.FirstTSN = true, 1000
	second := s.Neighbour()
	s.Send(s.Write(Flood, s.Tracking(7)))
	second.Send(second.Write(Flood, s.Tracking(7)))
	second.Miss(second.Completed(Flood, second.Cells(1)))
	s.Wait(time.Minute)
	// It shows that nothing from the silent node is missing.
	s.Start(Storm, s.All, s.All)
	got, want := Verdicts(s.Report(t), "no-response"), []string{"capture-gap warning", "no-response error", "no-response info?"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
