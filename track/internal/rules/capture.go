package rules

import (
	"cmp"
	"fmt"

	"github.com/pwsdump/pwsdump/track/internal/network"
)

var captureRules = []*Rule{&captureGap}

var captureGap = Rule{
	ID: "capture-gap", Severity: Warning, Clauses: everywhere(Ours),
	Title:  "The capture is incomplete",
	Fires:  "A file is cut or corrupt, a limit was passed, or a snap length or lost fragment cuts a warning PDU. No node is blamed.",
	Effect: "None on the network. The report may lack what was in the missing part.",
	Causes: "A capture that was still running when it was copied; a full disk; a snap length; a tap that drops packets.",
	Check:  "Copy the file again, or capture with -s 0 and a larger buffer.",
	OnFlawed: func(p *Pass, m *network.Message) {
		if m.Cut != "" {
			p.find(m).blaming(nil).say("%s from %s is incomplete: %s. What is missing was not judged; no node is at fault",
				p.subject(m), m.Sender(), m.Cut)
		}
	},
	OnStory: func(p *Pass) {
		summary := p.sight.Summary
		for i, file := range summary.Files {
			for _, problem := range file.Problems {
				times := ""
				if problem.Count > 1 {
					times = fmt.Sprintf(" (%d times)", problem.Count)
				}
				p.findAt(Place{int32(i), problem.Frame, cmp.Or(problem.Time, file.First, summary.Start)}).
					say("%s, frame %d: %s%s", file.Name, problem.Frame, problem.Cause, times)
			}
		}
	},
}
