package rules

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pwsdump/pwsdump/internal/history"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var captureRules = []*Rule{&captureGap}

var captureGap = Rule{
	ID: "capture-gap", Severity: Warning, Clauses: everywhere(Ours),
	Title:  "The capture is incomplete",
	Fires:  "A file is cut or corrupt, a limit was passed, a snap length or lost fragment cuts a warning PDU, or a hole or a direction that was not captured hides what a verdict needs. No node is blamed.",
	Effect: "None on the network. The report may lack what was in the missing part.",
	Causes: "A capture that was still running when it was copied; a full disk; a snap length; a tap that drops packets.",
	Check:  "Copy the file again, or capture with -s 0 and a larger buffer.",
	OnFlawed: func(p *Pass, m *network.Message) {
		if m.Cut != "" {
			p.find(m).blaming(nil).say("%s from %s is incomplete: %s. What is missing was not judged; no node is at fault",
				p.subject(m), m.Sender(), m.Cut)
		}
	},
	OnStory: func(p *Pass) {
		summary := p.sight.Summary
		for i, file := range summary.Files {
			for _, problem := range file.Problems {
				times := ""
				if problem.Count > 1 {
					times = fmt.Sprintf(" (%d times)", problem.Count)
				}
				p.findAt(Place{int32(i), problem.Frame, cmp.Or(problem.Time, file.First, summary.Start)}).
					say("%s, frame %d: %s%s", file.Name, problem.Frame, problem.Cause, times)
			}
		}
		p.reportHoles(slices.Concat(p.ledger.holes, p.Blackouts))
	},
}

// reportHoles tells once of all blind directions, and once of the holes that overlap.
func (p *Pass) reportHoles(views []network.View) {
	blind := lists.Filter(views, func(v network.View) bool { return v.Gap == nil })
	if len(blind) > 0 {
		h := blind[0].Link.History()
		p.findOn(blind[0].Link, Place{h.File, h.Frame, h.First}).blaming(nil).say(
			"the capture has only one direction of %s: nothing from %s is in it, though the other end acknowledges what it sent. What took that way is unknown; no node is at fault",
			linksOf(blind), blind[0].Sender())
	}
	var told []int64
	for _, f := range p.ledger.findings {
		if f.Rule == p.rule && (f.Message != nil || f.Link == nil) {
			told = append(told, f.Place.At)
		}
	}
	slices.Sort(told)
	holes := lists.Filter(views, func(v network.View) bool { return v.Gap != nil })
	slices.SortStableFunc(holes, func(x, y network.View) int { return cmp.Compare(x.Gap.From, y.Gap.From) })
	for len(holes) > 0 {
		from, to, size := holes[0].Gap.From, holes[0].Gap.To, 1
		for ; size < len(holes) && holes[size].Gap.From < to; size++ {
			to = max(to, holes[size].Gap.To)
		}
		// A cut message or a broken file may be the same hole.
		next, _ := slices.BinarySearch(told, from)
		if next == len(told) || told[next] > to {
			first, length := holes[0], min(to, p.Net.End())-from
			p.findOn(first.Link, Place{first.Gap.File, first.Gap.Frame, from}).blaming(nil).say(
				"the capture has a hole%s on %s: %s. What passed then is unknown; no node is at fault",
				words.When(length >= network.Jitter, " of up to "+span(length)), linksOf(holes[:size]), GapWords(first))
		}
		holes = holes[size:]
	}
}

func linksOf(views []network.View) string {
	others := map[*network.Link]bool{}
	for _, v := range views {
		others[v.Link] = true
	}
	text := linkWords(views[0].Link)
	if len(others) > 1 {
		text += " and " + count(len(others)-1, "more link")
	}
	return text
}

// GapWords says what shows a hole.
func GapWords(v network.View) string {
	switch {
	case v.Gap == nil:
		return fmt.Sprintf("nothing from %s was captured", v.Sender())
	case v.Gap.Kind == history.Dropped:
		return "the file says that the tap dropped " + count(v.Gap.Missing, "packet")
	case v.Gap.Kind == history.Heartbeat:
		return fmt.Sprintf("a heartbeat or handshake of %s is missing, though its answer is there", v.Sender())
	case v.Gap.Kind == history.Pause:
		return "a pause breaks the link's rhythm, as when a file is missing"
	}
	return fmt.Sprintf("numbering shows that the tap missed data from %s", v.Sender())
}
