package track

import (
	"cmp"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/cbs"
)

// WarningRow sums up one warning over all cells.
type WarningRow struct {
	WarningID
	Category, Scope           string
	MessageCode, UpdateNumber int
	// Status is one of on-air, not-stopped, stop-accepted, ended, unknown,
	// pending, not-confirmed and test.
	Status string

	// The content as first sent. OtherTexts were sent under the same numbers.
	Text, Language, Data string
	WarningType          string
	Shapes               []decode.Shape
	OtherTexts           []string
	Period, Broadcasts   int

	Requested, FirstOnAir, LastOnAir time.Time
	// Cells counts its Lifecycle rows, Confirmed those that were ever on air,
	// and ByState all by their State.
	Cells, Confirmed int
	ByState          map[State]int
	// Examples has the first few cells in each State.
	Examples map[State][]string
	// PerhapsOnAir counts the unknown cells that were on air when last heard of.
	PerhapsOnAir int
	// The delays from Requested to a cell's confirmation.
	FirstCell, MedianCell, LastCell time.Duration

	Hops []Hop
	// Areas and Answers are what the CBC's link shows.
	Areas   []AreaState
	Answers []Answer
}

// Hop is a stage of a warning's funnel.
type Hop struct {
	// Name is cbc, core or du.
	Name      string
	Protocols []string
	// Nodes were asked, and of those Accepted took it.
	Nodes, Accepted  int
	Cells, Confirmed int
	// Delay is from the first request of the hop above to this one's, and
	// Response the median time of its answers.
	Delay, Response time.Duration
}

const examplesOfState = 12

type warningTotals struct {
	byState          [states]int
	cells, confirmed [hops]int
	starts           []confirmation
	everOnAir        int
	examples         []*life
	lastOnAir        int64
	perhapsOnAir     int
	kept             bool
}

// confirmation is a message, and how many cells it first put on air.
type confirmation struct {
	message ref
	cells   int32
}

// startTimes gives the times of the first, the median and the last cell.
func (r *Report) startTimes(t *warningTotals) (first, median, last time.Duration) {
	slices.SortFunc(t.starts, func(x, y confirmation) int { return cmp.Compare(x.message, y.message) })
	nth := func(n int) time.Duration {
		i := 0
		for ; n >= int(t.starts[i].cells); i++ {
			n -= int(t.starts[i].cells)
		}
		return time.Duration(r.a.message(t.starts[i].message).at)
	}
	low, high := nth((t.everOnAir-1)/2), nth(t.everOnAir/2)
	return nth(0), low + (high-low)/2, nth(t.everOnAir - 1)
}

// Warnings gives the warnings in order of their first message.
func (r *Report) Warnings() []WarningRow {
	totals := make([]warningTotals, len(r.a.warningList))
	for l := range r.lives.all() {
		t, hop := &totals[l.warning], r.a.cellOf(l).hop
		if l.state == unseen {
			continue
		}
		if t.cells[hop]++; l.firstStart != 0 {
			t.confirmed[hop]++
		}
		if r.a.multiHop && r.seenBelow(l) {
			continue
		}
		if t.byState[l.state]++; l.state == Unknown && l.endedAs == Unknown {
			t.perhapsOnAir++
		}
		if t.byState[l.state] <= examplesOfState {
			t.examples = append(t.examples, l)
		}
		if t.kept = t.kept || r.keepsLife(l); l.firstStart != 0 {
			if last := len(t.starts) - 1; last >= 0 && t.starts[last].message == l.firstStart {
				t.starts[last].cells++
			} else {
				t.starts = appendDoubling(t.starts, confirmation{l.firstStart, 1})
			}
			t.everOnAir++
			t.lastOnAir = max(t.lastOnAir, r.onAirUntil(l))
		}
	}
	rows := make([]WarningRow, 0, len(totals))
	for _, w := range r.a.warningList {
		t := &totals[w.number]
		if first := r.firstMention(w); (first != nil && first.at <= r.now || t.cells != [hops]int{}) && r.keepsWarningRow(w, t) {
			rows = append(rows, r.warningRow(w, t))
		}
	}
	return rows
}

// firstMention is the message that gives a warning a row even without cells.
func (r *Report) firstMention(w *warning) *message {
	if w.written != nil {
		return w.written
	}
	// A warning from before the capture, which the CBC stops.
	for _, round := range w.rounds[hopCBC] {
		if !round.all && !round.isProbe() && round.accepted() {
			return round.first()
		}
	}
	return nil
}

func (r *Report) warningRow(w *warning, t *warningTotals) WarningRow {
	serial := cbs.Serial(w.serial)
	row := WarningRow{
		WarningID: idOf(w), Category: cbs.Category(w.id), Scope: serial.Scope().String(), MessageCode: serial.Code(), UpdateNumber: serial.Update(),
		Period: Absent, Broadcasts: Absent, Confirmed: t.everOnAir, ByState: map[State]int{}, PerhapsOnAir: t.perhapsOnAir,
		FirstCell: Absent, MedianCell: Absent, LastCell: Absent,
	}
	for s, n := range t.byState {
		if row.Cells += n; n > 0 {
			row.ByState[State(s)] = n
		}
	}
	for _, l := range t.examples {
		c := r.a.cellOf(l)
		appendTo(&row.Examples, l.state, c.id.Name(c.nid))
	}
	for _, m := range w.contents {
		if m.at <= r.now {
			row.addContent(m)
		}
	}
	var above *message
	for h := range hops {
		first := w.firstWrite(h)
		if first == nil || first.at > r.now {
			continue
		}
		hop := r.hopRow(w, h, t)
		if above != nil {
			hop.Delay = time.Duration(first.at - above.at)
		} else {
			row.Requested = timeOf(first.at)
		}
		row.Hops, above = append(row.Hops, hop), first
	}
	if len(t.starts) > 0 {
		first, median, last := r.startTimes(t)
		row.FirstOnAir, row.LastOnAir = timeOf(int64(first)), timeOf(t.lastOnAir)
		// A confirmation before the request is of another request, or by another clock.
		if since := time.Duration(row.Requested.UnixNano()); !row.Requested.IsZero() && first >= since {
			row.FirstCell, row.MedianCell, row.LastCell = first-since, median-since, last-since
		}
	}
	row.Areas, row.Answers = r.cbcView(w)
	row.Status = status(w, &row)
	return row
}

func (row *WarningRow) addContent(m *message) {
	if m.Has(decode.FieldWarningType) && row.WarningType == "" {
		row.WarningType = cbs.WarningType(m.WarningType).String()
	}
	first := row.Text+row.Data == ""
	if first {
		row.Text, row.Language, row.Data = m.Text, m.Language, m.Data
	} else if m.Has(decode.FieldText) && m.Text != row.Text && !slices.Contains(row.OtherTexts, m.Text) {
		row.OtherTexts = append(row.OtherTexts, m.Text)
	}
	if first && m.Has(scheduleFields) {
		row.Period, row.Broadcasts = int(m.Period), int(m.Broadcasts)
	}
	if row.Shapes == nil {
		row.Shapes = m.Shapes
	}
}

func (r *Report) hopRow(w *warning, h hop, t *warningTotals) Hop {
	row := Hop{Name: [hops]string{"cbc", "core", "du"}[h], Cells: t.cells[h], Confirmed: t.confirmed[h], Delay: Absent}
	r.a.tallies++
	times := r.a.spans[:0]
	for _, round := range w.rounds[h] {
		for _, m := range round.requests {
			if m.Kind != decode.WriteRequest || m.at > r.now {
				break
			}
			n := m.node()
			if n.asked != r.a.tallies {
				n.asked, row.Nodes = r.a.tallies, row.Nodes+1
				if name := m.Protocol.String(); !slices.Contains(row.Protocols, name) {
					row.Protocols = append(row.Protocols, name)
				}
			}
			response := m.response()
			if response == nil || response.at > r.now {
				continue
			}
			if times = append(times, response.at-m.at); n.accepted != r.a.tallies && (response.Accepted || len(response.Cells) > 0) {
				n.accepted, row.Accepted = r.a.tallies, row.Accepted+1
			}
		}
	}
	_, row.Response, _ = spread(times)
	r.a.spans = times
	return row
}

func status(w *warning, row *WarningRow) string {
	areas := func(state string) bool {
		return slices.ContainsFunc(row.Areas, func(a AreaState) bool { return a.State == state })
	}
	cells := func(states ...State) bool {
		return slices.ContainsFunc(states, func(s State) bool { return row.ByState[s] > 0 })
	}
	switch first := cmp.Or(w.firstWrite(hopCBC), w.written); {
	case cells(Broadcasting):
		return "on-air"
	case first != nil && first.isRequest() && first.round.test && row.Cells == 0:
		return "test"
	case row.Confirmed == 0 && len(row.Hops) <= 1 && (cells(Accepted) || areas("accepted")):
		return "not-stopped"
	case cells(Pending) || areas("pending"):
		return "pending"
	case row.PerhapsOnAir > 0:
		return "unknown"
	case row.Confirmed > 0 || cells(Cancelled):
		return "ended"
	case cells(CancelAccepted) || areas("cancel-accepted"):
		return "stop-accepted"
	}
	return "not-confirmed"
}
