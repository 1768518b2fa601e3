package rules

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var relayRules = []*Rule{&notForwarded, &changedInRelay, &overstatedCompletion, &clockSkew}

var notForwarded = Rule{
	ID: "not-forwarded", Severity: Error, Prevents: true,
	Clauses: Clauses{decode.SBcAP: "TS 29.168 §4.3.3.2, §4.3.3A.2", decode.N50: n50Transfer, decode.NGAP: Ours + ", after " + ngapWrite + ", §8.9.2.2"},
	Title:   "A request was accepted and not passed on",
	Fires:   "A write or cancel that is no repeat is accepted on one hop and absent from the next, where the capture shows a connected node of that area behind that very relay, and no hop confirms its cells. Not certain where neither an address nor another request shows that the node is behind that relay, and then info if the capture has other relays. For a CU, accepted means answered.",
	Effect:  "The sender believes that it is done, but the warning is not started, or not stopped, at these nodes.",
	Causes:  "An MME whose map of tracking areas is wrong; a CU that answers without asking its DUs; a path that the tap does not see.",
	Check:   "Make sure that the capture has all links of these nodes, then read the relay's log for that moment.",
	OnStory: func(p *Pass) {
		for _, group := range p.passedOver(false) {
			m, below := group[0].Request, group[0].Target.Traits.Protocol.Title()
			f := p.findPassedOver(group).blaming(m.Receiver())
			caveat := ""
			if group[0].Tie != life.Tied {
				f, caveat = f.doubt(true), fmt.Sprintf(". Nothing proves that %s is that relay", group[0].Up[0].Upper)
			}
			if group[0].Tie == life.Untied {
				f = f.as(Info)
			}
			f.say("%s accepted the %s, but none followed on %s to %s, connected and in the area; it was due to be passed on%s",
				m.Receiver(), p.subject(m), below, targetWords(group), caveat)
		}
	},
}

var changedInRelay = Rule{
	ID: "changed-in-relay", Severity: Error,
	Clauses: Clauses{
		decode.S1AP: "TS 29.168 §4.3.3.2, TS 23.041 §9.1.3.4.2", decode.NGAP: "TS 23.041 §9.1.3.5.2",
		decode.F1AP: Ours + ", after " + ngapWrite, decode.W1AP: Ours + ", after " + ngapWrite,
	},
	Title:  "A relay changed the request",
	Fires:  "Text, warning type or geo-fence differ between hops; from the CBC to the core also warning area, period (4096 may become 4095), count or concurrent indicator. The finding shows both values.",
	Effect: "People get another text than the authority sent, or get it in other places or for another time.",
	Causes: "A relay that drops IEs that it does not know, such as the geo-fence or the extended period; a CU that re-encodes the text.",
	Check:  "Compare the two requests with -V.",
	OnStory: func(p *Pass) {
		if !p.Net.HasRelays() {
			return
		}
		for x := range p.All() {
			source, changed := p.changedFrom(x)
			if source == nil {
				continue
			}
			// Its true source may be one that was not captured.
			m := x.Request
			f := p.find(m).citing(source).given(p.sight.Around(source.Lower(), true, source.Time, p.Relays.On(source.Link, m)))
			f.say("%s passed the %s on with %s; the same was due",
				m.Sender(), p.subject(m), p.contrast(m, source, changed, "where "+source.Protocol.Title()+" had"))
		}
	},
}

// changedFrom gives a request's nearest source, if it differs from all that it may stem from.
func (p *Pass) changedFrom(x *exchange.Exchange) (source *network.Message, changed decode.Field) {
	uppers, near := p.Relays.Sources(x)
	for _, upper := range uppers {
		different := changes(upper, x, near)
		if different == 0 {
			return nil, 0
		}
		if source == nil && p.mayComeThrough(x, upper) {
			source, changed = upper.Request, different
		}
	}
	return source, changed
}

func changes(above, below *exchange.Exchange, near bool) (different decode.Field) {
	upper, lower := above.Request, below.Request
	// A part that one has and the other lacks was dropped, or made up.
	appears := func(f decode.Field) bool { return upper.Has(f) && lower.Lacks(f) || upper.Lacks(f) && lower.Has(f) }
	add := func(f decode.Field, differs bool) {
		if differs {
			different |= f
		}
	}
	// Each SIB has only a part, and ETWS SIBs had no geo-fence before Release 19.
	whole := !lower.Link.CarriesSIBs
	if lower.Kind == decode.WriteRequest {
		_, different = lower.Compare(upper.Body)
		add(decode.FieldFence, appears(decode.FieldFence) && (whole || lower.Has(decode.FieldConcurrent)))
		add(decode.FieldText, appears(decode.FieldContents) && (whole || lower.Has(decode.FieldContents)))
		add(decode.FieldWarningType, appears(decode.FieldWarningType) && (whole || lower.Has(decode.FieldWarningType)))
	}
	if !near || !whole {
		return different
	}
	add(decode.FieldList, changesArea(above.Round.Scope, below.Round.Scope))
	add(decode.FieldConcurrent, appears(decode.FieldConcurrent))
	add(decode.FieldCancelAll, appears(decode.FieldCancelAll))
	// TS 29.168 §4.4.5: S1AP's period ends at 4095.
	capped := upper.Period == 4096 && lower.Period == 4095
	add(decode.FieldPeriod, upper.Has(decode.FieldPeriod) && lower.Has(decode.FieldPeriod) && upper.Period != lower.Period && !capped)
	add(decode.FieldBroadcasts, upper.Has(decode.FieldBroadcasts) && lower.Has(decode.FieldBroadcasts) && upper.Broadcasts != lower.Broadcasts)
	return different
}

// changesArea allows for a CBC's request with both an EPS and a 5GS list, of
// which each relay passes on its own.
func changesArea(above, below *network.Scope) bool {
	if above.Unknown || below.Unknown || above.SameArea(below) {
		return false
	}
	if below.Everywhere() {
		return true
	}
	ids := lists.Filter(above.IDs, func(id decode.Cell) bool { return below.IsList() && id.IsNR() == below.IDs[0].IsNR() })
	areas := lists.Filter(above.Areas, func(area decode.Area) bool { return !below.IsList() && area.Kind() == below.Areas[0].Kind() })
	return !slices.Equal(ids, below.IDs) || !slices.Equal(areas, below.Areas)
}

var overstatedCompletion = Rule{
	ID: "overstated-completion", Severity: Error,
	Clauses: Clauses{decode.SBcAP: "TS 29.168 §4.3.3C.1", decode.N50: n50Notify, decode.NGAP: "TS 38.413 §9.3.1.43"},
	Title:   "A relay reported success that the hop below did not",
	Fires:   "A cell is reported upward as started that the hop below shows as not-started.",
	Effect:  "People in the cell are not warned, and the operator's own statistics say that they were.",
	Causes:  "A relay that echoes the requested list instead of collecting the answers.",
	Check:   "Distrust that node's reports for other warnings too, and find why the cell did not start.",
	OnStory: func(p *Pass) {
		answers := p.answersOfFailedCells()
		if len(answers) == 0 {
			return
		}
		for _, m := range p.Net.Messages {
			if m.Kind == decode.WriteResponse || m.Kind == decode.WriteIndication {
				p.judgeCompletion(m, answers)
			}
		}
	},
}

// answersOfFailedCells gives every answer for a lifecycle that was ever not started.
func (p *Pass) answersOfFailedCells() map[*life.Lifecycle][]*life.Step {
	if !p.Net.HasRelays() {
		return nil
	}
	var failed []*life.Lifecycle
	for _, l := range p.Lives.StepsWhere(func(step *life.Step) bool { return step.Event == life.EventNotStarted }) {
		failed = append(failed, l)
	}
	isAnswer := func(step *life.Step) bool {
		return step.Event >= life.EventStarted && step.Event <= life.EventNotStarted
	}
	steps, answers := p.Lives.StepsOf(failed), map[*life.Lifecycle][]*life.Step{}
	for _, l := range failed {
		if answers[l] == nil {
			answers[l] = lists.Filter(steps(l), isAnswer)
		}
	}
	return answers
}

func (p *Pass) judgeCompletion(m *network.Message, answers map[*life.Lifecycle][]*life.Step) {
	w := p.WarningOf(m)
	below, relayed := m.Hop().Below()
	if w == nil || !relayed {
		return
	}
	var first *life.Step
	cells := p.reportedCells(m, func(i int) bool {
		l := p.Lives.Find(p.Net.Cells.OnHop(m.Cells[i], w.NID, below), w)
		step := p.answerBehind(m, answers[l])
		if step == nil || !p.contradicts(step, m) {
			return false
		}
		first = cmp.Or(first, step)
		return true
	})
	if first != nil {
		answer := p.Net.Message(first.Message)
		f := p.find(m).in(cells).citing(answer).doubt(first.Input.Inferred()).given(p.sight.Around(answer.Lower(), false, answer.Time-p.Timeout, answer.Time+p.Timeout))
		f.say("%s reports %s as started in %s, which %s did not confirm on %s; only confirmed cells were due",
			m.Sender(), w, f.theCells(), answer.Lower(), answer.Protocol.Title())
	}
}

// contradicts reports whether a step on the hop below says that a reported cell did not start.
func (p *Pass) contradicts(step *life.Step, report *network.Message) bool {
	answer := p.Net.Message(step.Message)
	switch {
	case step.Event != life.EventNotStarted || step.Input == life.NeverAsked: // which is not-forwarded
		return false
	case step.Input == life.UnclaimedLeftOut && p.Of(report) == nil: // it may have been confirmed before the capture
		return false
	case report.Link.Cells == network.Relayed: // another member of the pool may have had more luck
		return p.Relays.MayBe(report.Lower(), answer.Link.Upper)
	}
	return !answer.IsResponse() || !life.SaysNothing(answer)
}

// answerBehind picks, from the answers for one cell, the one that a report relays.
func (p *Pass) answerBehind(report *network.Message, answers []*life.Step) *life.Step {
	if len(answers) == 0 {
		return nil
	}
	succeeded := func(s *life.Step) bool { return s.Event != life.EventNotStarted }
	below := p.Net.Message(answers[0].Message).Link
	if p.Relays.Unsure(below) {
		// With two clocks, any success may be the one.
		return answers[max(0, slices.IndexFunc(answers, succeeded))]
	}
	at := p.Relays.On(below, report)
	after := sort.Search(len(answers), func(i int) bool { return answers[i].At > at })
	stale := after == 0 || p.Of(report) != nil && answers[after-1].At < p.Relays.On(below, p.Of(report).Request)-network.Jitter
	// A relay may report before the answer from below is in.
	if after < len(answers) {
		later := answers[after].At - at
		if stale && later <= p.Timeout || succeeded(answers[after]) && later <= network.Jitter {
			return answers[after]
		}
	}
	if stale {
		return nil
	}
	return answers[after-1]
}

var clockSkew = Rule{
	ID: "clock-skew", Severity: Info, Clauses: everywhere(Ours).except(decode.CBSP, decode.SABP),
	Title:  "The clocks of two taps differ",
	Fires:  "On two hops, a message comes before the one that caused it. Where the hops are in two files, the finding gives the least shift that puts them in order. No node is blamed.",
	Effect: "None on the network. Delays between hops in the report are wrong by the difference.",
	Causes: "Taps without a common time source, or one that writes local time.",
	Check:  "Run again with the --shift that the finding gives.",
	OnStory: func(p *Pass) {
		name := func(m *network.Message) string { return p.sight.Summary.Files[m.File].Name }
		for _, s := range p.Relays.Skews {
			effect, cause := s.Lower, s.Upper
			shift := time.Duration(s.Shift).Truncate(time.Millisecond) + time.Millisecond
			if s.Shift < 0 {
				effect, cause = s.Upper, s.Lower
				shift -= 2 * time.Millisecond
			}
			advice := fmt.Sprintf("try --shift %s=%s", name(s.Lower), shift)
			if effect.File == cause.File {
				advice = "the file seems to be merged from two taps"
			}
			p.find(effect).blaming(nil).citing(cause).doubt(true).say("the %s in %s comes %s before the %s in %s that caused it, so the clocks differ; %s",
				p.subject(effect), name(effect), span(cause.At-effect.At), cause.Protocol.Title()+" message", name(cause), advice)
		}
	},
}
