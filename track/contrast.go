package track

import (
	"fmt"
	"strings"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/geo"
)

// contrast sets the parts of one request against those of another.
func contrast(m, other *message, parts decode.Field, versus string) string {
	var texts []string
	add := func(part, carrier decode.Field, what string, show func(x, y *message) string) {
		switch whole := func(x, y *message) string { return strings.TrimSpace("the " + what + " " + show(x, y)) }; {
		case parts&part == 0:
		case m.Lacks(carrier):
			texts = append(texts, fmt.Sprintf("no %s %s %s", what, versus, whole(other, m)))
		case other.Lacks(carrier):
			texts = append(texts, fmt.Sprintf("%s %s none", whole(m, other), versus))
		default:
			texts = append(texts, fmt.Sprintf("%s %s %s", whole(m, other), versus, show(other, m)))
		}
	}
	plain := func(part decode.Field, what string, show func(x, y *message) string) { add(part, part, what, show) }
	nothing := func(_, _ *message) string { return "" }
	add(decode.FieldText, decode.FieldContents, "text", func(x, y *message) string { return quote(x.Text+x.Data, y.Text+y.Data) })
	plain(decode.FieldWarningType, "warning type", func(x, _ *message) string { return "(" + cbs.WarningType(x.WarningType).String() + ")" })
	plain(decode.FieldFence, "geo-fence", fenceWords)
	plain(decode.FieldList, "warning area", func(x, y *message) string { return areaWords(x.round.scope, y.round.scope) })
	plain(decode.FieldPeriod, "period", func(x, _ *message) string { return fmt.Sprintf("%d s", x.Period) })
	plain(decode.FieldBroadcasts, "count", func(x, _ *message) string { return fmt.Sprint(x.Broadcasts) })
	plain(decode.FieldConcurrent, "concurrent indicator", nothing)
	plain(decode.FieldCancelAll, "cancel-all indicator", nothing)
	return strings.Join(texts, ", and ")
}

// fenceWords also names the first point that differs, as the rest may look alike.
func fenceWords(x, y *message) string {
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
func areaWords(s, other *scope) string {
	if s.isList() {
		return fmt.Sprintf("(%s: %s)", count(len(s.ids), "cell"), some(ownFirst(s.ids, other.ids), decode.Cell.String))
	}
	return fmt.Sprintf("(%s: %s)", count(len(s.areas), "area"), some(ownFirst(s.areas, other.areas), decode.Area.String))
}

func ownFirst[T ~uint64](own, other sortedSet[T]) []T {
	only, both := make([]T, 0, len(own)), []T(nil)
	for _, item := range own {
		if other.has(item) {
			both = append(both, item)
		} else {
			only = append(only, item)
		}
	}
	return append(only, both...)
}
