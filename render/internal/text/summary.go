package text

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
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
	d := digest.New(t.report, t.Clock, 3)
	for _, line := range d.Read() {
		t.lines(t.paragraph("", plain, line))
	}
	t.notes()
	for _, line := range append(d.Caveats(), t.Caveats...) {
		t.lines(t.paragraph("", yellow, line))
	}
	t.line("")
	reaches := d.Reaches(mostSites)
	t.reach(reaches)
	air, urgent := d.AirVerdict()
	look := bold
	if urgent {
		look = yellow
	}
	t.lines(t.paragraph("", look, air))
	rules, worst := d.RuleVerdict(func(r track.Rule) string { return r.ID })
	if worst > track.Info {
		t.lines(t.paragraph("", severityStyles[worst], rules))
	} else if d.Totals.Messages > 0 {
		t.lines(t.paragraph("", green, rules))
	}

	if d.Totals.Messages == 0 {
		t.nothingFound(d)
	}
	if len(d.Warnings) > 0 {
		t.heading("WARNINGS", "as nodes reported them, not as phones received them")
		t.warnings(d)
	}
	f, _ := t.report.Filtered()
	if len(f.Cells)+len(f.Nodes) > 0 {
		t.chosenCells()
	}
	if len(d.Groups) > 0 {
		t.heading("FINDINGS", "worst first")
		t.groups(d)
	}
	t.heading("NEXT", "")
	t.next(d, reaches)
}

func (t *text) notes() {
	const most = 8
	for i, note := range t.Notes {
		if i == most && len(t.Notes) > most+1 {
			t.lines(t.paragraph("", dim, "and "+words.Count(len(t.Notes)-most, "more note")+": -o report.html has all"))
			break
		}
		t.lines(t.paragraph("", dim, note))
	}
}

func (t *text) heading(title, note string) {
	t.line("")
	t.lines(t.paragraph(t.paint(bold, title)+" ", dim, words.When(note != "", "("+note+")")))
}

func (t *text) factLines(facts []digest.Fact) (lines []string) {
	const labelWidth = 13
	for _, f := range facts {
		lines = append(lines, t.paragraph("    "+t.paint(dim, words.Pad(f.Label+" ", labelWidth)), plain, f.Words)...)
	}
	return lines
}

func (t *text) nothingFound(d *digest.Digest) {
	t.line("")
	t.lines(t.factLines(d.Instead()))
	spots := d.BlindSpots()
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
		budget -= len(lines) + 1
		if budget < 0 && i > 0 {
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

func (t *text) warnings(d *digest.Digest) {
	list := d.Urgent
	t.budgeted(len(list), warningLines,
		func(i int) []string { return t.warning(d, list[i]) },
		func(i int) []string {
			w := list[i]
			sentence := words.Joined("  ", w.String(), digest.StatusWords[w.Status], words.Count(w.Confirmed, "cell"), `"`+cmp.Or(w.Text, w.Data, w.Category)+`"`)
			return []string{"  " + words.Clip(words.Safe(sentence), t.proseWidth()-2)}
		},
		func(n int) string { return "and " + words.Number(n) + " more: --view warnings lists all" })
}

func (t *text) warning(d *digest.Digest, w *track.WarningRow) []string {
	look := bold
	status := digest.StatusWords[w.Status]
	if status == strings.ToUpper(status) {
		look = yellow
	}
	lines := t.paragraph("  ", look, fmt.Sprintf("%s  %s: %s", w, w.Category, digest.StatusWords[w.Status]))
	quote := func(lead, sentence string) {
		const mostLines = 4
		quoted := t.paragraph(lead, plain, `"`+strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ").Replace(sentence)+`"`)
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
	return append(lines, t.factLines(d.Facts(w, 8))...)
}

func (t *text) chosenCells() {
	const most = 12
	var lines []string
	total := 0
	for l := range t.report.Cells() {
		total++
		if total <= most {
			sentence := words.Joined("  ", digest.NamedCell(t.report, l.Cell), l.String(), l.State.String()+words.When(l.Inferred, " (inferred)"),
				words.Joined(" to ", t.Second(l.Started), words.When(!l.Started.IsZero(), t.Second(l.Ended))))
			lines = append(lines, t.paragraph("  ", plain, sentence)...)
		}
	}
	if total > most {
		lines = append(lines, t.paragraph("  ", dim, "and "+words.Number(total-most)+" more: --view cells lists all")...)
	}
	if total > 0 {
		t.heading("CELLS", "that match the filter")
		t.lines(lines)
	}
}

func (t *text) groups(d *digest.Digest) {
	head := func(i int) []string {
		g := d.Groups[i]
		return indented(t.narrower(2).findingHead(g.Findings[0], g.Extent()))
	}
	t.budgeted(len(d.Groups), findingLines,
		func(i int) []string { return append(head(i), t.examples(d.Groups[i])...) },
		head,
		func(n int) string { return "and " + words.Count(n, "more kind") + ": --view findings lists all" })
}

// narrower is t for lines that will be indented.
func (t *text) narrower(by int) *text {
	inner := *t
	inner.Width = t.proseWidth() - by
	return &inner
}

func indented(lines []string) []string {
	return words.Each(lines, func(s string) string { return "  " + s })
}

func (t *text) examples(g *digest.Group) (lines []string) {
	shown := g.Findings
	if g.Count > 2 {
		shown = shown[:1]
	}
	for i, f := range shown {
		lines = append(lines, t.paragraph("    ", plain, f.Summary+".")...)
		where := t.Second(f.Time) + ", " + digest.FramesWords(f.Evidence, t.severalFiles)
		lines = append(lines, t.paragraph("    ", dim, words.Joined("; ", where, words.When(i == len(shown)-1, f.Spec)))...)
	}
	more := g.Count - len(shown)
	if more > 0 {
		next := words.Each(g.Findings[1:], func(f *track.Finding) string { return digest.FrameName(f.Place, t.severalFiles) })
		sentence := fmt.Sprintf("%s more like it, at frames %s", words.Number(more), strings.Join(next, ", ")+words.When(more > len(next), ", …"))
		lines = append(lines, t.paragraph("    ", dim, sentence+words.When(len(g.Seen) > 1, "; nodes "+words.Few(g.Nodes, len(g.Seen), 3)))...)
	}
	return lines
}

func (t *text) next(d *digest.Digest, reaches []*digest.Reach) {
	type hint struct{ command, purpose string }
	run := func(flags string) string { return "pwsdump " + flags + " " + t.Inputs }
	var hints []hint
	ports := digest.Commonest(d.All.OtherPorts)
	if len(ports) > 0 && d.Totals.Messages == 0 {
		hints = append(hints, hint{run(fmt.Sprintf("-d sctp.port==%d,s1ap", ports[0])), "if that port is S1AP"})
	}
	switch {
	case d.Totals.Messages == 0 && d.HasFinding("link-down"): // the tap was in the right place
	case d.Totals.Messages == 0 && d.Totals.Nodes > 0:
		hints = append(hints, hint{run("--view nodes"), "the nodes that named themselves"})
		fallthrough
	case d.Totals.Messages == 0:
		hints = append(hints, hint{"tcpdump -i any -s 0 -w alert.pcap sctp or tcp", "on a core node or the CBC"})
	case len(d.Warnings) == 0:
		hints = append(hints, hint{run("--view messages"), "each message"})
	default:
		w := d.Urgent[0]
		view, purpose := "cells", "each cell's state"
		if len(reaches) > 0 && reaches[0].Misses != nil && reaches[0].Misses[0].ID != digest.OutsideRequest {
			w, view, purpose = reaches[0].Warning, "missed", "who was not warned"
		} else if w.Cells == 0 {
			view, purpose = "flow", "who said what"
		}
		hints = append(hints, hint{run(fmt.Sprintf("--view %s --msg-id %d", view, w.MessageID)), purpose}, hint{run("-o report.html"), "a page to hand over"})
	}
	if len(d.Groups) > 0 && d.Groups[0].Findings[0].Severity > track.Info {
		hints = append([]hint{{"pwsdump --explain " + d.Groups[0].Findings[0].Rule, "what it means"}}, hints...)
	}
	longest := 0
	for _, h := range hints {
		longest = max(longest, words.Width(words.Safe(h.command)))
	}
	for _, h := range hints {
		command := words.Safe(h.command)
		if 2+longest+4+len(h.purpose) <= t.proseWidth() {
			t.line("  " + words.Pad(command, longest) + t.paint(dim, "  # "+h.purpose))
		} else {
			t.lines(t.command(command))
		}
	}
}

// command breaks a line that is too long for the terminal as a shell would take it.
func (t *text) command(line string) (lines []string) {
	for line = "  " + line; t.Width > 0 && words.Width(line) > t.Width; {
		head, _ := words.Cut(line, t.Width-1)
		space := strings.LastIndexByte(head, ' ')
		if space > len("  pwsdump") {
			head = head[:space+1]
		}
		lines = append(lines, head+`\`)
		line = line[len(head):]
	}
	return append(lines, line)
}
