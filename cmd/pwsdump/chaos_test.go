package main

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

var chaosRuns = flag.Int("chaos", 60, "how many senseless networks to try")

// chaos is well-formed messages in an order that makes no sense, which byte
// fuzzing hardly reaches.
func chaos(random *rand.Rand) *synth.Capture {
	c := synth.New()
	var links []*synth.Link
	for range 1 + random.IntN(6) {
		links = append(links, c.Link(synth.Protocol(random.IntN(5)), 1+random.IntN(2), 411+random.IntN(2)))
	}
	alerts := []synth.Alert{
		synth.Flood, synth.Flood, synth.Storm, synth.Quake, synth.Flood.But(func(a *synth.Alert) { a.Text, a.Count = "Other.", 1 }),
		synth.Quake.But(func(a *synth.Alert) { a.Text, a.Type = "", 0x180 }), synth.Flood.But(func(a *synth.Alert) { a.Serial++ }),
	}
	for range 40 {
		l, a := links[random.IntN(len(links))], alerts[random.IntN(len(alerts))]
		cells := l.Cells([][]int{{1}, {2}, {1, 2}, {3, 1, 2}}[random.IntN(4)]...)
		area := []synth.Where{cells, cells, synth.None, l.Tracking(7)}[random.IntN(4)]
		listed := []synth.Where{cells, cells, synth.None, cells.And(l.Tracking(7))}[random.IntN(4)]
		steps := []func(){
			func() { l.Start(a, area, listed) }, func() { l.Start(a, area, listed) }, func() { l.Stop(a, area, listed) },
			func() { l.Send(l.Write(a, area)) }, func() { l.Send(l.Completed(a, listed)) }, func() { l.Miss(l.Write(a, area)) },
			func() { l.Send(l.Cancel(a, area)) }, func() { l.Send(l.CancelAll(a, area), l.Cancelled(a, listed, 3)) },
			func() { l.Send(l.Restart(cells, 7)) }, func() { l.Send(l.Failure(cells)) },
			func() { c.Wait(time.Duration(random.IntN(90)) * time.Second) }, func() { c.Wait(2 * time.Second) },
		}
		steps = append(steps, func() { l.Miss(l.Completed(a, listed)) }, func() { l.Send(l.Cancelled(a, listed, 0)) })
		if random.IntN(3) == 0 {
			steps = append(steps, l.Abort)
		}
		if l.Protocol == synth.SBcAP {
			steps = append(steps, func() { l.Send(l.Empty(a, cells)) })
		}
		if l.Protocol != synth.W1AP {
			steps = append(steps, func() { write := l.Write(a, area); l.Send(write, l.Error(write, synth.AbstractSyntaxReject)) })
		}
		if l.Protocol < synth.W1AP {
			steps = append(steps, func() { l.Send(l.Setup("site", 7, cells)) }, func() { l.Send(l.Update(8, l.Cells(3), cells)) })
		}
		steps[random.IntN(len(steps))]()
	}
	return c
}

func TestASenselessNetworkIsStillAnalysed(t *testing.T) {
	schema, cells := strictSchema(t, ""), testenv.Path(t, "testdata/pcaps/flood-cells.csv")
	for seed := range uint64(*chaosRuns) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			path := testenv.Temp(t, "chaos.pcap", chaos(rand.New(rand.NewPCG(seed, 0))).Bytes())
			validate(t, schema, pwsdump(t, "--format=json", "--cells", cells, path))
			for _, flags := range []string{"--at=+70", "--format=html --cell=Church --since=+9", "--view=flow --node=412 --msg-id=4371", "--view=findings"} {
				out := pwsdump(t, append(strings.Fields(flags), "--cells", cells, path)...)
				if strings.Contains(out, "%!") {
					t.Errorf("%s: a value was not filled in: %s", flags, out)
				}
			}
			for _, c := range analyse(t, path).Cells {
				if seconds, _ := c["on_air_seconds"].(float64); seconds < 0 || c["state"] == "broadcasting" && c["started"] == nil {
					t.Errorf("not possible: %v", c)
				}
			}
			sameOutcome(t, outcome(t, evidence(t, path)), outcome(t, path))
		})
	}
}
