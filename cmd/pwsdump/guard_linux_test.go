package main

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

// limited runs a line of the shell, in which $0 is the capture, and gives all that it printed.
func limited(t *testing.T, line, capture string) string {
	t.Helper()
	out, err := child(t, "sh", "-c", line, capture).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v: %.500s", line, err, out)
	}
	return strings.Join(strings.Fields(string(out)), " ")
}

func TestEachKindOfLimitGivesAPartialReport(t *testing.T) {
	path := testenv.Temp(t, "large.pcap", workload("national", 1).Bytes())
	for line, source := range map[string]string{
		`ulimit -d 170000; pwsdump "$0"`:                "ulimit -d",
		`GOMEMLIMIT=40MiB pwsdump "$0"`:                 "GOMEMLIMIT",
		`cat "$0" | pwsdump --max-memory 60M - || exit`: "--max-memory",
	} {
		out := limited(t, line, path)
		if !strings.Contains(out, "MiB ("+source+"), and this covers") || !strings.Contains(out, "4370/0x4000") || strings.Contains(out, "ERROR") {
			t.Errorf("%s: %.700s", line, out)
		}
	}
}

func TestWhatFitsIsWholeUnderALimit(t *testing.T) {
	path := testenv.Temp(t, "haystack.pcap", workload("haystack", 0.05).Bytes())
	want := limited(t, `pwsdump "$0"`, path)
	for _, limit := range []string{"ulimit -v 1953125;", "ulimit -d 170000;", "GOMEMLIMIT=1MiB"} {
		got := limited(t, limit+` pwsdump "$0"`, path)
		if got != want {
			t.Errorf("%s %.700s", limit, got)
		}
	}
}

// No message foretells what a cell list makes of a request for everywhere.
func TestAnAnalysisThatOutgrowsItsPlanStartsAgain(t *testing.T) {
	c, list := synth.New(), bytes.NewBufferString("cell,tac\n")
	enb := c.Link(synth.S1AP, 1, 411)
	for cell := range 256 {
		fmt.Fprintf(list, "lte:001-01-%05x%02x,7\n", 411, cell)
	}
	enb.Send(enb.Setup("Church", 7, synth.None))
	for n := range uint16(4000) {
		enb.Send(enb.Write(synth.Flood.But(func(a *synth.Alert) { a.Serial = n }), synth.None))
	}
	t.Chdir(t.TempDir())
	must(0, os.WriteFile("cells.csv", list.Bytes(), 0o666))
	path := testenv.Temp(t, "a.pcap", c.Bytes())
	for _, start := range []string{"pwsdump --max-memory 80M", "ulimit -d 170000; pwsdump"} {
		out := limited(t, start+` --cells cells.csv -o out.txt "$0" && ls -A && head out.txt`, path)
		if !strings.Contains(out, " cells.csv out.txt ") || strings.Contains(out, ".pwsdump-") || strings.Count(out, "Partial: ") != 2 {
			t.Error(start, out)
		}
	}
	out := limited(t, `ulimit -d 170000; cat "$0" | pwsdump --cells cells.csv -; echo $?`, path)
	if !strings.HasPrefix(out, "pwsdump: the analysis needs more than the memory limit") || !strings.HasSuffix(out, " 2") {
		t.Errorf("from a pipe: %.500s", out)
	}
}

func TestAChildUnderALimitIsLikeTheProgramItself(t *testing.T) {
	path := testenv.Path(t, "testdata/pcaps/flood.pcap")
	for _, line := range []string{
		`pwsdump --fail-on error "$0"; echo $?`, `pwsdump nothing.pcap; echo $?`, `pwsdump -o /dev/stderr "$0"`, `pwsdump -o /dev/fd/3 "$0" 3>&1`,
		`pwsdump - <"$0"`, `pwsdump --view timeline "$0" | head -1`,
	} {
		got, want := limited(t, "ulimit -d 500000; "+line, path), limited(t, line, path)
		if got != want {
			t.Errorf("%s: got %.300q, want %.300q", line, got, want)
		}
	}
	command := child(t, "sh", "-c", "ulimit -d 500000; exec pwsdump --view messages - 2>&1")
	in, out := must(command.StdinPipe()), must(command.StdoutPipe())
	start(t, command)
	must(in.Write(synth.Sample().Bytes()))
	awaitText(t, out, "Setup")
	must(0, command.Process.Signal(os.Interrupt))
	awaitText(t, out, "pwsdump: interrupted")
	if err := command.Wait(); err != nil {
		t.Error(err)
	}
}
