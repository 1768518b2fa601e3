package rules

import (
	"fmt"
	"strings"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/geo"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// contrast sets the parts of one request against those of another.
func (p *Pass) contrast(m, other *network.Message, parts decode.Field, versus string) string {
	var texts []string
	add := func(part, carrier decode.Field, what string, show func(x, y *network.Message) string) {
		whole := func(x, y *network.Message) string { return strings.TrimSpace("the " + what + " " + show(x, y)) }
		switch {
		case parts&part == 0:
		case m.Lacks(carrier):
			texts = append(texts, fmt.Sprintf("no %s %s %s", what, versus, whole(other, m)))
		case other.Lacks(carrier):
			texts = append(texts, fmt.Sprintf("%s %s none", whole(m, other), versus))
		default:
			texts = append(texts, fmt.Sprintf("%s %s %s", whole(m, other), versus, show(other, m)))
		}
	}
	plain := func(part decode.Field, what string, show func(x, y *network.Message) string) {
		add(part, part, what, show)
	}
	nothing := func(_, _ *network.Message) string { return "" }
	add(decode.FieldText, decode.FieldContents, "text", func(x, y *network.Message) string { return quote(x.Text+x.Data, y.Text+y.Data) })
	plain(decode.FieldWarningType, "warning type", func(x, _ *network.Message) string { return "(" + cbs.WarningType(x.WarningType).String() + ")" })
	plain(decode.FieldFence, "geo-fence", fenceWords)
	plain(decode.FieldList, "warning area", func(x, y *network.Message) string { return areaWords(p.Of(x).Round.Scope, p.Of(y).Round.Scope) })
	plain(decode.FieldPeriod, "period", func(x, _ *network.Message) string { return fmt.Sprintf("%d s", x.Period) })
	plain(decode.FieldBroadcasts, "count", func(x, _ *network.Message) string { return fmt.Sprint(x.Broadcasts) })
	plain(decode.FieldConcurrent, "concurrent indicator", nothing)
	plain(decode.FieldCancelAll, "cancel-all indicator", nothing)
	return strings.Join(texts, ", and ")
}

// fenceWords also names the first point that differs, as the rest may look alike.
func fenceWords(x, y *network.Message) string {
	text := some(x.Shapes, geo.Shape.String)
	for i, shape := range x.Shapes[:min(len(x.Shapes), len(y.Shapes))] {
		for j, p := range shape.Points[:min(len(shape.Points), len(y.Shapes[i].Points))] {
			if j > 0 && p != y.Shapes[i].Points[j] {
				return fmt.Sprintf("(%s; point %d at %s)", text, j+1, p)
			}
		}
	}
	return "(" + text + ")"
}

// areaWords names first what the other area lacks.
func areaWords(s, other *network.Scope) string {
	if s.IsList() {
		return fmt.Sprintf("(%s: %s)", count(len(s.IDs), "cell"), some(ownFirst(s.IDs, other.IDs), decode.Cell.String))
	}
	return fmt.Sprintf("(%s: %s)", count(len(s.Areas), "area"), some(ownFirst(s.Areas, other.Areas), decode.Area.String))
}

func ownFirst[T ~uint64](own, other lists.Set[T]) []T {
	only, both := make([]T, 0, len(own)), []T(nil)
	for _, item := range own {
		if other.Has(item) {
			both = append(both, item)
		} else {
			only = append(only, item)
		}
	}
	return append(only, both...)
}
