package rules

import (
	"fmt"
	"strings"

	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Finding is one breach of a rule.
type Finding struct {
	Rule      *Rule
	Severity  Severity
	Uncertain bool
	Summary   string
	// Message is where it shows. It is nil for damage to a file, and for a link.
	Message  *network.Message
	Place    Place
	Blamed   *network.Node
	Warning  *exchange.Warning
	Cells    []*network.Cell
	Evidence []*network.Message
	// Link is the one on which it shows, or nil.
	Link *network.Link

	// The summary is worded last, as folding adds cells and nodes.
	format string
	args   []any
	// receivers counts the further nodes that got the same faulty request.
	receivers int
	// below is set if it is about the hop under its message's.
	below bool
	// until is when its cause ended, if that lasted.
	until int64
}

// Place is a packet, and its time.
type Place struct {
	File  int32
	Frame uint32
	At    int64
}

// draft is a finding that is not yet recorded.
type draft struct {
	p *Pass
	*Finding
	// topic, if set, is told of only once.
	topic any
	// variant keeps it from being folded into a finding of another.
	variant string
	// view is the worst that the tap had of what it takes to be absent.
	view network.View
}

// find starts a finding against the sender of m. Nothing is recorded until say.
func (p *Pass) find(m *network.Message) draft {
	f := p.findAt(Place{m.File, m.Frame, m.At}).blaming(m.Sender())
	f.Message, f.Link = m, m.Link
	x := p.Of(m)
	if x == nil || !x.Round.All {
		f.Warning = p.WarningOf(m)
	}
	return f.citing(m)
}

// findAt starts a finding at a packet that holds no message.
func (p *Pass) findAt(place Place) draft {
	return draft{p: p, Finding: &Finding{Rule: p.rule, Severity: p.rule.Severity, Place: place}}
}

// findOn starts a finding about a link, under the name of its lower end.
func (p *Pass) findOn(l *network.Link, place Place) draft {
	f := p.findAt(place).blaming(l.Lower)
	f.Link = l
	return f
}

// once drops the finding if the rule has told of the same topic before.
func (d draft) once(topic any) draft {
	d.topic = topic
	return d
}

func (d draft) as(s Severity) draft {
	d.Severity = s
	return d
}

func (d draft) blaming(n *network.Node) draft {
	d.Blamed = n
	return d
}

// about names the warning, if there is just one.
func (d draft) about(warnings ...*exchange.Warning) draft {
	if len(warnings) == 1 {
		d.Warning = warnings[0]
	}
	return d
}

func (d draft) in(cells []*network.Cell) draft {
	d.Cells = network.Distinct(cells)
	return d
}

// doubt is for another explanation that no hole in the capture is needed for.
func (d draft) doubt(when bool) draft {
	d.Uncertain = d.Uncertain || when
	return d
}

// given says that the finding rests on a message being absent from what the tap
// had some view of.
func (d draft) given(view network.View) draft {
	d.view = d.view.Worse(view)
	return d
}

// absent is given for a message on one way between two times.
func (d draft) absent(way network.Way, from, to int64) draft {
	return d.given(d.p.sight.Of(way, from, to))
}

// unreported is absent for a report from below, which may take any link of its node.
func (d draft) unreported(l *network.Link, from, to int64) draft {
	return d.absent(l.Upward(), from, to).given(d.p.sight.Around(l.Lower, false, from, to))
}

// unexchanged is absent for a request with its answer, of which either would tell.
func (d draft) unexchanged(l *network.Link, from, to int64) draft {
	down, up := d.p.sight.Of(l.Downward(), from, to), d.p.sight.Of(l.Upward(), from, to)
	if up.Quality < down.Quality {
		return d.given(up)
	}
	return d.given(down)
}

// rate is the one place where what the tap saw rates a finding. It gives the words for that.
func (d draft) rate() string {
	if d.view.Quality == network.SawAll || d.Severity == Info {
		d.doubt(d.view.Hides())
		return ""
	}
	d.Uncertain = true
	switch d.view.Quality {
	case network.Unproven:
		return ". The tap may have lost a message unnoticed"
	case network.Unwatched:
		d.Severity = Info
		return ". The capture does not cover all of that time, so nobody is blamed"
	}
	d.Severity = Info
	d.p.ledger.holes = append(d.p.ledger.holes, d.view)
	return ". The capture has a hole there that may explain it, so nobody is blamed"
}

// theCells words the finding's cells as they will be in the end.
func (d draft) theCells() fmt.Stringer { return cellsIn(d) }

type cellsIn draft

func (d cellsIn) String() string { return d.p.cellWords(d.Cells) }

// citing adds messages as evidence, each with its request or answer.
func (d draft) citing(messages ...*network.Message) draft {
	for _, m := range messages {
		for _, each := range [...]*network.Message{m, d.p.Partner(m)} {
			if each != nil {
				d.Evidence = append(d.Evidence, each)
			}
		}
	}
	return d
}

// say records the finding.
func (d draft) say(format string, args ...any) {
	d.format, d.args = format+d.rate(), args
	if !d.p.ledger.hasTold(d.Rule, d.topic) && !d.p.fold(d) {
		d.p.ledger.findings = append(d.p.ledger.findings, d.Finding)
	}
}

func (f *Finding) word() {
	f.Summary = fmt.Sprintf(f.format, f.args...)
	if f.receivers > 0 {
		f.Summary += fmt.Sprintf(". The same holds for %s", count(f.receivers, "more node"))
	}
	// A node's ID or a file's name keeps its case.
	word, _, _ := strings.Cut(f.Summary, " ")
	if word == "the" || word == "a" || word == "an" {
		f.Summary = strings.ToUpper(word[:1]) + f.Summary[1:]
	}
	f.args = nil
}
