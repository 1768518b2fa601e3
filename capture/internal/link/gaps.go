package link

import (
	"slices"

	"github.com/pwsdump/pwsdump/internal/history"
)

// maxGaps bounds the gaps of one direction.
const maxGaps = 128

func gapAt(shown Mark, kind history.GapKind, a, b int64) history.Gap {
	return history.Gap{From: min(a, b), To: max(a, b), Kind: kind, File: shown.File, Frame: shown.Frame}
}

// addGap keeps gaps in order. Past the bound it merges the two that are
// closest, which errs towards doubt by as little as it can.
func addGap(gaps []history.Gap, g history.Gap) []history.Gap {
	at := len(gaps)
	for at > 0 && gaps[at-1].From >= g.From {
		at--
		if gaps[at].From == g.From && gaps[at].To == g.To && gaps[at].Kind == g.Kind {
			return gaps // as overlapping files tell it twice
		}
	}
	for at < len(gaps) && gaps[at].From == g.From && gaps[at].Kind <= g.Kind {
		at++
	}
	gaps = slices.Insert(gaps, at, g)
	if len(gaps) <= maxGaps {
		return gaps
	}
	closest := 1
	for i := 2; i < len(gaps); i++ {
		if gaps[i].From-gaps[i-1].To < gaps[closest].From-gaps[closest-1].To {
			closest = i
		}
	}
	into, next := &gaps[closest-1], gaps[closest]
	into.To = max(into.To, next.To)
	switch {
	case next.Kind == into.Kind:
		into.Missing += next.Missing
	case next.Kind < into.Kind:
		into.Kind, into.Missing = next.Kind, next.Missing
		into.File, into.Frame = next.File, next.Frame
	}
	return slices.Delete(gaps, closest, closest+1)
}

// proofs are the times, in order, in which one side's numbering is known.
type proofs []history.Span

func (p proofs) with(since, counted int64) proofs {
	const maxProofs = 1024
	if counted == 0 {
		return p
	}
	at := len(p)
	for at > 0 && p[at-1].From > since {
		at--
	}
	p = slices.Insert(p, at, history.Span{From: since, To: counted})
	// Overlapping ones carry on for each other.
	for i := max(at, 1); i < len(p) && i <= at+1; {
		if p[i].From > p[i-1].To {
			i++
			continue
		}
		p[i-1].To = max(p[i-1].To, p[i].To)
		p = slices.Delete(p, i, i+1)
	}
	return p[max(0, len(p)-maxProofs):]
}

// outside yields the stretches from one time to another that are not proven.
func (p proofs) outside(from, to int64, yield func(from, to int64)) {
	for _, proof := range p {
		if proof.From > to {
			break
		}
		if proof.From > from {
			yield(from, proof.From)
		}
		if proof.To >= to {
			return
		}
		from = max(from, proof.To)
	}
	yield(from, to)
}

// addUnproven adds the parts of a suspected gap that numbering does not clear.
func (p proofs) addUnproven(gaps []history.Gap, g history.Gap) []history.Gap {
	p.outside(g.From, g.To, func(from, to int64) {
		part := g
		part.From, part.To = from, to
		gaps = addGap(gaps, part)
	})
	return gaps
}
