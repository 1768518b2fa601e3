package decode_test

import (
	"bytes"
	"runtime"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func TestFloodsAreCutOffAndReported(t *testing.T) {
	const sent = 100_050
	unknown := synth.IE{ID: 9999, Criticality: synth.Ignore, Value: []byte{1}}
	for name, c := range map[string]struct {
		pdu     func(l *synth.Link, n int) []byte
		kept    int
		problem string
	}{
		"identical": {func(l *synth.Link, _ int) []byte { return l.Cancel(synth.Flood, synth.None).Bytes() }, 100_000, "100000 times in a row"},
		"broken":    {func(_ *synth.Link, n int) []byte { return []byte{0, 43, 0, byte(n & 1)} }, 100_000, "faulty PDUs were dropped"},
		"a lesser defect in every answer": {func(l *synth.Link, n int) []byte {
			return l.Completed(synth.Flood, l.Cells(1, n&1+2)).With(unknown).Bytes()
		}, sent, ""},
	} {
		story := synth.New()
		l := story.Link(synth.S1AP, 1, 411)
		for n := range sent {
			l.SendBytes(true, c.pdu(l, n))
		}
		messages, summary, _ := testenv.Decode(testenv.Inputs(story.Bytes())...)
		file := summary.Files[0]
		if len(messages) != c.kept || file.Skipped["over-limit"] != sent-c.kept || c.problem != "" && !strings.Contains(file.Problems[0].Cause, c.problem) {
			t.Errorf("%s: kept %d, with %+v", name, len(messages), file)
		}
	}
}

func TestDroppedPDUsAreNotHeld(t *testing.T) {
	story := synth.New()
	l := story.Link(synth.S1AP, 1, 411)
	for n := range 150 {
		l.SendBytes(true, append([]byte{0, 36, 0, byte(n)}, bytes.Repeat([]byte{0xff}, 1<<20)...))
	}
	messages, _, _ := testenv.Decode(capture.Input{Name: testenv.Temp(t, "junk.pcap", story.Bytes())})
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	if memory.HeapAlloc > 96<<20 || len(messages) == 0 {
		t.Errorf("%d messages hold %d MiB", len(messages), memory.HeapAlloc>>20)
	}
	runtime.KeepAlive(messages)
}
