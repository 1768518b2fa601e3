package capture_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/capture/internal/capturetest"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
)

func TestPastALimitOnlyThatItemIsDropped(t *testing.T) {
	sample := synth.Sample().Bytes()
	before := func(records []byte) []byte {
		return slices.Concat(sample[:capturetest.PcapHeader], records, sample[capturetest.PcapHeader:])
	}
	alone := func(how synth.Carriage, send func(*synth.Link)) []byte {
		c := synth.New()
		c.Step = 0
		send(c.Link(synth.NGAP, 1, 1))
		return before(c.Files(how, 1, 0)[0][capturetest.PcapHeader:])
	}
	for cause, file := range map[string][]byte{
		"a record of over 4 MiB": before(capturetest.Record(5<<20, make([]byte, 5<<20))),
		"over 16 tags":           before(capturetest.Record(112, slices.Concat(make([]byte, 12), bytes.Repeat([]byte{0x81, 0, 0, 1}, 25)))),
		"over 8 tunnels":         alone(synth.Carriage{Tunnels: slices.Repeat([]synth.Tunnel{synth.IPInIP}, 9)}, func(l *synth.Link) { l.SendBytes(true, []byte{1, 2}) }),
		"4 MiB for a PDU":        alone(synth.Carriage{}, func(l *synth.Link) { l.SendBytes(true, make([]byte, 5<<20)) }),
		"over 1024 fragments":    alone(synth.Carriage{FragmentSize: 8, ChunkSize: 9000}, func(l *synth.Link) { l.SendBytes(true, make([]byte, 9000)) }),
	} {
		messages, f := capturetest.Read(t, file)
		if messages != 27 || len(f.Problems) != 1 || !strings.Contains(f.Problems[0].Cause, cause) {
			t.Errorf("%s: %d messages, %v", cause, messages, f.Problems)
		}
	}
}

func TestWhatCannotBeSeenIsCounted(t *testing.T) {
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	l.Send(l.Write(synth.Flood, synth.None))
	patched := func(at int, value byte) []byte {
		file := c.Bytes()
		file[at] = value
		return file
	}
	carried := func(how synth.Carriage) []byte { return c.Files(how, 1, 0)[0] }
	const ip = capturetest.PcapHeader + capturetest.RecordHeader + capturetest.EthernetHeader
	for reason, file := range map[string][]byte{
		"esp":               patched(ip+9, 50),
		"not-sctp":          patched(ip+9, 1),
		"not-ip":            patched(ip-1, 6),
		"unknown-link-type": patched(20, 147),
		"dtls":              carried(synth.Carriage{PPID: func(uint32) uint32 { return 66 }}),
		"other-sctp":        carried(synth.Carriage{Port: 5000, PPID: func(uint32) uint32 { return 0 }}),
		"repeated":          carried(synth.Carriage{Mirrored: true}),
		"snap-length":       carried(synth.Carriage{Snap: 96}),
		"incomplete-sctp":   carried(synth.Carriage{ChunkSize: 100, Drop: []int{1}}),
		"incomplete-ip":     carried(synth.Carriage{FragmentSize: 104, Drop: []int{1}}),
	} {
		_, f := capturetest.Read(t, file)
		if fmt.Sprint(f.Skipped) != "map["+reason+":1]" {
			t.Errorf("%s: got %v", reason, f.Skipped)
		}
	}
}
