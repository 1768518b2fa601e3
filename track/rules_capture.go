package track

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/decode"
)

var captureGap = Rule{
	ID: "capture-gap", Severity: Warning, clauses: everywhere(ours),
	Title:  "The capture is incomplete",
	Fires:  "A file is cut or corrupt, a limit was passed, or a snap length or lost fragment cuts a warning PDU. No node is blamed.",
	Effect: "None on the network. The report may lack what was in the missing part.",
	Causes: "A capture that was still running when it was copied; a full disk; a snap length; a tap that drops packets.",
	Check:  "Copy the file again, or capture with -s 0 and a larger buffer.",
}

var clockSkew = Rule{
	ID: "clock-skew", Severity: Info, clauses: everywhere(ours),
	Title:  "The clocks of two captures differ",
	Fires:  "Across two files, a message comes before the one that caused it. The finding gives the least shift that puts them in order. No node is blamed.",
	Effect: "None on the network. Delays between hops in the report are wrong by the difference.",
	Causes: "Taps without a common time source, or one that writes local time.",
	Check:  "Run again with the --shift that the finding gives.",
}

func (a *analysis) judgeCapture() {
	if slices.Contains(a.options.Disabled, captureGap.ID) {
		return
	}
	for i, file := range a.summary.Files {
		for _, p := range file.Problems {
			summary := fmt.Sprintf("%s, frame %d: %s", file.Name, p.Frame, p.Cause)
			if p.Count > 1 {
				summary += fmt.Sprintf(" (%d times)", p.Count)
			}
			at := cmp.Or(p.Time, file.First, a.summary.Start)
			a.findings = append(a.findings, &finding{rule: &captureGap, severity: Warning, summary: summary, place: place{int32(i), p.Frame, at}})
		}
	}
}

// skew is the clearest case of an effect before its cause between two files.
type skew struct {
	upper, lower *message
	shift        int64 // for the lower one's file
}

type filePair struct{ upper, lower int32 }

// findSkews compares, for each warning, the first requests of two hops, and
// their first confirmations.
func (a *analysis) findSkews() {
	for _, w := range a.warningList {
		for h := hopCBC; h < hopDU; h++ {
			upper, lower := w.firstWrite(h), w.firstWrite(h+1)
			if upper == nil || lower == nil || upper.File == lower.File || sameTap(upper, lower.link) {
				continue
			}
			if shift := upper.at - lower.at; shift > 0 {
				a.noteSkew(skew{upper, lower, shift})
				continue
			}
			above, below := a.firstConfirmation[hopKey{w, h}], a.firstConfirmation[hopKey{w, h + 1}]
			// Only what the same cell's confirmation causes is a sure effect.
			if above != nil && below != nil && above.at < below.at && above.at < lower.at && slices.Contains(above.Cells, below.Cells[0]) {
				a.noteSkew(skew{above, below, above.at - below.at})
			}
		}
	}
}

func (a *analysis) noteSkew(s skew) {
	size := func(s skew) int64 { return max(s.shift, -s.shift) }
	if pair := (filePair{s.upper.File, s.lower.File}); size(s) > size(a.skews[pair]) {
		put(&a.skews, pair, s)
	}
}

func (w *warning) firstWrite(h hop) *message {
	for _, r := range w.rounds[h] {
		if r.kind == decode.WriteRequest {
			return r.first()
		}
	}
	return nil
}

func (a *analysis) judgeSkews() {
	order := func(x, y skew) int { return cmp.Compare(x.lower.ref, y.lower.ref) }
	for _, s := range slices.SortedFunc(maps.Values(a.skews), order) {
		effect, cause := s.lower, s.upper
		shift := time.Duration(s.shift).Truncate(time.Millisecond) + time.Millisecond
		if s.shift < 0 {
			effect, cause, shift = s.upper, s.lower, shift-2*time.Millisecond
		}
		name := func(m *message) string { return a.summary.Files[m.File].Name }
		a.find(&clockSkew, effect).blaming(nil).citing(cause).doubt(true).say(
			"the %s in %s comes %s before the %s in %s that caused it, so the clocks differ; try --shift %s=%s",
			a.subject(effect), name(effect), spanWords(cause.at-effect.at), cause.Protocol.Title()+" message", name(cause), name(s.lower), shift)
	}
}
