package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

// With this, pwsdump on the PATH is the test binary.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"pwsdump": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script", UpdateScripts: testenv.Updating(), RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("CORPUS", testenv.Path(t, "testdata/pcaps/corpus"))
			return errors.Join(
				os.WriteFile(env.WorkDir+"/flood.pcap", synth.Sample().Bytes(), 0o666),
				os.WriteFile(env.WorkDir+"/cells.csv", synth.SampleInventory(), 0o666))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "synth": writeScene},
	})
}

// exits N PROGRAM ARG... is exec with an exact status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	var exit *exec.ExitError
	if err := ts.Exec(args[1], args[2:]...); errors.As(err, &exit) {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit %d, want %s", status, args[0])
	}
	complaint := ts.ReadFile("stderr")
	if status == exitUsage && strings.Count(complaint, "\n") != 1 {
		ts.Fatalf("one line was due: %q", complaint)
	}
}

// scenes are what a script can write with: synth NAME.
var scenes = map[string]func() []byte{
	"sbc.pcap":   func() []byte { return synth.Sample().Tap(synth.SBcAP).Bytes() },
	"s1.pcap":    func() []byte { return synth.Sample().Tap(synth.S1AP).Bytes() },
	"zstd.dat":   func() []byte { return synth.Sample().Files(synth.Carriage{Packing: synth.Zstd}, 1, 0)[0] },
	"cut.pcap":   func() []byte { whole := synth.Sample().Bytes(); return whole[:len(whole)-200] },
	"large.pcap": func() []byte { return workload("all-at-fault", 0.5).Bytes() },
	"port.pcap": func() []byte {
		return synth.Sample().Tap(synth.S1AP).Files(synth.Carriage{Port: 5000, PPID: func(uint32) uint32 { return 0 }}, 1, 0)[0]
	},
	"quiet.pcap": func() []byte {
		c := synth.New()
		l := c.Link(synth.S1AP, 1, 411)
		l.Send(l.Setup("Church", 7, synth.None), l.Subscriber([]byte("secret")))
		return c.Bytes()
	},
	"skewed-sbc.pcap": func() []byte { return skewed(synth.SBcAP, 5*time.Second) },
	"skewed-s1.pcap":  func() []byte { return skewed(synth.S1AP, 0) },
}

// skewed is one hop of a relay, by a clock that is ahead.
func skewed(p synth.Protocol, ahead time.Duration) []byte {
	c := synth.New()
	c.Wait(ahead + time.Minute)
	cbc, enb := c.Link(synth.SBcAP, 1, 1), c.Link(synth.S1AP, 1, 411)
	write := cbc.Write(synth.Flood, enb.Cells(1))
	cbc.Send(write, cbc.Answer(write, synth.Flood, 0))
	enb.Start(synth.Flood, enb.Cells(1), enb.Cells(1))
	c.Wait(time.Minute)
	return c.Tap(p).Bytes()
}

func writeScene(ts *testscript.TestScript, _ bool, names []string) {
	for _, name := range names {
		ts.Check(os.WriteFile(ts.MkAbs(name), scenes[name](), 0o666))
	}
}

func workload(name string, scale float64) *synth.Capture {
	for _, w := range synth.Workloads {
		if w.Name == name {
			c, _ := w.Build(scale)
			return c
		}
	}
	return nil
}

// pwsdump runs the command in this process, and gives its standard output.
func pwsdump(t testing.TB, args ...string) string {
	t.Helper()
	var out, complaints bytes.Buffer
	code := run(t.Context(), args, console{nil, &out, &complaints}, process{doneReading: func() {}})
	if code != exitAnalysed {
		t.Fatalf("pwsdump %q: exit %d: %s", args, code, &complaints)
	}
	return out.String()
}

type row = map[string]any

// document is the output of --format json.
type document struct {
	Captures, Messages, Warnings, Cells, Missed, Timeline, Findings, Nodes []row
}

func analyse(t testing.TB, args ...string) (d document) {
	t.Helper()
	if err := json.Unmarshal([]byte(pwsdump(t, append([]string{"--format", "json"}, args...)...)), &d); err != nil {
		t.Fatal(err)
	}
	return d
}
