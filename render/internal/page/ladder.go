package page

import (
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

type pageLadder struct {
	Lanes []string
	Rungs []pageRung
	Note  string
}

type pageRung struct {
	When, Frame, Label, Warning, Nodes string
	Left, Span                         int
	Up                                 bool
	Findings                           []*track.Finding
}

func (b *builder) addLadder() {
	l := digest.NewLadder(b.Report, mostPageLanes)
	b.Ladder = pageLadder{Lanes: words.Each(l.Lanes, (*digest.Lane).Title), Note: l.Note()}
	for r := range l.Rungs() {
		if len(b.Ladder.Rungs) == mostRungs {
			b.Ladder.Note = words.Joined(" ", b.Ladder.Note, "Only the first "+words.Number(mostRungs)+" arrows are drawn; --view flow draws all.")
			break
		}
		b.Ladder.Rungs = append(b.Ladder.Rungs, pageRung{
			When: b.Milli(r.At), Frame: digest.FrameName(r.Place, b.severalFiles), Label: r.Label,
			Warning: r.Warning.String(), Nodes: r.Sender.Node + " " + r.Receiver.Node,
			Left: min(r.From, r.To), Span: max(r.From-r.To, r.To-r.From), Up: r.From > r.To, Findings: r.Findings,
		})
	}
}
