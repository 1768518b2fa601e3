package page

import (
	"cmp"
	"time"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
)

// addBreaks puts on the timeline when links were down or unseen, those that were down first.
func (b *dataBuilder) addBreaks(end time.Time) (note string) {
	const most = 3000
	left := 0
	for _, down := range [...]bool{true, false} {
		for each := range b.digest.Report.Breaks() {
			if each.Down != down || each.From.After(end) {
				continue
			}
			if len(b.Breaks) == most {
				left++
				continue
			}
			link := words.Joined(" to ", digest.ProtocolTitles[each.Protocol]+" link", each.Peer)
			to := min(b.Length, b.since(cmp.Or(each.To, end)))
			b.Breaks = append(b.Breaks, []any{b.word(each.Node), b.word(link), down, max(0, b.since(each.From)), to, b.word(each.Detail)})
		}
	}
	return words.When(left > 0, words.Count(left, "more span")+" in which a link was down or unseen did not fit on this page.")
}
