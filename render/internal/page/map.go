package page

import (
	"fmt"
	"math"
	"strings"

	"github.com/pwsdump/pwsdump/internal/geo"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

// sketch is a geo-fence and the cells around it, to scale.
type sketch struct {
	Fence      string // an SVG path
	Layers     []sketchLayer
	Scale      string
	ScaleWidth string
	Centre     string
}

// sketchLayer is the cells in one kind of state, each kind with a shape of its own.
type sketchLayer struct{ Class, Label, Path string }

const (
	sketchWidth, sketchHeight = 400.0, 260.0
	kmPerDegree               = 111.195
)

// Drawn in this order, so that trouble is on top at a shared site.
var sketchMarks = [...]struct{ class, label, shape string }{
	{"fine", "confirmed, now ended", "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0"},
	{"onair", "still on air", "m-4-4h8v8h-8z"},
	{"open", "unknown or unconfirmed", "m0-6l6 6-6 6-6-6z"},
	{"down", "failed or lost", "m0-7l6.5 11h-13z"},
	{"missed", "not started", "m-5-5l10 10m0-10l-10 10"},
}

func markOf(l *pageLife) int {
	switch l.State {
	case track.Cancelled, track.Finished, track.Replaced:
		return 0
	case track.Broadcasting:
		return 1
	case track.Failed, track.Lost:
		return 3
	case track.NotStarted:
		return 4
	}
	return 2
}

// plane maps degrees to kilometres around a point, which is true enough for an
// alert area, and holds across the date line.
type plane struct {
	origin                   geo.Point
	left, right, bottom, top float64
}

func (p *plane) km(at geo.Point) (x, y float64) {
	east := math.Remainder(at[1]-p.origin[1], 360)
	return east * kmPerDegree * math.Cos(p.origin[0]*math.Pi/180), (at[0] - p.origin[0]) * kmPerDegree
}

func (p *plane) include(at geo.Point, radius float64) {
	x, y := p.km(at)
	p.left = min(p.left, x-radius)
	p.right = max(p.right, x+radius)
	p.bottom = min(p.bottom, y-radius)
	p.top = max(p.top, y+radius)
}

func (p *plane) scale() float64 {
	const margin, leastKm = 48, 0.5
	return min((sketchWidth-margin)/max(p.right-p.left, leastKm), (sketchHeight-margin)/max(p.top-p.bottom, leastKm))
}

func (p *plane) pixel(at geo.Point) (x, y float64) {
	x, y = p.km(at)
	return sketchWidth/2 + (x-(p.left+p.right)/2)*p.scale(), sketchHeight/2 - 6 - (y-(p.bottom+p.top)/2)*p.scale()
}

func newSketch(r *track.Report, w *track.WarningRow, lives []*pageLife) *sketch {
	var placed [len(sketchMarks)][]geo.Point
	var p *plane
	include := func(at geo.Point, radius float64) {
		if p == nil {
			p = &plane{origin: at}
		}
		p.include(at, radius)
	}
	for _, shape := range w.Shapes {
		for _, at := range shape.Points {
			include(at, shape.RadiusKm)
		}
	}
	for _, l := range lives {
		entry := r.Inventory(l.Cell)
		if entry != nil && entry.HasPosition {
			at := geo.Point{entry.Lat, entry.Lon}
			placed[markOf(l)] = append(placed[markOf(l)], at)
			include(at, 0)
		}
	}
	if p == nil {
		return nil
	}
	s := &sketch{Fence: p.fencePath(w.Shapes), Centre: fmt.Sprintf("%.2f°, %.2f°", p.origin[0], p.origin[1])}
	for i, points := range placed {
		mark := sketchMarks[i]
		if len(points) > 0 {
			s.Layers = append(s.Layers, sketchLayer{mark.class, words.Number(len(points)) + " " + mark.label, p.markPath(points, mark.shape)})
		}
	}
	// The longest of 1, 2 or 5 times a power of ten within a quarter of the width.
	limit := sketchWidth / 4 / p.scale()
	km := math.Pow10(int(math.Floor(math.Log10(limit))))
	for _, factor := range [...]float64{5, 2} {
		if km*factor <= limit {
			km *= factor
			break
		}
	}
	s.Scale = fmt.Sprintf("%.6g km", km)
	s.ScaleWidth = fmt.Sprintf("%.1f", km*p.scale())
	return s
}

func (p *plane) fencePath(shapes []geo.Shape) string {
	var path strings.Builder
	for _, shape := range shapes {
		verb := "M"
		for _, at := range shape.Points {
			x, y := p.pixel(at)
			fmt.Fprintf(&path, "%s%.1f %.1f", verb, x, y)
			verb = "L"
		}
		r := shape.RadiusKm * p.scale()
		if shape.Circle {
			half := fmt.Sprintf("a%.1f %.1f 0 1 0 ", r, r)
			fmt.Fprintf(&path, "m%.1f 0%s%.1f 0%s%.1f 0", -r, half, 2*r, half, -2*r)
		}
		path.WriteString("z")
	}
	return path.String()
}

// markPath draws one mark where several would cover each other.
func (p *plane) markPath(points []geo.Point, shape string) string {
	grain := 2.0
	if len(points) > 500 {
		grain = 12
	}
	var path strings.Builder
	drawn := map[[2]int]bool{}
	for _, at := range points {
		x, y := p.pixel(at)
		spot := [2]int{int(x / grain), int(y / grain)}
		if !drawn[spot] {
			drawn[spot] = true
			fmt.Fprintf(&path, "M%.0f %.0f%s", x, y, shape)
		}
	}
	return path.String()
}
