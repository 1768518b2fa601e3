package capture_test

import (
	"bytes"
	"context"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/track"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

// story has long PDUs, every protocol, and some faults.
func story() *synth.Capture {
	c := synth.New()
	var links []*synth.Link
	idle := func() { // a longer silence between two files would leave a doubt
		for range 80 {
			for _, l := range links {
				l.SendBytes(true, nil)
			}
			c.Wait(900 * time.Millisecond)
		}
	}
	long := synth.Storm.But(func(a *synth.Alert) { a.Text = strings.Repeat(a.Text, 25) })
	for _, p := range []synth.Protocol{synth.SBcAP, synth.S1AP, synth.NGAP, synth.F1AP, synth.W1AP} {
		l := c.Link(p, 1, 500+int(p))
		links = append(links, l)
		long.Serial += 16
		l.Start(long, l.Cells(1, 2, 3), l.Cells(1, 2))
		l.Send(l.Restart(l.Cells(2), 7), l.Cancel(long, l.Cells(1)))
		idle()
	}
	return c
}

// outcome is an analysis without the frames and addresses, which a carriage changes.
func outcome(t testenv.Failer, inputs ...capture.Input) (lines []string) {
	t.Helper()
	r := testenv.Analyse(t, track.Options{}, inputs...)
	for m := range r.Messages() {
		lines = append(lines, fmt.Sprintf("%v %x", m.At, m.Bytes()))
	}
	for e := range r.Timeline() {
		lines = append(lines, fmt.Sprint(e.Time, e.Protocol, e.Cell, e.WarningID, e.Event))
	}
	for f := range r.Findings() {
		lines = append(lines, fmt.Sprint(f.Time, f.Rule, f.Severity, f.Certain, f.Cells))
	}
	return lines
}

func drawCarriage(t *rapid.T) synth.Carriage {
	flag := func(name string) bool { return rapid.Bool().Draw(t, name) }
	how := synth.Carriage{
		Container: synth.Container(rapid.IntRange(0, int(synth.Containers)-1).Draw(t, "container")),
		Packing:   synth.Packing(rapid.IntRange(0, int(synth.Packings)-1).Draw(t, "packing")),
		Framing:   synth.Framing(rapid.IntRange(0, int(synth.Framings)-1).Draw(t, "framing")),
		IPv6:      flag("IPv6"), UDP: flag("UDP"), IData: flag("I-DATA"), Reversed: flag("reversed"),
		Mirrored: flag("mirrored"), Multihomed: flag("multihomed"), Offloaded: flag("offloaded"),
		FragmentSize: rapid.SampledFrom([]int{0, 64, 512}).Draw(t, "IP fragments"),
		ChunkSize:    rapid.SampledFrom([]int{0, 37, 400}).Draw(t, "chunks"),
		FirstTSN:     rapid.SampledFrom([]uint32{0, 77777, 1<<32 - 2}).Draw(t, "first TSN"),
		PPID:         []func(uint32) uint32{nil, bits.ReverseBytes32, func(uint32) uint32 { return 0 }}[rapid.IntRange(0, 2).Draw(t, "PPID")],
	}
	for _, kind := range rapid.SliceOfN(rapid.IntRange(0, int(synth.Tunnels)-1), 0, 3).Draw(t, "tunnels") {
		how.Tunnels = append(how.Tunnels, synth.Tunnel(kind))
	}
	if flag("bundled") {
		how.Bundled = []byte{0, 200, 0x40, 1, 0}
	}
	return how
}

func TestNoCarriageChangesTheAnalysis(t *testing.T) {
	want := outcome(t, testenv.Inputs(story().Bytes())...)
	rapid.Check(t, func(t *rapid.T) {
		files := story().Files(drawCarriage(t), rapid.IntRange(1, 5).Draw(t, "files"), rapid.IntRange(0, 4).Draw(t, "overlap"))
		inputs := testenv.Inputs(files...)
		if rapid.Bool().Draw(t, "last file first") {
			slices.Reverse(inputs)
		}
		got := outcome(t, inputs...)
		if !slices.Equal(got, want) {
			lacks := func(all []string) func(string) bool { return func(s string) bool { return slices.Contains(all, s) } }
			t.Fatalf("extra %.150q\nmissing %.150q", slices.DeleteFunc(slices.Clone(got), lacks(want)), slices.DeleteFunc(slices.Clone(want), lacks(got)))
		}
	})
}

// The builder's carriages are real ones, not just what our reader expects.
func TestTsharkFindsTheMessagesInEachCarriage(t *testing.T) {
	var carriages []synth.Carriage
	for i := range int(synth.Framings) {
		carriages = append(carriages, synth.Carriage{
			Framing: synth.Framing(i), Container: synth.Container(i) % synth.Containers, Tunnels: []synth.Tunnel{synth.Tunnel(i) % synth.Tunnels},
			IPv6: i%2 == 1, UDP: i%4 == 2, FragmentSize: 64 * (i % 3),
		})
	}
	for _, how := range carriages {
		t.Run(fmt.Sprint(how.Framing), func(t *testing.T) {
			t.Parallel()
			file := synth.Sample().Files(how, 1, 0)[0]
			messages, _, _ := testenv.Decode(testenv.Inputs(file)...)
			ours := ""
			for _, m := range messages {
				ours += fmt.Sprintln(m.Frame)
			}
			theirs := testenv.Tshark(t, testenv.Temp(t, "carried", file), "-Y", "s1ap or sbcap", "-T", "fields", "-e", "frame.number")
			if ours != theirs || len(messages) != 27 {
				t.Errorf("we have the frames %q, tshark %q", ours, theirs)
			}
		})
	}
}

func TestAnAssociationThatRestartsOnItsPortsCountsAfresh(t *testing.T) {
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	l.Start(synth.Flood, synth.None, l.Cells(1))
	before := c.Bytes()
	// The same PDUs and TSNs under other tags are new; under the same tags, repeats.
	for want, after := range map[int][]byte{2: before, 4: bytes.ReplaceAll(bytes.ReplaceAll(before, tag(3), tag(103)), tag(4), tag(104))} {
		const header = 24
		messages, _, _ := testenv.Decode(testenv.Inputs(slices.Concat(before, after[header:]))...)
		if len(messages) != want || messages[0].Association() != messages[want-1].Association() {
			t.Errorf("got %d messages, want %d on one association", len(messages), want)
		}
	}
}

// tag is a verification tag with the end of the port before it.
func tag(n byte) []byte { return []byte{map[byte]byte{1: 0x3c, 0: 0x51}[n%2], 0, 0, 0, n} }

func TestPassingOverAPacketAllocatesNothing(t *testing.T) {
	for name, how := range map[string]synth.Carriage{
		"plain":     {},
		"pcapng":    {Container: synth.Pcapng, IPv6: true, Framing: synth.QinQ},
		"tunnelled": {Tunnels: []synth.Tunnel{synth.GRE, synth.VXLAN, synth.Geneve, synth.ERSPAN2}, UDP: true},
		"in pieces": {ChunkSize: 20, IData: true},
	} {
		allocations := func(packets int) float64 {
			c := synth.New()
			l := c.Link(synth.NGAP, 1, 411)
			l.Send(slices.Repeat([]synth.PDU{l.Subscriber(make([]byte, 30))}, packets)...)
			file := c.Files(how, 1, 0)[0]
			return testing.AllocsPerRun(2, func() {
				summary, err := capture.Read(context.Background(), testenv.Inputs(file), capture.Options{Protocols: decode.Protocols()}, nil)
				if err != nil || summary.Files[0].PDUs["ngap"] != packets {
					t.Fatal(summary, err)
				}
			})
		}
		// What does grow is the read-ahead, up to its few blocks.
		few, many := allocations(1000), allocations(21000)
		if many > few+100 {
			t.Errorf("%s: %v allocations for 1,000 PDUs, %v for 21,000", name, few, many)
		}
	}
}
