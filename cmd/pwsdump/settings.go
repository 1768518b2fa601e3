package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/internal/memory"
	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/track"
)

// settings is a command line that has been checked.
type settings struct {
	flagValues
	args, paths []string
	protocols   []capture.Protocol
	analysis    track.Options
	filter      track.Filter
	rendering   render.Options
	// asksForReport is set if a flag says how or where to write one.
	asksForReport bool
	// These may count from the capture's start.
	atTime, sinceTime, untilTime, fromTime moment
	memoryLimit                            int64
}

func (s *settings) informs() bool {
	return s.help || s.version || s.listRules || s.explain+s.generate != ""
}

func parseFlags(args []string) (*settings, error) {
	s := &settings{args: args, protocols: decode.Protocols()}
	flags, _ := defineFlags(&s.flagValues)
	if err := flags.Parse(args); err != nil {
		return nil, flagError(err, flags)
	}
	var empty error
	flags.Visit(func(f *pflag.Flag) {
		value := f.Value.String()
		if value == "" || value == "[]" || value == `[""]` {
			empty = fmt.Errorf("--%s has an empty value; see pwsdump --help", f.Name)
		}
	})
	s.paths = append(slices.Clone(s.read), flags.Args()...)
	if err := cmp.Or(empty, s.checkOutput(), s.checkRules(), s.checkFilters(), s.checkTimes(), s.checkMemory(), s.checkDecoding()); err != nil {
		return nil, err
	}
	if len(s.paths) == 0 && !s.informs() {
		return nil, errors.New(`no capture was named; try "pwsdump capture.pcap", or see pwsdump --help`)
	}
	return s, nil
}

func flagError(err error, flags *pflag.FlagSet) error {
	var unknown *pflag.NotExistError
	if errors.As(err, &unknown) && len(unknown.GetSpecifiedName()) > 1 {
		var names []string
		flags.VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
		return fmt.Errorf("%w; did you mean --%s? See pwsdump --help", err, nearest(unknown.GetSpecifiedName(), names))
	}
	return fmt.Errorf("%w; see pwsdump --help", err)
}

// oneOf checks a value that may be left out.
func oneOf(flag, value string, allowed []string) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	return fmt.Errorf("%s %q is not known; use one of: %s", flag, value, strings.Join(allowed, ", "))
}

func (s *settings) checkOutput() (err error) {
	s.asksForReport = s.output+s.view+s.format != "" || s.trees || s.hex
	if s.output == standardOutput {
		s.output = ""
	}
	if err := cmp.Or(checkPacking("-o", s.output), checkPacking("-w", s.evidence)); err != nil {
		return err
	}
	o := render.Options{View: s.view, Format: s.format, Trees: s.trees, Hex: s.hex}
	if o.Format == "" {
		if o.Format, err = formatOf(s.output); err != nil {
			return err
		}
	}
	detailed := s.trees || s.hex
	if o.View == "" && detailed && o.Format != "json" && o.Format != "html" && o.Format != "xlsx" {
		o.View = "messages"
	}
	s.rendering = o
	showsMessages := o.View == "" || o.View == "messages" || o.View == "report" || o.View == "findings" && o.Format == "text"
	if detailed && !showsMessages && slices.Contains(render.Views(), o.View) {
		return fmt.Errorf("-V and -x show messages, which the %s view has none of; use --view messages", o.View)
	}
	return cmp.Or(oneOf("--view", o.View, render.Views()), oneOf("--format", o.Format, render.Formats()),
		oneOf("--generate", s.generate, generatorNames()))
}

func (s *settings) checkRules() error {
	for i, id := range append(s.disabled, s.explain) {
		trimmed := strings.TrimSpace(id)
		if id != "" && !slices.Contains(ruleIDs(), trimmed) {
			return fmt.Errorf("there is no rule %q; did you mean %s? --list-rules names them all", id, nearest(id, ruleIDs()))
		} else if i < len(s.disabled) {
			s.analysis.Disabled = append(s.analysis.Disabled, trimmed)
		}
	}
	return oneOf("--fail-on", s.failOn, severities())
}

func (s *settings) checkMemory() error {
	const least = 32 << 20
	if s.maxMemory == "" {
		return nil
	}
	size, ok := memory.ParseSize(s.maxMemory)
	if !ok || size < least {
		return fmt.Errorf("--max-memory %q is not a size of at least %dM; write 500M or 2G", s.maxMemory, least>>20)
	}
	s.memoryLimit = size
	return nil
}

func (s *settings) checkFilters() (err error) {
	numbers := func(flag string, values []string) (parsed []uint16) {
		for _, value := range values {
			n, bad := ident.ParseNumber(strings.TrimSpace(value), 16)
			parsed = append(parsed, uint16(n))
			if bad != nil {
				err = fmt.Errorf("%s %q is not a number from 0 to 65535; write it in decimal or with 0x", flag, value)
			}
		}
		return parsed
	}
	s.filter = track.Filter{
		Cells: alternatives(s.cells), Nodes: alternatives(s.nodes),
		MessageIDs: numbers("--msg-id", s.messageIDs), Serials: numbers("--serial", s.serials),
	}
	return err
}

// alternatives splits at commas, and keeps the whole too, as a name may have one.
func alternatives(values []string) (all []string) {
	for _, value := range values {
		all = append(all, value)
		for part := range strings.SplitSeq(value, ",") {
			part = strings.TrimSpace(part)
			if part != "" && part != value {
				all = append(all, part)
			}
		}
	}
	return all
}

func (s *settings) checkDecoding() error {
	for _, rule := range s.decodeAs {
		selector, name, _ := strings.Cut(strings.ToLower(strings.ReplaceAll(rule, " ", "")), ",")
		if !strings.ContainsAny(rule, "=,") {
			if err := s.assume(strings.ReplaceAll(selector, "-", "")); err != nil {
				return err
			}
			continue
		}
		layer, values, _ := strings.Cut(selector, "==")
		low, high, isRange := strings.Cut(values, "-")
		if !isRange {
			high = low
		}
		first, badFirst := ident.ParseNumber(low, 16)
		last, badLast := ident.ParseNumber(high, 16)
		if !slices.Contains([]string{"sctp.port", "tcp.port", "dlt"}, layer) || badFirst != nil || badLast != nil || first > last || name == "" {
			return fmt.Errorf("-d %q is not understood; write sctp.port==N,PROTO, tcp.port==N,PROTO or dlt==N,PROTO, or just PROTO", rule)
		}
		name = strings.ReplaceAll(name, "-", "")
		if layer == "tcp.port" && slices.Contains([]string{"n50", "http", "http2", "tls"}, name) {
			continue // these are found on any port
		}
		if err := oneOf("-d: the protocol", cmp.Or(name, "-"), s.protocolsOn(layer)); err != nil {
			return err
		}
		for i := range s.protocols {
			list := numbersOn(layer, &s.protocols[i])
			if list == nil {
				continue
			}
			*list = slices.DeleteFunc(slices.Clone(*list), func(n uint16) bool { return uint64(n) >= first && uint64(n) <= last })
			for n := first; n <= last && s.protocols[i].Name == name; n++ {
				*list = append(*list, uint16(n))
			}
		}
	}
	return nil
}

// assume names the protocol of input that does not.
func (s *settings) assume(name string) error {
	var names []string
	for i := range s.protocols {
		p := &s.protocols[i]
		p.Assumed = p.Name == name
		if p.Size != nil {
			names = append(names, p.Name)
		}
	}
	return oneOf("-d: the protocol", cmp.Or(name, "-"), names)
}

// numbersOn is the ports or link types that name a protocol on a layer, or nil if
// that layer does not carry it.
func numbersOn(layer string, p *capture.Protocol) *[]uint16 {
	switch {
	case layer == "tcp.port" && p.Framing != nil:
		return &p.Framing.ExtraPorts
	case layer == "sctp.port" && p.PPID != 0:
		return &p.ExtraPorts
	case layer == "dlt" && p.HTTP == nil:
		return &p.LinkTypes
	}
	return nil
}

func (s *settings) protocolsOn(layer string) (names []string) {
	for i, p := range s.protocols {
		if numbersOn(layer, &s.protocols[i]) != nil || layer == "tcp.port" && p.HTTP != nil {
			names = append(names, p.Name)
		}
	}
	return names
}

// nearest picks the name that takes the fewest edits, or that holds the word.
func nearest(word string, names []string) string {
	word = strings.ToLower(word)
	cost := func(name string) int {
		if len(word) > 3 && strings.Contains(name, word) {
			return 1
		}
		row := make([]int, len(name)+1)
		for j := range row {
			row[j] = j
		}
		for i := range len(word) {
			diagonal := row[0]
			row[0]++
			for j := range len(name) {
				if word[i] != name[j] {
					diagonal++
				}
				diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
			}
		}
		return row[len(name)]
	}
	return slices.MinFunc(names, func(a, b string) int { return cost(a) - cost(b) })
}
