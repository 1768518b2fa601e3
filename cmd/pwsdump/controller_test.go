package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/internal/ident"
)

// recordings has, for each capture of a real BSC, its cells by state and its findings.
var recordings = map[string]string{
	"write-kill":       "map[cancelled:3] []",
	"cell-forms":       "map[cancelled:9] []",
	"replace":          "map[cancelled:3 replaced:3] []",
	"etws":             "map[cancelled:3] []",
	"count-zero":       "map[unknown:3] [warning-vanished]",
	"unknown-cell":     "map[cancelled:1 not-started:1] [cell-not-started]",
	"reset":            "map[cancelled:3] [reset-on-air]",
	"bts-down":         "map[cancelled:3] [pws-failure]",
	"write-while-down": "map[broadcasting:2 failed:1] [pws-failure confirmed-while-failed]",
	"reconnect":        "map[cancelled:3] [link-down]",
	"cbc-restart":      "map[lost:3] [link-down not-reloaded]",
	"bsc-reload":       "map[cancelled:3] [link-down]",
}

func eachRecording(t *testing.T, test func(t *testing.T, path, want string)) {
	for _, name := range slices.Sorted(maps.Keys(recordings)) {
		t.Run(name, func(t *testing.T) {
			test(t, testenv.Path(t, "testdata/pcaps/osmo-bsc/"+name+".pcap"), recordings[name])
		})
	}
}

func TestARealBSC(t *testing.T) {
	// osmo-bsc broadcasts faster than it is asked to.
	const disabled = "--disable=broadcast-count"
	eachRecording(t, func(t *testing.T, path, want string) {
		d, states, rules := analyse(t, disabled, path), map[string]int{}, []any{}
		for _, c := range d.Cells {
			states[c["state"].(string)]++
		}
		for _, f := range d.Findings {
			rules = append(rules, f["rule"])
		}
		got := fmt.Sprint(states, rules)
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}

func TestACellThatWasFailedThroughoutWasNotWarned(t *testing.T) {
	report := pwsdump(t, testenv.Path(t, "testdata/pcaps/osmo-bsc/write-while-down.pcap"))
	if !strings.Contains(report, "Not warned: gsm:262-01-0001-0066 (out of service") {
		t.Error(report)
	}
}

func TestEvidenceOfARealBSCGivesTheSameAnalysis(t *testing.T) {
	eachRecording(t, func(t *testing.T, path, _ string) {
		want := outcome(t, path)
		for range 2 {
			path = evidence(t, path)
			sameOutcome(t, outcome(t, path), want)
		}
	})
}

func TestTsharkFindsTheSameMessagesOfARealBSC(t *testing.T) {
	eachRecording(t, func(t *testing.T, path, _ string) {
		for _, file := range []string{path, evidence(t, path)} {
			var ours strings.Builder
			for _, m := range analyse(t, "--other-broadcasts", file).Messages {
				fmt.Fprintf(&ours, "%v\t%s \n", m["frame"], m["name"])
			}
			theirs := testenv.Tshark(t, file, "-Y", "cbsp", "-T", "fields", "-e", "frame.number", "-e", "_ws.col.Info")
			if ours.String() != theirs || theirs == "" {
				t.Errorf("we have\n%stshark has\n%s", &ours, theirs)
			}
		}
	})
}

// allGenerations is one alert over 4G, 3G and 2G. A 2G cell refuses it, and the stop forgets 2G.
func allGenerations() *synth.Capture {
	c := synth.New()
	enb, rnc, bsc := c.Link(synth.S1AP, 1, 411), c.Link(synth.SABP, 1, 2), c.Controller(synth.CBSP, 1, 1)
	areaName := synth.Alert{ID: 50, Serial: 0x10, Period: 10, Text: "Exampletown"}
	bsc.Exchange(bsc.Write(areaName, synth.WholeBSS), synth.Outcome{Done: bsc.Cells(101, 102, 103)})
	bsc.Exchange(bsc.Write(synth.Flood, bsc.Cells(101, 102, 103)), synth.Outcome{Done: bsc.Cells(101, 102), Failed: bsc.Cells(103), Cause: synth.NoCapacity})
	for _, l := range []*synth.Link{enb, rnc} {
		l.Start(synth.Flood, l.Cells(1, 2), l.Cells(1, 2))
	}
	c.Wait(10 * time.Minute)
	rnc.Controller().Exchange(rnc.Controller().Query(synth.Flood, rnc.Cells(1, 2)), synth.Outcome{Done: rnc.Cells(1, 2), Count: 10})
	for _, l := range []*synth.Link{enb, rnc} {
		l.Stop(synth.Flood, l.Cells(1, 2), l.Cells(1, 2))
	}
	c.Wait(time.Minute)
	return c
}

func init() {
	scenes["generations.pcap"] = func() []byte { return allGenerations().Bytes() }
	scenes["cbsp-port.pcap"] = func() []byte { return allGenerations().Tap(synth.CBSP).Files(synth.Carriage{Port: 5000}, 1, 0)[0] }
	scenes["sabp-port.pcap"] = func() []byte { return allGenerations().Tap(synth.SABP).Files(synth.Carriage{Port: 5001}, 1, 0)[0] }
	scenes["forgotten.pcap"] = func() []byte {
		c := synth.New()
		enb, bsc := c.Link(synth.S1AP, 1, 411), c.Controller(synth.CBSP, 1, 1)
		enb.Start(synth.Flood, enb.Cells(1), enb.Cells(1))
		bsc.Exchange(bsc.KeepAlive(), synth.Outcome{})
		return c.Bytes()
	}
	scenes["by-ci.pcap"] = func() []byte {
		c := synth.New()
		short := synth.Where{Cells: []ident.Cell{ident.GSMAlone(101)}}
		c.Link(synth.CBSP, 1, 1).Start(synth.Flood, short, short)
		return c.Bytes()
	}
}
