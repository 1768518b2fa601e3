package track

import "github.com/pwsdump/pwsdump/decode"

const scheduleFields = decode.FieldPeriod | decode.FieldBroadcasts

// finishOf is when a broadcast that starts now runs out, or 0 for never.
func finishOf(request *message, now int64) int64 {
	if request == nil || !request.Has(scheduleFields) || request.Broadcasts == 0 {
		return 0
	}
	const longest = 25 * 365 * 24 * 3600
	return now + min(int64(request.Period)*int64(request.Broadcasts), longest)*1e9
}

// timedBy is the confirmation from which a lifecycle's period and count run, or nil.
func (a *analysis) timedBy(l *life) *message {
	if l.is(isRetimed) {
		return a.retimed[l.number]
	}
	return a.message(l.start)
}

// scheduledBy is the request whose period and count hold, or nil if they are not known.
func (a *analysis) scheduledBy(l *life) *message {
	if m := a.timedBy(l); m != nil && m.partner != nil && m.partner.Has(scheduleFields) {
		return m.partner
	}
	return nil
}

// finishTime is when period × count will have passed, or 0.
func (a *analysis) finishTime(l *life) int64 {
	if m := a.timedBy(l); m != nil {
		return finishOf(m.partner, m.at)
	}
	return 0
}

// takeSchedule reports whether the period and count that m confirms now hold.
// Of an ETWS warning's two SIBs, the text's do.
func (a *analysis) takeSchedule(l *life, m *message) bool {
	if sib := m.partner.SIB; sib != 0 {
		l.sibs |= sibBit(sib)
	}
	if l.start == m.ref {
		return true
	}
	if a.scheduledBy(l) != nil && m.partner.Lacks(decode.FieldContents) {
		return false
	}
	put(&a.retimed, l.number, m)
	l.set(isRetimed, true)
	return true
}

func (a *analysis) inLastPeriod(l *life, now int64) bool {
	finish := a.finishTime(l)
	return finish != 0 && now >= finish-int64(a.scheduledBy(l).Period)*1e9
}
