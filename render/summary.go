package render

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pwsdump/pwsdump/track"
)

// The lines that each section may take, so that the report fits two screens.
const (
	warningLines = 44
	findingLines = 32
	briefLines   = 6
)

// summary writes the default report.
func (t *text) summary() {
	d := newDigest(t.report, t.clock, 3)
	for _, line := range d.read() {
		t.lines(t.paragraph("", plain, line))
	}
	for _, line := range d.caveats() {
		t.lines(t.paragraph("", yellow, line))
	}
	t.line("")
	air, urgent := d.airVerdict()
	look := bold
	if urgent {
		look = yellow
	}
	t.lines(t.paragraph("", look, air))
	if rules, worst := d.ruleVerdict(func(r track.Rule) string { return r.ID }); worst > track.Info {
		t.lines(t.paragraph("", severityStyles[worst], rules))
	} else if d.totals.Messages > 0 {
		t.lines(t.paragraph("", green, rules))
	}

	if d.totals.Messages == 0 {
		t.nothingFound(d)
	}
	if len(d.warnings) > 0 {
		t.heading("WARNINGS", "as nodes reported them, not as phones received them")
		t.warnings(d)
	}
	if f, _ := t.report.Filtered(); len(f.Cells)+len(f.Nodes) > 0 {
		t.chosenCells()
	}
	if len(d.groups) > 0 {
		t.heading("FINDINGS", "worst first")
		t.groups(d)
	}
	t.heading("NEXT", "")
	t.next(d)
}

func (t *text) heading(title, note string) {
	t.line("")
	t.lines(t.paragraph(t.paint(bold, title)+" ", dim, when(note != "", "("+note+")")))
}

func (t *text) factLines(facts []fact) (lines []string) {
	const labelWidth = 13
	for _, f := range facts {
		lines = append(lines, t.paragraph("    "+t.paint(dim, pad(f.Label+" ", labelWidth)), plain, f.Words)...)
	}
	return lines
}

func (t *text) nothingFound(d *digest) {
	t.line("")
	t.lines(t.factLines(d.instead()))
	spots := d.blindSpots()
	if len(spots) > 0 {
		t.heading("WHAT MAY BE HIDING IT", "")
	}
	for _, spot := range spots {
		t.lines(t.paragraph("  - ", plain, spot.What+". "+spot.Advice))
	}
}

// budgeted writes entries in full while they fit, then in brief, then as a count.
func (t *text) budgeted(total, budget int, full, brief func(i int) []string, rest func(n int) string) {
	i := 0
	for ; i < total; i++ {
		lines := full(i)
		if budget -= len(lines) + 1; budget < 0 && i > 0 {
			break
		}
		t.line("")
		t.lines(lines)
	}
	if i < total {
		t.line("")
	}
	for shown := 0; i < total && (shown < briefLines || i == total-1); i, shown = i+1, shown+1 {
		t.lines(brief(i))
	}
	if i < total {
		t.lines(t.paragraph("  ", dim, rest(total-i)))
	}
}

func (t *text) warnings(d *digest) {
	list := byUrgency(d.warnings)
	t.budgeted(len(list), warningLines,
		func(i int) []string { return t.warning(d, list[i]) },
		func(i int) []string {
			w := list[i]
			words := joined("  ", w.String(), statusWords[w.Status], count(w.Confirmed, "cell"), `"`+cmp.Or(w.Text, w.Data, w.Category)+`"`)
			return []string{"  " + clip(Safe(words), t.proseWidth()-2)}
		},
		func(n int) string { return "and " + number(n) + " more: --view warnings lists all" })
}

func (t *text) warning(d *digest, w *track.WarningRow) []string {
	look := bold
	if status := statusWords[w.Status]; status == strings.ToUpper(status) {
		look = yellow
	}
	lines := t.paragraph("  ", look, fmt.Sprintf("%s  %s: %s", w, w.Category, statusWords[w.Status]))
	quote := func(lead, words string) {
		const mostLines = 4
		quoted := t.paragraph(lead, plain, `"`+strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ").Replace(words)+`"`)
		if len(quoted) > mostLines {
			quoted = append(quoted[:mostLines-1], "    "+t.paint(dim, "… --view warnings has the whole text"))
		}
		lines = append(lines, quoted...)
	}
	if w.Text != "" {
		quote("    ", w.Text)
	} else if w.Data != "" {
		lines = append(lines, t.paragraph("    ", plain, w.Data)...)
	}
	for _, other := range w.OtherTexts[:min(2, len(w.OtherTexts))] {
		quote("    "+t.paint(dim, "Also sent as "), other)
	}
	return append(lines, t.factLines(d.facts(w, 8))...)
}

func (t *text) chosenCells() {
	const most = 12
	var lines []string
	total := 0
	for l := range t.report.Cells() {
		if total++; total <= most {
			words := joined("  ", namedCell(t.report, l.Cell), l.String(), l.State.String()+when(l.Inferred, " (inferred)"),
				joined(" to ", t.second(l.Started), when(!l.Started.IsZero(), t.second(l.Ended))))
			lines = append(lines, t.paragraph("  ", plain, words)...)
		}
	}
	if total > most {
		lines = append(lines, t.paragraph("  ", dim, "and "+number(total-most)+" more: --view cells lists all")...)
	}
	if total > 0 {
		t.heading("CELLS", "that match the filter")
		t.lines(lines)
	}
}

func (t *text) groups(d *digest) {
	head := func(i int) []string {
		g := d.groups[i]
		return indented(t.narrower(2).findingHead(g.findings[0], g.extent()))
	}
	t.budgeted(len(d.groups), findingLines,
		func(i int) []string { return append(head(i), t.examples(d.groups[i])...) },
		head,
		func(n int) string { return "and " + count(n, "more kind") + ": --view findings lists all" })
}

// narrower is t for lines that will be indented.
func (t *text) narrower(by int) *text {
	inner := *t
	inner.Width = t.proseWidth() - by
	return &inner
}

func indented(lines []string) []string { return each(lines, func(s string) string { return "  " + s }) }

func (t *text) examples(g *group) (lines []string) {
	shown := g.findings
	if g.count > 2 {
		shown = shown[:1]
	}
	for i, f := range shown {
		lines = append(lines, t.paragraph("    ", plain, f.Summary+".")...)
		where := t.second(f.Time) + ", " + framesWords(f.Evidence, t.severalFiles)
		lines = append(lines, t.paragraph("    ", dim, joined("; ", where, when(i == len(shown)-1, f.Spec)))...)
	}
	if more := g.count - len(shown); more > 0 {
		next := each(g.findings[1:], func(f *track.Finding) string { return frameName(f.Place, t.severalFiles) })
		words := fmt.Sprintf("%s more like it, at frames %s", number(more), strings.Join(next, ", ")+when(more > len(next), ", …"))
		lines = append(lines, t.paragraph("    ", dim, words+when(len(g.seen) > 1, "; nodes "+few(g.nodes, len(g.seen), 3)))...)
	}
	return lines
}

func (t *text) next(d *digest) {
	type hint struct{ command, purpose string }
	run := func(flags string) string { return "pwsdump " + flags + " " + t.Inputs }
	var hints []hint
	if ports := commonest(d.all.OtherPorts); len(ports) > 0 && d.totals.Messages == 0 {
		hints = append(hints, hint{run(fmt.Sprintf("-d sctp.port==%d,s1ap", ports[0])), "if that port is S1AP"})
	}
	switch {
	case d.totals.Messages == 0 && d.totals.Nodes > 0:
		hints = append(hints, hint{run("--view nodes"), "the nodes that named themselves"})
		fallthrough
	case d.totals.Messages == 0:
		hints = append(hints, hint{"tcpdump -i any -s 0 -w alert.pcap sctp", "on a core node or the CBC"})
	case len(d.warnings) == 0:
		hints = append(hints, hint{run("--view messages"), "each message"})
	default:
		w := byUrgency(d.warnings)[0]
		view, purpose := "cells", "each cell's state"
		if w.Cells == 0 {
			view, purpose = "flow", "who said what"
		}
		hints = append(hints, hint{run(fmt.Sprintf("--view %s --msg-id %d", view, w.MessageID)), purpose}, hint{run("-o report.html"), "a page to hand over"})
	}
	if len(d.groups) > 0 && d.groups[0].findings[0].Severity > track.Info {
		hints = append([]hint{{"pwsdump --explain " + d.groups[0].findings[0].Rule, "what it means"}}, hints...)
	}
	longest := 0
	for _, h := range hints {
		longest = max(longest, width(Safe(h.command)))
	}
	for _, h := range hints {
		command := Safe(h.command)
		if 2+longest+4+len(h.purpose) <= t.proseWidth() {
			t.line("  " + pad(command, longest) + t.paint(dim, "  # "+h.purpose))
		} else {
			t.lines(t.command(command))
		}
	}
}

// command breaks a line that is too long for the terminal as a shell would take it.
func (t *text) command(line string) (lines []string) {
	for line = "  " + line; t.Width > 0 && width(line) > t.Width; {
		head, _ := cut(line, t.Width-1)
		if space := strings.LastIndexByte(head, ' '); space > len("  pwsdump") {
			head = head[:space+1]
		}
		lines, line = append(lines, head+`\`), line[len(head):]
	}
	return append(lines, line)
}
