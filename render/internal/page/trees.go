package page

import (
	"fmt"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

// pageTree is an IE as the page's script takes it.
type pageTree struct {
	Words    string      `json:"w"`
	Where    string      `json:"b,omitempty"`
	Defects  []string    `json:"d,omitempty"`
	Children []*pageTree `json:"c,omitempty"`
}

// treeStore holds each cited message's tree once.
type treeStore struct {
	report *track.Report
	trees  []*pageTree
	bodies map[*decode.Body]int
	size   int
}

// add returns a message's label and the place of its tree, or -1 once the
// trees would pass limit.
func (s *treeStore) add(frame string, message, limit int) (label string, place int) {
	m := s.report.Message(message)
	label = frame + ": " + m.Name()
	if place, known := s.bodies[m.Body]; known {
		return label, place
	}
	if s.size > limit {
		return label, -1
	}
	if s.bodies == nil {
		s.bodies = map[*decode.Body]int{}
	}
	s.bodies[m.Body] = len(s.trees)
	s.trees = append(s.trees, s.convert(m.Tree(), s.size+treeBudget/8))
	return label, len(s.trees) - 1
}

func (s *treeStore) convert(n *decode.IE, limit int) *pageTree {
	const mostChildren, longestValue, overhead = 32, 3000, 24
	t := &pageTree{
		Words:   words.Safe(words.Joined(": ", n.Name, words.Joined(" ", words.Clip(n.Value, longestValue), words.When(n.Meaning != "", "["+n.Meaning+"]")))),
		Where:   digest.IEWhere(n),
		Defects: words.Each(n.Defects[:min(len(n.Defects), mostChildren)], words.Safe),
	}
	s.size += overhead + len(t.Words) + len(t.Where) + 200*len(t.Defects)
	left := 0
	for i, child := range n.Children {
		if (i < mostChildren || hasDefect(child)) && s.size < limit {
			t.Children = append(t.Children, s.convert(child, limit))
		} else {
			left++
		}
	}
	if left > 0 {
		t.Children = append(t.Children, &pageTree{Words: fmt.Sprintf("… and %s more; -V shows all", words.Number(left))})
	}
	return t
}

func hasDefect(n *decode.IE) bool {
	for _, child := range n.Children {
		if hasDefect(child) {
			return true
		}
	}
	return len(n.Defects) > 0
}
