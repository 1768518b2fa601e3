package life

import (
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// ScheduleFields say how often a warning is broadcast.
const ScheduleFields = decode.FieldPeriod | decode.FieldBroadcasts

// FinishFrom is when a broadcast that starts now runs out, or 0 for never.
func (s *Store) FinishFrom(x *exchange.Exchange, now int64) int64 {
	if x != nil && isPrimaryAlone(x.Request) {
		return now + s.set.ReloadWindow
	}
	if x != nil && x.Request.Has(decode.FieldWarningPeriod) {
		return endOfWarningPeriod(x.Request, now)
	}
	if x == nil || !x.Request.Has(ScheduleFields) || x.Request.Broadcasts == 0 {
		return 0
	}
	const longest = 25 * 365 * 24 * 3600
	return now + min(x.Request.Interval().Milliseconds()*int64(x.Request.Broadcasts), longest*1e3)*1e6
}

// isPrimaryAlone knows an ETWS request without text, to which period and count
// do not apply (TS 36.413 §8.12.1.2). On CBSP it has a Warning Period instead.
func isPrimaryAlone(m *network.Message) bool {
	return m.HasTypeAlone() && !m.Link.SplitsETWS
}

// FinishOf is when the broadcast that a write asks for runs out, or 0 for never.
func (s *Store) FinishOf(x *exchange.Exchange) int64 { return s.FinishFrom(x, x.Request.At) }

// startedBy is the exchange behind a lifecycle's latest time on air, or nil.
func (s *Store) startedBy(l *Lifecycle) *exchange.Exchange { return s.set.At(l.start) }

func (s *Store) startedAfter(l *Lifecycle, request *network.Message) bool {
	write := s.startedBy(l)
	return write != nil && write.Request.Ref > request.Ref
}

// timedBy is the confirmation from which a lifecycle's period and count run, or nil.
func (s *Store) timedBy(l *Lifecycle) *network.Message {
	if l.is(isRetimed) {
		return s.retimed[l.number]
	}
	return s.Start(l)
}

// scheduledBy is the request whose period and count hold, or nil if they are not known.
func (s *Store) scheduledBy(l *Lifecycle) *network.Message {
	return scheduleOf(s.set.Of(s.timedBy(l)))
}

// scheduleOf is an exchange's request if that says for how long to broadcast, else nil.
func scheduleOf(x *exchange.Exchange) *network.Message {
	if x != nil && (x.Request.Has(ScheduleFields) || x.Request.Has(decode.FieldWarningPeriod)) {
		return x.Request
	}
	return nil
}

// finishTime is when period × count will have passed, or 0.
func (s *Store) finishTime(l *Lifecycle) int64 {
	m := s.timedBy(l)
	if m == nil {
		return 0
	}
	return s.FinishFrom(s.set.Of(m), m.At)
}

// bringsNews reports whether a request adds a SIB, or a text, to what is on air.
func (s *Store) bringsNews(l *Lifecycle, request *network.Message) bool {
	if request.SIB != 0 {
		return l.sibs&exchange.SIBOf(request) == 0
	}
	return request.Has(decode.FieldContents) && s.scheduledBy(l) != nil && isPrimaryAlone(s.scheduledBy(l))
}

// takeSchedule reports whether the period and count of a request now hold, once
// it is confirmed. Of an ETWS warning's two SIBs, the text's do.
func (s *Store) takeSchedule(l *Lifecycle, request, confirmation *network.Message) bool {
	if request.SIB != 0 {
		l.sibs |= exchange.SIBOf(request)
	}
	if l.start == confirmation.Ref {
		return true
	}
	if s.scheduledBy(l) != nil && request.Lacks(decode.FieldContents) {
		return false
	}
	lists.Put(&s.retimed, l.number, confirmation)
	l.set(isRetimed, true)
	return true
}

func (s *Store) inLastPeriod(l *Lifecycle, now int64) bool {
	finish := s.finishTime(l)
	return finish != 0 && mayBeOver(s.set.Of(s.timedBy(l)).Request, finish, now)
}

// mayBeOver reports whether the last broadcast before a finish can have been made by now.
func mayBeOver(request *network.Message, finish, now int64) bool {
	return isPrimaryAlone(request) || now >= finish-int64(request.Interval())
}

// Spell is a warning's latest time on air in a cell, as it stood at some moment.
type Spell struct {
	Cell    *network.Cell
	Warning *exchange.Warning
	// Start is the confirmation that began it, and Schedule the request whose
	// period and count hold. Either may be nil.
	Start, Schedule *network.Message
}

func (s *Store) spell(l *Lifecycle) Spell {
	return Spell{s.Cell(l), s.Warning(l), s.Start(l), s.scheduledBy(l)}
}
