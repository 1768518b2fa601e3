package main

import (
	"cmp"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/track"
)

// Set by scripts/release. Otherwise the build's own record is used.
var version, commit string

func versionLine() string {
	built, revision := "", ""
	info, ok := debug.ReadBuildInfo()
	if ok {
		built = strings.Trim(info.Main.Version, "()")
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				revision = setting.Value[:min(12, len(setting.Value))]
			}
		}
	}
	return fmt.Sprintf("pwsdump %s (commit %s)", cmp.Or(version, built, "devel"), cmp.Or(commit, revision, "unknown"))
}

// The prose of --help and of the man page.
const (
	synopsis    = "pwsdump [flags] CAPTURE..."
	tagline     = "tell which cells broadcast which public warning, and when"
	description = `Reads packet captures of S1AP, NGAP, F1AP, W1AP, SBc-AP, N50, CBSP and SABP, and
tells which cells broadcast which warning, which did not, and which node broke
the rules.
A CAPTURE is pcap, pcapng, ERF, snoop, a hex dump or a node's trace, plain or
packed; a directory, zip or tar archive of such files; or "-" for standard
input. Several are merged by time.`
	valueForms = `N is decimal or 0x hex. A TIME is RFC 3339, a time of day, or +SECONDS from the
start. A DURATION is such as 500ms or 2m. PROTO is s1ap, ngap, f1ap, w1ap,
sbcap, cbsp or sabp. A filter can be given several times, or with commas.`
	environment = `NO_COLOR turns colour off. COLUMNS sets the width of text in a pipe.
GOMEMLIMIT limits memory, as ulimit, the cgroup and --max-memory do.`

	exitCodes = `0 analysed; 1 --fail-on was met; 2 bad usage, an input that is no capture, or
an output that cannot be written.`
)

var examples = [][2]string{
	{"What happened?", "pwsdump alert.pcap"},
	{"What was on air at 09:02 local time?", "pwsdump --view cells --at 09:02 --tz Europe/Berlin alert.pcap"},
	{"Follow one node, IE by IE", "pwsdump -V --node enb:262-01-411 alert.pcap"},
	{"Hand over a page and the evidence", "pwsdump --cells cells.csv -o report.html -w evidence.pcapng sbc.pcap s1.pcap"},
	{"Watch a link", "tcpdump -U -w - sctp | pwsdump --view messages -"},
}

func helpText() string {
	var out strings.Builder
	fmt.Fprintf(&out, "Usage: %s\n\n%s\n", synopsis, description)
	_, groups := defineFlags(&flagValues{})
	for _, group := range groups {
		fmt.Fprintf(&out, "\n%s:\n", group.title)
		for _, f := range describeFlags(group) {
			out.WriteString(helpEntry(f))
		}
	}
	fmt.Fprintf(&out, "\n%s\n\nExamples:\n", valueForms)
	for _, example := range examples {
		fmt.Fprintf(&out, "  # %s\n  %s\n", example[0], example[1])
	}
	for _, section := range [][2]string{{"Environment", environment}, {"Exit status", exitCodes}} {
		fmt.Fprintf(&out, "\n%s:\n  %s\n", section[0], strings.ReplaceAll(section[1], "\n", "\n  "))
	}
	return out.String()
}

func helpEntry(f flagDoc) (entry string) {
	const indent, width = 27, 80
	lead := fmt.Sprintf("  %-*s", indent-2, strings.Join(f.names(), ", ")+" "+f.value)
	for _, line := range words.Wrap(f.usage, width-indent-1) {
		entry += lead + " " + line + "\n"
		lead = strings.Repeat(" ", indent)
	}
	return entry
}

// inform answers the flags that need no capture.
func inform(s *settings, c console) (err error) {
	switch {
	case s.help:
		_, err = io.WriteString(c.out, helpText())
	case s.version:
		_, err = fmt.Fprintln(c.out, versionLine())
	case s.generate != "":
		_, err = io.WriteString(c.out, generate(s.generate))
	case s.listRules:
		err = render.ListRules(c.out, s.styled(c.out))
	default:
		err = render.Explain(c.out, track.Rules()[slices.Index(ruleIDs(), strings.TrimSpace(s.explain))], s.styled(c.out))
	}
	return writeError("standard output", err)
}
