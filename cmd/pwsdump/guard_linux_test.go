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
		if got := limited(t, limit+` pwsdump "$0"`, path); got != want {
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
	for n := range uint16(8000) {
		enb.Send(enb.Write(synth.Flood.But(func(a *synth.Alert) { a.Serial = n }), synth.None))
	}
	t.Chdir(t.TempDir())
	must(0, os.WriteFile("cells.csv", list.Bytes(), 0o666))
	out := limited(t, `pwsdump --max-memory 80M --cells cells.csv -o out.txt "$0" && ls -A && head out.txt`, testenv.Temp(t, "a.pcap", c.Bytes()))
	if !strings.Contains(out, " cells.csv out.txt ") || strings.Contains(out, ".pwsdump-") || strings.Count(out, "Partial: ") != 2 {
		t.Error(out)
	}
}
