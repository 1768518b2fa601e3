package file_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

// madeBy runs a shell command beside the sample, in.pcap, its halves 1.pcap and
// 2.pcap, and a note. It gives the path of what the command printed.
func madeBy(t *testing.T, command string) string {
	t.Helper()
	for _, program := range strings.Fields("sh gzip zstd lz4 xz bzip2 zip tar editcap text2pcap tshark tcpdump xxd hexdump od base64 iconv perl") {
		if program == "sh" || strings.Contains(command, program+" ") {
			testenv.Program(t, program)
		}
	}
	dir, halves := t.TempDir(), synth.Sample().Files(synth.Carriage{}, 2, 0)
	for name, data := range map[string][]byte{"in.pcap": synth.Sample().Bytes(), "1.pcap": halves[0], "2.pcap": halves[1], "note.txt": []byte("From the night shift.\r\n")} {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	shell := exec.Command("sh", "-ec", "{ "+command+"; } | cat >made")
	shell.Dir, shell.Env = dir, append(os.Environ(), "TZ=UTC", "LC_ALL=C")
	if out, err := shell.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return filepath.Join(dir, "made")
}

// outline has what must not depend on a capture's form.
func outline(messages []decode.Message, timed bool) (lines []string) {
	for _, m := range messages {
		line := fmt.Sprintf("%s %x", m.Protocol, m.Bytes())
		if timed {
			line = fmt.Sprint(m.Time, m.Src(), m.Dst(), line)
		}
		lines = append(lines, line)
	}
	return lines
}

// readsAsTheSample tries a file both where it lies and as a pipe.
func readsAsTheSample(t *testing.T, path string, timed bool) *capture.Summary {
	t.Helper()
	plain, _, _ := testenv.Decode(testenv.Inputs(synth.Sample().Bytes())...)
	data, _ := os.ReadFile(path)
	var summary *capture.Summary
	for _, input := range append(testenv.Inputs(data), capture.Input{Name: path}) {
		messages, s, err := testenv.Decode(input)
		if err != nil {
			t.Fatal(err)
		}
		summary = s
		got, want := outline(messages, timed), outline(plain, timed)
		if !slices.Equal(got, want) {
			t.Fatalf("%s: got %d messages, want %d, or others:\n%.100q\n%+v", input.Name, len(got), len(want), got[:min(2, len(got))], s.Files)
		}
		for _, f := range s.Files {
			if f.Problems != nil {
				t.Errorf("%s: %v", f.Name, f.Problems)
			}
		}
	}
	return summary
}

func eachForm(t *testing.T, timed bool, note string, commands ...string) {
	for _, command := range commands {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			notes := readsAsTheSample(t, madeBy(t, command), timed).Files[0].Notes
			all := strings.Join(notes, "; ")
			if !strings.Contains(all, note) || note == "" && all != "" {
				t.Errorf("the notes are %q, want %q", all, note)
			}
		})
	}
}

func TestWhatPackersWrite(t *testing.T) {
	var commands []string
	for _, packer := range []string{"gzip", "zstd", "lz4", "xz", "bzip2"} {
		commands = append(commands,
			packer+" -c in.pcap",
			"head -c 999 in.pcap | "+packer+" -c; tail -c +1000 in.pcap | "+packer+" -c",
			packer+" -c 1.pcap; "+packer+" -c 2.pcap",
			packer+" -c in.pcap; head -c 512 /dev/zero",
			packer+" -c in.pcap | gzip -c",
			packer+" -c in.pcap; echo 28 packets captured",
			"tar c 2.pcap note.txt 1.pcap | "+packer+" -c")
	}
	const skippable = `printf '\120\052\115\030\004\0\0\0note'`
	eachForm(t, true, "", append(commands,
		"xz -9e --check=sha256 -c in.pcap", "xz --check=none -T2 --block-size=1000 -c in.pcap", "xz --format=lzma -c in.pcap",
		"lz4 -l -c in.pcap", "lz4 -BD -BX --content-size -c in.pcap", "zstd --long=27 -c <in.pcap",
		skippable+"; zstd -c in.pcap; "+skippable, skippable+"; lz4 -c 1.pcap; "+skippable+"; lz4 -c 2.pcap; "+skippable,
		"gzip -c in.pcap; head -c 3 /dev/zero", "base64 in.pcap", "gzip -c in.pcap | base64 -w0",
	)...)
}

func TestWhatArchiversWrite(t *testing.T) {
	eachForm(t, true, "",
		"zip -q a 2.pcap note.txt 1.pcap; cat a.zip", "zip -q0 a note.txt in.pcap; cat a.zip", "zip -q -Z bzip2 a in.pcap; cat a.zip",
		"zip -q -fz a in.pcap; cat a.zip", "cat in.pcap | zip -q | cat", "zip -q - 1.pcap 2.pcap | cat", "zip -q a in.pcap; gzip -c a.zip",
		"gzip 1.pcap; tar czf 2.tgz 2.pcap; zip -q a 1.pcap.gz 2.tgz; tar c a.zip",
		"tar c --format=v7 2.pcap 1.pcap", "tar c --format=pax 2.pcap 1.pcap", "ln -s in.pcap link; tar c link note.txt in.pcap",
		"tar c 1.pcap >a.tar; xz 2.pcap; tar cz a.tar 2.pcap.xz",
	)
}

func TestWhatEditcapWrites(t *testing.T) {
	var commands []string
	for _, format := range strings.Fields("pcapng nsecpcap modpcap nokiapcap rh6_1pcap suse6_3pcap snoop") {
		commands = append(commands, "editcap -F "+format+" in.pcap -", "editcap -F "+format+" 1.pcap -; cat 2.pcap", "cat 1.pcap; editcap -F "+format+" 2.pcap -")
	}
	eachForm(t, true, "", commands...)
}

func TestWhatElseEditcapWritesIsNamedWithACommandThatWorks(t *testing.T) {
	for _, format := range strings.Fields("5views commview-ncf k12text lanalyzer netmon1 netmon2 nettl ngsniffer ngwsniffer_1_1 ngwsniffer_2_0 visual") {
		t.Run(format, func(t *testing.T) {
			t.Parallel()
			path := madeBy(t, "editcap -F "+format+" in.pcap out; cat out")
			_, _, err := testenv.Decode(capture.Input{Name: path})
			_, command, found := strings.Cut(fmt.Sprint(err), ", not pcap or pcapng; convert it with: ")
			if !found {
				t.Fatal(err)
			}
			readsAsTheSample(t, madeBy(t, command+"; cat out.pcapng"), false)
		})
	}
}

func TestWhatSniffersPrint(t *testing.T) {
	eachForm(t, true, "read as hex dumps",
		"tcpdump -r in.pcap -tttt -xx 2>&1", "tcpdump -r in.pcap -n -tttt -X", "tcpdump -r in.pcap -n -tt -e -vvv -XX", "tcpdump -r in.pcap -n -tt --nano -# -x",
		"tcpdump -r in.pcap -n -tt -vv", "tshark -r in.pcap -x -P -t ad", "tshark -r in.pcap -x -P -t e", "tshark -r in.pcap -x -V",
		"tcpdump -r in.pcap -n -tttt -XX | iconv -t UTF-16", "tcpdump -r in.pcap -n -tttt -XX | sed 's/^/> /; s/$/\r/' | gzip -c",
	)
	eachForm(t, false, "2000-01-01 stands in", "tcpdump -r in.pcap -n -XX", "tcpdump -r in.pcap -n -ttt -x", "tshark -r in.pcap -x -P")
	eachForm(t, false, "gives no times", "tcpdump -r in.pcap -n -t -x", "tshark -r in.pcap -x", "tshark -r in.pcap --hexdump frames --hexdump delimit")
}

var dumpers = []string{
	"xxd", "xxd -g1 -u", "xxd -c8 -g4", "xxd -c32 -a", "xxd -e", "xxd -d", "xxd -p", "xxd -p -c0", "xxd -i",
	"hexdump -C", "hexdump -v", "hexdump -x", "hexdump -b", "od ", "od -x", "od -Ax -tx1", "od -Ad -tx1z -v", "od -Ax -tx4", "od -An -tx1 -v", "od -b",
}

func TestWhatDumpersPrint(t *testing.T) {
	messages, _, _ := testenv.Decode(testenv.Inputs(synth.Sample().Bytes())...)
	var pdus string
	for i, m := range messages {
		pdus += " " + testenv.Temp(t, fmt.Sprint(i), m.Bytes())
	}
	t.Setenv("PDUS", pdus)
	for _, dumper := range dumpers {
		t.Run(dumper, func(t *testing.T) {
			readsAsTheSample(t, madeBy(t, dumper+" <in.pcap"), true)
			readsAsTheSample(t, madeBy(t, "for pdu in $PDUS; do "+dumper+" <$pdu; done"), false)
		})
	}
}

func TestWhatText2pcapWrites(t *testing.T) {
	messages, _, _ := testenv.Decode(testenv.Inputs(synth.Sample().Tap(synth.S1AP).Bytes())...)
	var text string
	for _, m := range messages {
		text += fmt.Sprintf("000000 % x\n", m.Bytes())
	}
	input := testenv.Temp(t, "in.txt", []byte(text))
	for _, flags := range []string{"-l 147", "-l 150", "-P s1ap", "-S 36412,36412,18", "-S 5,6,18 -6 ::1,::2"} {
		got, _, err := testenv.Decode(capture.Input{Name: madeBy(t, "text2pcap -q "+flags+" "+input+" -")})
		if !slices.Equal(outline(got, false), outline(messages, false)) {
			t.Errorf("%s: got %d messages, want %d: %v", flags, len(got), len(messages), err)
		}
	}
}

func TestWhatTerminalsDoIsUndone(t *testing.T) {
	const (
		terminal = ` | perl -pe 's/\n/\r\n/'`
		greeting = "echo 'Defaulted container'; echo 'tcpdump: listening on eth0'; "
		counts   = `printf '^C28 packets captured\n28 packets received by filter\n0 packets dropped by kernel\n'`
	)
	for _, made := range []string{"cat in.pcap", "editcap -F pcapng in.pcap -"} {
		eachForm(t, true, "CR LF", made+terminal, made+terminal+terminal, "{ "+greeting+made+"; "+counts+"; }"+terminal, made+terminal+" | gzip -c")
		eachForm(t, true, "messages were mixed in", greeting+made, made+"; "+counts,
			made+" >a; "+greeting+"head -c 4096 a; "+counts+"; tail -c +4097 a")
		eachForm(t, true, "Latin-1", made+" | iconv -f latin1 -t UTF-8")
	}
	eachForm(t, true, "CR LF", "gzip -c in.pcap"+terminal)
	eachForm(t, true, "messages were mixed in", "cat 1.pcap; "+counts+"; "+greeting+"cat 2.pcap")
}

func TestWhatIsDestroyedIsNamed(t *testing.T) {
	for _, made := range []string{"cat in.pcap", "editcap -F pcapng in.pcap -"} {
		for harm, want := range map[string]string{
			"iconv -f CP437 -t UTF-16":                            "PowerShell",
			`perl -pe 's/[\x80-\xff]/\xef\xbf\xbd/g'`:             "as UTF-8 text",
			`perl -pe 's/[\x80-\xff]/?/g'`:                        "as ASCII text",
			`gzip -c | perl -pe 's/[\x80-\xff]/\xef\xbf\xbd/g'`:   "as text",
			`{ printf '\357\273\277'; iconv -f CP437 -t UTF-8; }`: "destroyed octets",
			`perl -pe 's/\0//g'`:                                  "zeros were taken out",
			`perl -pe 's/\r//g'`:                                  "as text",
		} {
			_, summary, err := testenv.Decode(capture.Input{Name: madeBy(t, made+" | "+harm)})
			got := fmt.Sprint(err)
			if err == nil {
				got = fmt.Sprint(summary.Files[0].Problems)
			}
			if !strings.Contains(got, want) {
				t.Errorf("%s | %s: got %q, want %q", made, harm, got, want)
			}
		}
	}
}
