package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// child is killed if it hangs, which ends every read from it.
func child(t *testing.T, program string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	command := exec.CommandContext(ctx, program, args...)
	command.Env = append(os.Environ(), "TERM=xterm", "NO_COLOR=", "COLUMNS=")
	return command
}

func start(t *testing.T, command *exec.Cmd) {
	t.Helper()
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
}

// terminal gives the two ends of a pseudo-terminal.
func terminal(t *testing.T, columns uint16) (screen, device *os.File) {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		testenv.Missing(t, "a pseudo-terminal")
	}
	t.Cleanup(func() { screen.Close() })
	fd := int(screen.Fd())
	must(0, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	must(0, unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 50, Col: columns}))
	return screen, must(os.OpenFile(fmt.Sprint("/dev/pts/", must(unix.IoctlGetInt(fd, unix.TIOCGPTN))), os.O_RDWR|unix.O_NOCTTY, 0))
}

func awaitText(t *testing.T, from io.Reader, pattern string) {
	t.Helper()
	var seen []byte
	for piece, wanted := make([]byte, 256), regexp.MustCompile(pattern); !wanted.Match(seen); {
		n, err := from.Read(piece)
		seen = append(seen, piece[:n]...)
		if err != nil {
			t.Fatalf("%v before %q, after %q", err, pattern, seen)
		}
	}
}

func TestMessagesAreShownAsTheyComeDownAPipe(t *testing.T) {
	const fileHeader = 24
	command := child(t, "pwsdump", "--view", "messages", "-")
	in, out := must(command.StdinPipe()), bufio.NewReader(must(command.StdoutPipe()))
	start(t, command)
	for i, packet := range synth.Sample().Files(synth.Carriage{}, 28, 0)[:27] {
		must(in.Write(packet[min(i, 1)*fileHeader:]))
		line, _ := out.ReadString('\n')
		if !strings.HasPrefix(line, fmt.Sprintf("%6d  ", i+1)) {
			t.Fatalf("after packet %d came %q", i+1, line)
		}
	}
	in.Close()
	if err := command.Wait(); err != nil {
		t.Error(err)
	}
}

func TestCtrlCGivesAPartialReportAndClearsTheProgressBar(t *testing.T) {
	screen, device := terminal(t, 80)
	var out bytes.Buffer
	command := child(t, "pwsdump", "-")
	command.Stdout, command.Stderr = &out, device
	in := must(command.StdinPipe())
	start(t, command)
	device.Close()
	must(in.Write(synth.Sample().Between(0, 5*time.Minute).Bytes()))
	awaitText(t, screen, `reading.*B/s`)
	must(0, command.Process.Signal(os.Interrupt))
	awaitText(t, screen, `\r +\r+pwsdump: interrupted`)
	if err := command.Wait(); err != nil || !strings.Contains(out.String(), "Partial: ") || !strings.Contains(out.String(), "4371/0x4010 in 9 cells") {
		t.Errorf("%v: %s", err, &out)
	}
}

func TestProgressOfFilesShowsRateAndTimeLeft(t *testing.T) {
	screen, device := io.Pipe()
	p := &progress{done: make(chan struct{}), cleared: make(chan struct{})}
	p.add(1e6)
	go p.show(device, 4e6)
	awaitText(t, screen, `25%.*B/s.*\[\d+s:\d+s\]`)
	screen.Close()
	p.stop()
}

func TestATerminalGetsColourAndItsWidthAndNoBarForAShortRun(t *testing.T) {
	escapes := regexp.MustCompile("\x1b\\[[0-9;]*m")
	for _, noColor := range []string{"", "1"} {
		screen, device := terminal(t, 60)
		command := child(t, "pwsdump", testenv.Path(t, "testdata/pcaps/flood.pcap"))
		command.Stdout, command.Env = device, append(command.Env, "NO_COLOR="+noColor)
		start(t, command)
		device.Close()
		shown, _ := io.ReadAll(screen) // ends with an error once the process has
		if err := command.Wait(); err != nil || escapes.Match(shown) != (noColor == "") {
			t.Errorf("NO_COLOR=%s: %v: %q", noColor, err, shown)
		}
		for line := range strings.SplitSeq(escapes.ReplaceAllString(string(shown), ""), "\r\n") {
			if len([]rune(line)) > 60 {
				t.Errorf("too wide: %q", line)
			}
		}
	}
}

func TestAClosedPipeEndsQuietlyAndAFullDiskIsAnError(t *testing.T) {
	path := testenv.Temp(t, "large.pcap", workload("national", 0.02).Bytes())
	reader, closed, _ := os.Pipe()
	reader.Close()
	full := must(os.OpenFile("/dev/full", os.O_WRONLY, 0))
	for _, format := range []string{"text", "json", "csv", "html"} {
		for out, want := range map[*os.File]string{closed: "0 ", full: "2 pwsdump: standard output: cannot be written: no space left on device; free some space, or write elsewhere\n"} {
			var complaints bytes.Buffer
			command := child(t, "pwsdump", "--format", format, path)
			command.Stdout, command.Stderr = out, &complaints
			_ = command.Run() // the exit code tells
			got := fmt.Sprint(command.ProcessState.ExitCode(), " ", &complaints)
			if got != want {
				t.Errorf("%s: got %q, want %q", format, got, want)
			}
		}
	}
}

func TestAFileThatCannotBeFinishedLeavesTheOldOne(t *testing.T) {
	path := testenv.Temp(t, "large.pcap", workload("national", 0.02).Bytes())
	for _, flag := range []string{"-o", "-w"} {
		old := testenv.Temp(t, "old.csv", []byte("old"))
		out, _ := child(t, "sh", "-c", `trap '' XFSZ; ulimit -f 8; exec pwsdump "$@"`, "sh", flag, old, path).CombinedOutput()
		left := must(os.ReadDir(filepath.Dir(old)))
		if !strings.Contains(string(out), "old.csv: cannot be written") || len(left) != 1 || string(must(os.ReadFile(old))) != "old" {
			t.Errorf("%s: %q, leaving %v", flag, out, left)
		}
	}
}

func TestAThousandFilesNeedFewDescriptors(t *testing.T) {
	story := workload("national", 0.01)
	want := pwsdump(t, "--view=cells", testenv.Temp(t, "whole.pcap", story.Bytes()))
	for name, overlap := range map[string]int{"a ring buffer": 0, "taps that overlap": 400} {
		dir := t.TempDir()
		for i, file := range story.Files(synth.Carriage{}, 1000, overlap) {
			must(0, os.WriteFile(fmt.Sprintf("%s/%d.pcap", dir, i*7%1000), file, 0o666))
		}
		got, err := child(t, "sh", "-c", `ulimit -n 100; exec pwsdump --view=cells "$0"`, dir).CombinedOutput()
		if string(got) != want {
			t.Errorf("%s: %v: %.300s", name, err, got)
		}
	}
}

func TestCompletionsAndManPageWorkInTheirPrograms(t *testing.T) {
	file := func(kind, name string) string { return testenv.Temp(t, name, []byte(pwsdump(t, "--generate", kind))) }
	for program, c := range map[string]struct {
		want string
		args []string
	}{
		"bash": {`^findings flow$`, []string{"-c", `. "$0"; COMP_WORDS=(pwsdump --view f) COMP_CWORD=2; _pwsdump; printf %s "${COMPREPLY[*]}"`, file("bash", "c")}},
		"fish": {`^not-forwarded\t.*\nnot-reloaded\t`, []string{"--no-config", "-c", `source $argv; complete -C "pwsdump --explain not-" | sort`, file("fish", "c")}},
		"zsh":  {`(?m)^\*--fail-on=\[.*\]:SEVERITY:\(error warning info\)$`, []string{"-fc", `_arguments() { print -l -- "$@" }; . "$0"`, file("zsh", "c")}},
		"man":  {`(?s)^PWSDUMP\(1\).*--reload-window DURATION\n +allow a reload.*EXIT STATUS`, []string{"--warnings", "-l", file("man", "pwsdump.1")}},
	} {
		t.Run(program, func(t *testing.T) {
			if out, err := child(t, testenv.Program(t, program), c.args...).CombinedOutput(); err != nil || !regexp.MustCompile(c.want).Match(out) {
				t.Errorf("%v: %s", err, out)
			}
		})
	}
}

func TestWhatTheShellOpenedIsNeverEmptied(t *testing.T) {
	sample := synth.Sample().Bytes()
	t.Chdir(filepath.Dir(testenv.Temp(t, "in.pcap", sample)))
	report := pwsdump(t, "in.pcap")
	evidence := pwsdump(t, "-w", "-", "in.pcap")
	for line, want := range map[string]string{
		"pwsdump -o /dev/stdout in.pcap >>log":                     "old\n" + report,
		"pwsdump -o /dev/stderr in.pcap 2>>log":                    "old\n" + report,
		"pwsdump -o /dev/fd/5 in.pcap 5>>log":                      "old\n" + report,
		"{ echo a; pwsdump -o /dev/stdout in.pcap; echo z; } >log": "a\n" + report + "z\n",
		"pwsdump -w /dev/stdout in.pcap >>log":                     "old\n" + evidence,
		"pwsdump -w /dev/stdout in.pcap | cat >log":                evidence,
		"pwsdump -w log in.pcap >log":                              evidence,
		"! pwsdump -w - -o /dev/stdout in.pcap >>log":              "old\n",
		"! pwsdump in.pcap >>in.pcap":                              "old\n",
		"pwsdump -o /dev/null -w /dev/null in.pcap >/dev/null":     "old\n",
	} {
		out, err := child(t, "sh", "-c", "echo old >log; "+line).CombinedOutput()
		got := string(must(os.ReadFile("log")))
		if err != nil || got != want || !bytes.Equal(must(os.ReadFile("in.pcap")), sample) {
			t.Errorf("%s: %v, %q; the log has %.80q", line, err, out, got)
		}
	}
}

func TestPackedOutputsOpenInTheirPrograms(t *testing.T) {
	sample := testenv.Path(t, "testdata/pcaps/flood.pcap")
	for ending, program := range map[string]string{".gz": "gzip", ".zst": "zstd", ".xz": "xz", ".lz4": "lz4"} {
		t.Run(program, func(t *testing.T) {
			report, evidence := t.TempDir()+"/all.json"+ending, t.TempDir()+"/e.pcapng"+ending
			pwsdump(t, "-o", report, "-w", evidence, sample)
			for path, want := range map[string]string{report: pwsdump(t, "--format=json", sample), evidence: pwsdump(t, "-w", "-", sample)} {
				if got, err := child(t, testenv.Program(t, program), "-dc", path).Output(); string(got) != want {
					t.Errorf("%s: %v: %.80q", path, err, got)
				}
			}
		})
	}
}
