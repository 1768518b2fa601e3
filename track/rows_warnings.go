package track

import (
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/network"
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

	// TextNote says where phones may show something other than Text.
	TextNote    string
	Generations []Generation
}

// Warnings gives the warnings in order of their first message.
func (r *Report) Warnings() []WarningRow {
	tallies := r.tallyWarnings()
	funnels := newFunnels(r.analysis)
	rows := make([]WarningRow, 0, len(tallies))
	for _, w := range r.set.Warnings {
		t, first := &tallies[w.Number], firstMention(w)
		known := first != nil && first.At <= r.now || t.cells != [network.Hops]int{}
		if known && (t.kept || r.keep.requestOf(w)) {
			rows = append(rows, r.warningRow(w, t, funnels))
		}
	}
	return rows
}

// firstMention is the message that gives a warning a row even without cells.
func firstMention(w *exchange.Warning) *network.Message {
	if w.Written != nil {
		return w.Written
	}
	// A warning from before the capture, which the CBC stops.
	for _, round := range w.Rounds[network.CBC] {
		if !round.All && !round.IsProbe() && round.Accepted() {
			return round.First().Request
		}
	}
	return nil
}

func (a *analysis) warningRow(w *exchange.Warning, t *tally, funnels *funnels) WarningRow {
	serial := cbs.Serial(w.Serial)
	row := WarningRow{
		WarningID: idOf(w), Category: cbs.Category(w.ID), Scope: serial.Scope().String(), MessageCode: serial.Code(), UpdateNumber: serial.Update(),
		Period: Absent, Broadcasts: Absent, FirstCell: Absent, MedianCell: Absent, LastCell: Absent,
	}
	for _, m := range w.Contents {
		if m.At <= a.now {
			row.addContent(m)
		}
	}
	row.Hops, row.Requested = funnels.of(w, t)
	t.fill(&row)
	row.Areas, row.Answers = a.cbcView(w)
	row.Status = a.status(w, &row, t)
	return row
}

func (row *WarningRow) addContent(m *network.Message) {
	if m.Has(decode.FieldWarningType) && row.WarningType == "" {
		row.WarningType = cbs.WarningType(m.WarningType).String()
	}
	first := row.Text+row.Data == ""
	if first {
		row.Text, row.Language, row.Data, row.TextNote = m.Text, m.Language, m.Data, m.TextNote
	} else if m.Has(decode.FieldText) && m.Text != row.Text && !slices.Contains(row.OtherTexts, m.Text) {
		row.OtherTexts = append(row.OtherTexts, m.Text)
	}
	if first && m.Has(life.ScheduleFields) {
		row.Period, row.Broadcasts = int(m.Period), int(m.Broadcasts)
	}
	if row.Shapes == nil {
		row.Shapes = m.Shapes
	}
}
