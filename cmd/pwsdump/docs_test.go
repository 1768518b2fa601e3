package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/track"
)

func eachPage(t *testing.T, test func(t *testing.T, name, text string)) {
	paths, _ := filepath.Glob(testenv.Path(t, "docs/*.md"))
	names := []string{"README.md", "testdata/pcaps/README.md"}
	for _, path := range paths {
		names = append(names, "docs/"+filepath.Base(path))
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) { test(t, name, string(testenv.Read(t, name))) })
	}
}

// A block marked "console" holds commands, each with what it prints in 80 columns.
func TestDocsShowRealOutput(t *testing.T) {
	eachPage(t, func(t *testing.T, name, text string) {
		dir := t.TempDir()
		for _, file := range []string{"flood.pcap", "flood-cells.csv", "testdata/pcaps/flood.pcap"} {
			path := filepath.Join(dir, file)
			if os.MkdirAll(filepath.Dir(path), 0o777) != nil || os.WriteFile(path, testenv.Read(t, "testdata/pcaps/"+filepath.Base(file)), 0o666) != nil {
				t.Fatal("cannot write", path)
			}
		}
		current := regexp.MustCompile("(?s)```console\n.*?```").ReplaceAllStringFunc(text, func(block string) string {
			var out strings.Builder
			for line := range strings.Lines(block) {
				typed, ok := strings.CutPrefix(line, "$ ")
				if ok {
					out.WriteString(line + inShell(t, dir, typed))
				}
			}
			return "```console\n" + out.String() + "```"
		})
		testenv.Current(t, name, []byte(current))
	})
}

func inShell(t *testing.T, dir, line string) string {
	if strings.Contains(line, "| jq") {
		testenv.Program(t, "jq")
	}
	command := exec.CommandContext(t.Context(), testenv.Program(t, "sh"), "-c", strings.Replace(line, "go run ./cmd/", "", 1))
	command.Dir, command.Env = dir, append(os.Environ(), "COLUMNS=80")
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s%v: %s", line, err, out)
	}
	return strings.ReplaceAll(string(out), "\r\n", "\n")
}

func TestDocsLinkToWhatExists(t *testing.T) {
	eachPage(t, func(t *testing.T, name, text string) {
		for _, link := range regexp.MustCompile(`\]\(([^)#]*)#?([^)]*)\)`).FindAllStringSubmatch(text, -1) {
			target := text
			if link[1] != "" {
				target = string(testenv.Read(t, filepath.Join(filepath.Dir(name), link[1])))
			}
			heading := "# " + strings.ReplaceAll(link[2], "-", " ") + "\n"
			if link[2] != "" && !strings.Contains(strings.ReplaceAll(strings.ToLower(target), "-", " "), heading) {
				t.Errorf("%s leads to no heading", link[0])
			}
		}
	})
}

const rulesIntroduction = `# Rules

<!-- Made from package track's rules by: UPDATE=1 go test ./... -->

pwsdump --explain RULE prints an entry of this page, and --disable RULE leaves a rule's findings out.

- One cause gives one finding, with all its cells. Copies of a request through a pool of MMEs or AMFs count as one.
- A finding about an absent message needs a capture that outlasts --timeout (10 s) or --reload-window (60 s). The
  specifications have no such timers. It is marked "not certain" where TSNs show that the capture missed packets.
- What was not captured or does not decode is unknown, not absent: no rule judges or compares it.
- Rules about IEs judge warning PDUs only. A faulty Setup still names its node.
- Clause numbers are those of TS 36.413, TS 38.413 and TS 38.473 V19.2.0, TS 23.041 V19.3.0 and TS 29.168 V18.0.0.

| Rule | Severity | Means |
|---|---|---|
`

func TestRulesPageIsCurrent(t *testing.T) {
	var page strings.Builder
	page.WriteString(regexp.MustCompile(`(pwsdump )?--(explain|disable|timeout|reload-window)( RULE)?`).ReplaceAllString(rulesIntroduction, "`$0`"))
	for _, r := range track.Rules() {
		fmt.Fprintf(&page, "| [`%s`](#%[1]s) | %s | %s |\n", r.ID, r.Severity, r.Title)
	}
	for _, r := range track.Rules() {
		fmt.Fprintf(&page, "\n## %s\n\n%s (%s).\n\n- **When it fires.** %s\n- **For people in the area.** %s\n- **Usual causes.** %s\n- **What to check next.** %s\n",
			r.ID, r.Title, r.Severity, r.Fires, r.Effect, r.Causes, r.Check)
		for _, c := range r.Clauses() {
			fmt.Fprintf(&page, "- **Basis on %s.** %s\n", strings.Join(c.Protocols, ", "), c.Text)
		}
	}
	testenv.Current(t, "docs/rules.md", []byte(page.String()))
}
