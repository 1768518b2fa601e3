package digest

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

// Reach is who was not warned by one warning.
type Reach struct {
	Warning *track.WarningRow
	// Misses is in the order of reasons, the certain first.
	Misses []*Miss
}

// Miss is the sites that missed a warning for one reason.
type Miss struct {
	*Reason
	Certain bool
	// Sites has the first few of SiteCount.
	Sites            []*Site
	SiteCount, Cells int
	// Shortest and Longest are the least and the most time that a cell was without it.
	Shortest, Longest time.Duration
	// Nodes counts the sites whose cells are not known.
	Nodes int
	// Ended is false if all were still without it when the capture ends.
	Ended bool
	// Cause is the one that the nodes gave, if all gave the same.
	Cause string

	byKey map[string]*Site // nil for those not kept
}

// Site is the cells of one site, or else of one node, that share a Miss.
type Site struct {
	Name, Node string
	// Part is the name of its first cell, unless that is the site's.
	Part string
	// Cause is the first that its node gave.
	Cause string
	// Cells has the first few of CellCount, which is 0 where they are not known.
	Cells        []string
	CellCount    int
	Since, Until time.Time
	Longest      time.Duration
	Evidence     []track.Place
	Messages     []int
}

// Outcome is what a reason means for the people at a site.
type Outcome uint8

// The outcomes, from the least bad.
const (
	Warned Outcome = iota
	NotKnown
	NotConfirmed
	Interrupted
	NotWarned
)

// Reason words a reason of the view missed.
type Reason struct {
	ID      string
	Outcome Outcome
	// Brief goes behind a site's name, and Full explains it to a layperson.
	Brief, Full string
}

// OutsideRequest is not of the view missed, as its cells were never in the
// warning's area. It stands for the rule of that name.
const OutsideRequest = "fence-not-covered"

// outThroughout words an outage that interrupted nothing, as the cell never went on air.
const outThroughout = "out-throughout"

var reasons = []*Reason{
	{"refused", NotWarned, "request refused", "The request was refused."},
	{"left-out", NotWarned, "left out of the answer", "Its node answered the request without these cells."},
	{outThroughout, NotWarned, "out of service", "Its controller confirmed the request, but had reported these cells as failed."},
	{"link-down", NotWarned, "link down", "Its link was down, so the request could not reach it."},
	{"not-asked", NotWarned, "never asked", "It was connected, and was sent no request."},
	{OutsideRequest, NotWarned, "in the geo-fence but not in the request", "It lies inside the geo-fence, and the request left it out."},
	{"no-answer", NotConfirmed, "no answer", "The request was sent, and no answer confirmed it."},
	{"outage", Interrupted, "outage", "It was on air, then failed or lost the warning."},
	{"not-captured", NotKnown, "not captured", "The capture does not show whether it was warned."},
}

func reasonRank(id string) int {
	return slices.IndexFunc(reasons, func(r *Reason) bool { return r.ID == id })
}

// ReasonOf gives the words for a row's reason.
func ReasonOf(row *track.Missed) *Reason {
	if row.NeverOnAir {
		return reasons[reasonRank(outThroughout)]
	}
	return reasons[reasonRank(row.Reason)]
}

// Label heads what is said of a Miss.
func (m *Miss) Label() string {
	switch {
	case m.Outcome == NotKnown:
		return "Not known"
	case m.Outcome == NotConfirmed:
		return "Not confirmed"
	case m.Outcome == Interrupted:
		return "Interrupted"
	case !m.Certain:
		return "Probably not warned"
	}
	return "Not warned"
}

// Missed yields the view missed, and the cells that a geo-fence holds and its request does not.
func Missed(r *track.Report) iter.Seq[*track.Missed] {
	return func(yield func(*track.Missed) bool) {
		at := r.Options().At
		for m := range r.Missed() {
			if asOf(m, at) && !yield(m) {
				return
			}
		}
		if len(r.Options().Inventory) == 0 {
			return
		}
		for f := range r.Findings() {
			if f.Rule != OutsideRequest || !at.IsZero() && f.Time.After(at) {
				continue
			}
			m := track.Missed{WarningID: f.WarningID, Reason: f.Rule, Since: f.Time, Duration: track.Absent, Certain: f.Certain, Evidence: f.Evidence, Messages: f.Messages}
			for _, m.Cell = range f.Cells {
				if !yield(&m) {
					return
				}
			}
		}
	}
}

// asOf cuts a row off at a moment, if there is one, and reports whether it had begun.
func asOf(m *track.Missed, at time.Time) bool {
	if at.IsZero() {
		return true
	}
	if m.Since.Add(m.Duration).After(at) {
		m.Until, m.Duration = at, at.Sub(m.Since)
	}
	return !m.Since.After(at)
}

// Reaches has each warning that was sent or missed, the most pressing first, and
// keeps the first few sites of each Miss.
func (d *Digest) Reaches(keep int) []*Reach {
	byWarning := map[track.WarningID]*Reach{}
	var all []*Reach
	for _, w := range d.Urgent {
		byWarning[w.WarningID] = &Reach{Warning: w}
		all = append(all, byWarning[w.WarningID])
	}
	for row := range Missed(d.Report) {
		if reach, shown := byWarning[row.WarningID]; shown {
			reach.miss(row).add(d.Report, row, keep)
		}
	}
	all = slices.DeleteFunc(all, func(r *Reach) bool {
		w := r.Warning
		return r.Misses == nil && (w.Status == "test" || w.Requested.IsZero() && w.Confirmed == 0)
	})
	for _, r := range all {
		slices.SortFunc(r.Misses, func(a, b *Miss) int {
			return cmp.Or(reasonRank(a.ID)-reasonRank(b.ID), falseFirst(b.Certain, a.Certain))
		})
	}
	slices.SortStableFunc(all, func(a, b *Reach) int {
		return cmp.Or(falseFirst(IsTest(a.Warning), IsTest(b.Warning)), cmp.Compare(b.Outcome(), a.Outcome()))
	})
	return all
}

func falseFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

func (r *Reach) miss(row *track.Missed) *Miss {
	reason := ReasonOf(row)
	for _, m := range r.Misses {
		if m.Reason == reason && m.Certain == row.Certain {
			return m
		}
	}
	m := &Miss{Reason: reason, Certain: row.Certain, Cause: row.Cause, Shortest: row.Duration, Longest: row.Duration, byKey: map[string]*Site{}}
	r.Misses = append(r.Misses, m)
	return m
}

func (m *Miss) add(r *track.Report, row *track.Missed, keep int) {
	const mostCells, mostEvidence = 12, 6
	m.Cause = words.When(m.Cause == row.Cause, m.Cause)
	m.Ended = m.Ended || !row.Until.IsZero()
	m.Shortest = min(m.Shortest, row.Duration)
	m.Longest = max(m.Longest, row.Duration)
	if row.Cell != "" {
		m.Cells++
	} else {
		m.Nodes++
	}
	name, key := SiteOf(r, row.Cell, row.Node, row.NodeName)
	site, seen := m.byKey[key]
	if !seen {
		if len(m.Sites) < keep {
			site = &Site{Name: name, Node: row.Node, Since: row.Since, Until: row.Until, Longest: row.Duration}
			part := cmp.Or(InventoryName(r, row.Cell), row.Cell)
			site.Part = words.When(part != name, part)
			m.Sites = append(m.Sites, site)
		}
		m.byKey[key] = site
		m.SiteCount++
	}
	if site == nil {
		return
	}
	if row.Cell != "" {
		site.CellCount++
		if len(site.Cells) < mostCells {
			site.Cells = append(site.Cells, row.Cell)
		}
	}
	site.Cause = cmp.Or(site.Cause, row.Cause)
	if row.Duration > site.Longest {
		site.Since, site.Until, site.Longest = row.Since, row.Until, row.Duration
	}
	for i, place := range row.Evidence {
		if len(site.Evidence) < mostEvidence && !slices.Contains(site.Evidence, place) {
			site.Evidence = append(site.Evidence, place)
			site.Messages = append(site.Messages, MessageOf(row.Messages, i))
		}
	}
}

// MessageOf is the number of the message at the ith place of some evidence, or 0
// where that place is no message, as an ABORT.
func MessageOf(messages []int, i int) int {
	if i < len(messages) {
		return messages[i]
	}
	return 0
}

// Outcome is the worst of its misses.
func (r *Reach) Outcome() (worst Outcome) {
	for _, m := range r.Misses {
		worst = max(worst, m.Outcome)
	}
	w := r.Warning
	switch {
	case r.Misses != nil || w.Confirmed > 0 && w.Confirmed == w.Cells:
		return worst
	case w.Status == "not-confirmed":
		return NotConfirmed
	}
	return NotKnown
}

// Count adds up the cells with one outcome.
func (r *Reach) Count(outcome Outcome) (cells int) {
	for _, m := range r.Misses {
		if m.Outcome == outcome {
			cells += m.Cells
		}
	}
	return cells
}

// Known is the number of cells that the warning was meant for, as far as anything tells.
func (r *Reach) Known() int {
	return max(r.Warning.Cells, r.Warning.Confirmed+r.Count(NotWarned)+r.Count(NotConfirmed)+r.Count(NotKnown))
}

// Words says how far it got, as "confirmed in 9 of 12 cells".
func (r *Reach) Words() string {
	w := r.Warning
	withoutIndications := w.Confirmed == 0 && r.Misses == nil && len(w.Hops) == 1 && w.Hops[0].Name == "cbc"
	switch {
	case withoutIndications && w.Hops[0].Accepted > 0:
		return "accepted, but nothing is known of any cell, as the CBC's link has no indications for it"
	case w.Confirmed == 0 && r.Outcome() == NotKnown && w.Status == "unknown":
		return "the capture does not show whether it reached any cell"
	case w.Confirmed == 0 && r.Misses == nil && w.ByState[track.Cancelled] > 0:
		return "its start is not in the capture, but its stop was confirmed in " + partOf(w.ByState[track.Cancelled], r.Known())
	case r.Known() == 0 && w.Status == "pending":
		return "not answered when the capture ends"
	case r.Known() == 0:
		return "confirmed in no cell"
	}
	return "confirmed in " + words.Joined(": ", partOf(w.Confirmed, r.Known()), GenerationWords(w)) + r.beyondWords()
}

// beyondWords keeps "confirmed in 9 cells" from reading as all of them.
func (r *Reach) beyondWords() string {
	nodes := 0
	for _, m := range r.Misses {
		nodes += m.Nodes
	}
	return words.When(nodes > 0, ", and not at "+words.Count(nodes, "node")+" whose cells are unknown")
}

// Sentence is Words with the warning's name.
func (r *Reach) Sentence() string {
	return r.Warning.String() + " " + r.Warning.Category + ": " + r.Words() + "."
}

// HasSites is false where nothing groups the cells, so that each is a Site of its own.
func (m *Miss) HasSites() bool { return m.Sites[0].Node != "" || m.SiteCount != m.Cells }

// Names lists the first few sites.
func (m *Miss) Names(most int) string {
	names := words.Each(m.Sites[:min(most, len(m.Sites))], func(s *Site) string { return s.Name })
	if m.SiteCount <= len(names) {
		return words.And(names)
	}
	noun := "more site"
	if !m.HasSites() {
		noun = "more cell"
	}
	return strings.Join(names, ", ") + " and " + words.Count(m.SiteCount-len(names), noun)
}

// Words names the sites, and says what happened to them.
func (m *Miss) Words(most int) string {
	if m.Outcome != Interrupted {
		return fmt.Sprintf("%s (%s)", m.Names(most), words.Joined(", ", m.extent(), m.brief()))
	}
	length := words.When(m.Longest > 0, " for "+words.When(Duration(m.Shortest) != Duration(m.Longest), "up to ")+Duration(m.Longest))
	remark := words.Joined(", ", m.extent(), m.Cause, words.When(!m.Ended, "until the capture ends"), words.When(!m.Certain, "not certain"))
	return m.Names(most) + " lost it" + length + words.When(remark != "", " ("+remark+")")
}

// extent names a lone cell, lest its whole site seem to be meant.
func (m *Miss) extent() string {
	switch {
	case m.Cells == 0:
		return ""
	case m.Cells == 1 && m.Nodes == 0:
		return words.When(m.Sites[0].Part != "", "cell "+m.Sites[0].Part)
	case m.Nodes > 0:
		return "at least " + words.Count(m.Cells, "cell")
	}
	return words.Count(m.Cells, "cell")
}

func (m *Miss) brief() string {
	if m.ID == "left-out" && m.Cells == 0 && m.Nodes == 1 {
		return "answered without its cells"
	}
	return words.Joined(": ", m.Brief, m.Cause)
}

// IsTest reports whether a warning is one that alerts nobody in earnest.
func IsTest(w *track.WarningRow) bool {
	return w.Status == "test" || cbs.IsTest(uint16(w.MessageID)) || strings.HasPrefix(w.WarningType, "test")
}

// Foremost counts the first reaches, up to most, that deserve lines of their own in
// a verdict: beside a real alert, a test that missed nobody does not.
func Foremost(reaches []*Reach, most int) int {
	for i, r := range reaches {
		isRoutine := IsTest(r.Warning) && !IsTest(reaches[0].Warning) && r.Outcome() <= NotKnown
		// Summing up one takes as much room as showing it.
		if (i >= most || isRoutine) && i < len(reaches)-1 {
			return i
		}
	}
	return len(reaches)
}

// RestWords sums up the warnings for which there was no room.
func RestWords(rest []*Reach) string {
	tests, missing := 0, 0
	for _, r := range rest {
		if IsTest(r.Warning) {
			tests++
		}
		if r.Outcome() > NotKnown {
			missing++
		}
	}
	noun := "more warning"
	if tests == len(rest) {
		noun = "test warning"
	}
	if missing == 0 {
		return words.Count(len(rest), noun) + ", with no cell known to be missed."
	}
	return fmt.Sprintf("%s, of which %s missed cells: --view missed lists all.", words.Count(len(rest), noun), words.Number(missing))
}
