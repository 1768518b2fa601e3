package sctp_test

import (
	"testing"

	"github.com/pwsdump/pwsdump/capture/internal/capturetest"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
)

func TestTSNsShowWhatTheTapMissed(t *testing.T) {
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	noise := l.Subscriber([]byte{1})
	l.Send(noise)
	l.Miss(noise)
	l.Send(noise)
	l.Miss(noise)
	l.SendBytes(true, nil)
	_, f := capturetest.Read(t, c.Bytes())
	if f.MissingTSNs != 2 {
		t.Errorf("got %d", f.MissingTSNs)
	}
}
