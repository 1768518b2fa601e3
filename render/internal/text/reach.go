package text

import (
	"cmp"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

var outcomeStyles = [...]style{digest.Warned: bold, digest.NotKnown: plain, digest.NotConfirmed: yellow, digest.Interrupted: yellow, digest.NotWarned: red}

// mostSites is how many the verdict names for one reason.
const mostSites = 4

// reach opens the verdict: how far each warning got, and who was not warned.
func (t *text) reach(reaches []*digest.Reach) {
	const mostWarnings, mostLines = 3, 14
	room := mostLines
	for i, r := range reaches {
		lines := t.paragraph("", bold, r.Sentence())
		for _, m := range r.Misses {
			lead := "  " + t.paint(outcomeStyles[m.Outcome], m.Label()+":") + " "
			lines = append(lines, t.paragraph(lead, plain, m.Words(mostSites)+".")...)
		}
		room -= len(lines)
		if i > 0 && room < 0 || i == digest.Foremost(reaches, mostWarnings) {
			t.lines(t.paragraph("", plain, digest.RestWords(reaches[i:])))
			return
		}
		t.lines(lines)
	}
}

func (t *text) missedTable() {
	doubted := false
	t.table([]column{
		{title: "WARNING"}, {title: "SITE", spare: 1, wraps: true}, {title: "CELL"}, {title: "NAME", spare: 5, wraps: true}, {title: "REASON"},
		{title: t.zoned("SINCE"), spare: 3}, {title: "UNTIL", spare: 6}, {title: "FOR", spare: 2, right: true},
		{title: "NODE", spare: 7}, {title: "EVIDENCE", spare: 4, wraps: true}, {title: "CAUSE", spare: 8, wraps: true},
	}, mapped(t.report.Missed(), func(m *track.Missed) []string {
		doubted = doubted || !m.Certain
		site, _ := digest.SiteOf(t.report, m.Cell, m.Node, m.NodeName)
		return []string{
			m.String(), words.When(site != m.Cell, site), cmp.Or(m.Cell, "all of "+m.Node), digest.InventoryName(t.report, m.Cell),
			m.Reason + words.When(!m.Certain, "?"), t.Second(m.Since), t.Second(m.Until), digest.Duration(m.Duration),
			words.When(site != m.Node, m.Node), words.When(len(m.Evidence) > 0, digest.FramesWords(m.Evidence, t.severalFiles)), m.Cause,
		}
	}), t.noneMissed())
	if doubted {
		t.line(t.paint(dim, "? not certain"))
	}
}

// noneMissed does not let an empty table pass for good news.
func (t *text) noneMissed() string {
	unknown := 0
	for _, w := range t.report.Warnings() {
		if w.Confirmed == 0 && !w.Requested.IsZero() && w.Status != "test" {
			unknown++
		}
	}
	_, filtered := t.report.Filtered()
	return "No cell" + words.When(filtered, " that matches the filter") + " is known to have been missed." +
		words.When(unknown > 0, " For "+words.Count(unknown, "warning")+", nothing is known of any cell.")
}
