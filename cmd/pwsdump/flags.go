package main

import (
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/track"
)

// flagValues is the command line as typed.
type flagValues struct {
	view, format, output, evidence, zone, at string
	trees, hex, others                       bool

	read, decodeAs, shifts, keyLogs []string
	cellLists                       []string

	cells, nodes, messageIDs, serials []string
	since, until                      string
	readFrom, maxMemory               string

	timeout, window, failOn, explain string
	disabled                         []string
	listRules, help, version         bool
	generate                         string
}

// flagGroup is a section of --help and of the man page.
type flagGroup struct {
	title string
	flags *pflag.FlagSet
}

// Annotations say how a flag's value is completed.
const (
	completeWords = "words"
	completeFiles = "files"
)

func severities() []string {
	return []string{track.Error.String(), track.Warning.String(), track.Info.String()}
}

func generatorNames() []string { return slices.Sorted(maps.Keys(generators)) }

func ruleIDs() (ids []string) {
	for _, r := range track.Rules() {
		ids = append(ids, r.ID)
	}
	return ids
}

// defineFlags is the one source of --help, the man page and the completions.
// A word in backquotes names the flag's value.
func defineFlags(v *flagValues) (all *pflag.FlagSet, groups []flagGroup) {
	all = pflag.NewFlagSet("pwsdump", pflag.ContinueOnError)
	all.SetOutput(io.Discard)
	group := func(title string, define func(f *pflag.FlagSet)) {
		f := pflag.NewFlagSet(title, pflag.ContinueOnError)
		f.SortFlags = false
		define(f)
		all.AddFlagSet(f)
		groups = append(groups, flagGroup{title, f})
	}
	group("Output", func(f *pflag.FlagSet) {
		f.StringVar(&v.view, "view", "", "show this `VIEW`: "+strings.Join(render.Views(), ", ")+" (default report)")
		f.StringVar(&v.format, "format", "", "write this `FORMAT`: "+strings.Join(render.Formats(), ", ")+" (default text); csv and jsonl default to the timeline")
		f.StringVarP(&v.output, "output", "o", "", "write to `FILE`, whole or not at all; its extension picks the format, and .gz, .zst, .xz or .lz4 packs it")
		f.BoolVarP(&v.trees, "verbose", "V", false, "show each message's tree of IEs")
		f.BoolVarP(&v.hex, "hex", "x", false, "show each message's bytes")
		f.BoolVar(&v.others, "other-broadcasts", false, "also list what CBSP and SABP carry beside warnings: ordinary broadcasts, keep-alives and load queries")
		f.StringVarP(&v.evidence, "write", "w", "", "also write the decoded messages to the pcapng `FILE`, with findings as comments; - is standard output, in place of the report")
		f.StringVar(&v.at, "at", "", "show cells and warnings as they stood at `TIME`")
		f.StringVar(&v.zone, "tz", "", "show and read times in `ZONE`, such as Asia/Tokyo, +09:00 or local (default UTC)")
	})
	group("Input", func(f *pflag.FlagSet) {
		f.StringArrayVarP(&v.read, "read", "r", nil, "read `FILE`, as if it were an argument")
		f.StringArrayVarP(&v.decodeAs, "decode-as", "d", nil, "decode by `RULE`: sctp.port==N,PROTO, tcp.port==N,PROTO or dlt==N,PROTO; PROTO alone is for input that names none")
		f.StringArrayVar(&v.keyLogs, "keylog", nil, "decrypt TLS with the secrets in `FILE`, which SSLKEYLOGFILE named")
		f.StringArrayVar(&v.shifts, "shift", nil, "correct a capture's clock, as `FILE=DURATION`, such as s1.pcap=-1.5s")
		f.StringArrayVar(&v.cellLists, "cells", nil, "read the operator's cell list from `FILE`, in CSV or Excel; may be given several times")
		f.StringVar(&v.readFrom, "read-from", "", "pass over the packets before `TIME`, to go on where a partial report ends")
		f.StringVar(&v.maxMemory, "max-memory", "", "use at most `SIZE` of memory, such as 500M or 2G; what does not fit makes the report partial")
	})
	group("Filters (of the output, never of the analysis)", func(f *pflag.FlagSet) {
		f.StringArrayVar(&v.cells, "cell", nil, "only this `CELL`: its name, a prefix of it, its ID, or its name or site in the inventory")
		f.StringArrayVar(&v.nodes, "node", nil, "only this `NODE`: its ID, name or address")
		f.StringSliceVar(&v.messageIDs, "msg-id", nil, "only warnings with the message identifier `N`")
		f.StringSliceVar(&v.serials, "serial", nil, "only warnings with the serial number `N`")
		f.StringVar(&v.since, "since", "", "only from `TIME` on")
		f.StringVar(&v.until, "until", "", "only up to `TIME`")
	})
	group("Rules", func(f *pflag.FlagSet) {
		f.StringVar(&v.failOn, "fail-on", "", "exit with 1 if a finding has at least this `SEVERITY`: "+strings.Join(severities(), ", "))
		f.StringSliceVar(&v.disabled, "disable", nil, "leave out the findings of each `RULE` in a list with commas")
		f.StringVar(&v.timeout, "timeout", "", "allow a response this `DURATION` (default 10s)")
		f.StringVar(&v.window, "reload-window", "", "allow a reload after a restart this `DURATION` (default 60s)")
		f.BoolVar(&v.listRules, "list-rules", false, "list the rules")
		f.StringVar(&v.explain, "explain", "", "say what `RULE` means, its usual causes, and what to check")
	})
	group("Other", func(f *pflag.FlagSet) {
		f.BoolVarP(&v.help, "help", "h", false, "show this help")
		f.BoolVar(&v.version, "version", false, "show the version and commit")
		f.StringVar(&v.generate, "generate", "", "print the man page or a shell's completions; `KIND` is one of "+strings.Join(generatorNames(), ", "))
	})
	for name, words := range map[string][]string{
		"view": render.Views(), "format": render.Formats(), "fail-on": severities(), "disable": ruleIDs(), "explain": ruleIDs(),
		"generate": generatorNames(),
	} {
		all.Lookup(name).Annotations = map[string][]string{completeWords: words}
	}
	for _, name := range []string{"output", "write", "read", "keylog", "shift", "cells"} {
		all.Lookup(name).Annotations = map[string][]string{completeFiles: nil}
	}
	return all, groups
}
