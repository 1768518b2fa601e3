package page

import (
	"fmt"
	"math"

	"github.com/pwsdump/pwsdump/internal/geo"
)

const (
	sketchWidth = 520
	kmPerDegree = 111.195
)

// plane maps degrees to the pixels of a sketch, by way of kilometres around a
// point. That is true enough for an alert area, and holds across the date line.
type plane struct {
	origin                   geo.Point
	left, right, bottom, top float64
	// scale is in pixels to the kilometre.
	scale, height float64
}

// newPlane fits all that is to be drawn, and is nil if that is nothing.
func newPlane(shapes []geo.Shape, spots []spot) *plane {
	var p *plane
	include := func(at geo.Point, radius float64) {
		if p == nil {
			p = &plane{origin: at}
		}
		x, y := p.km(at)
		p.left, p.right = min(p.left, x-radius), max(p.right, x+radius)
		p.bottom, p.top = min(p.bottom, y-radius), max(p.top, y+radius)
	}
	includeAll := func() {
		for _, shape := range shapes {
			for _, at := range shape.Points {
				include(at, shape.RadiusKm)
			}
		}
		for _, each := range spots {
			include(each.at, 0)
		}
	}
	includeAll()
	if p == nil {
		return nil
	}
	// Again from the middle, where east and west have their mean scale.
	p = &plane{origin: p.degrees((p.left+p.right)/2, (p.bottom+p.top)/2)}
	includeAll()

	const margin, leastKm, lowest, highest = 64, 0.5, 400, 500
	wide, tall := max(p.right-p.left, leastKm), max(p.top-p.bottom, leastKm)
	p.scale = min((sketchWidth-margin)/wide, (highest-margin)/tall)
	p.height = math.Round(max(lowest, tall*p.scale+margin))
	return p
}

func (p *plane) kmEast() float64 { return kmPerDegree * max(0.01, math.Cos(p.origin[0]*math.Pi/180)) }

func (p *plane) km(at geo.Point) (x, y float64) {
	return math.Remainder(at[1]-p.origin[1], 360) * p.kmEast(), (at[0] - p.origin[0]) * kmPerDegree
}

func (p *plane) degrees(x, y float64) geo.Point {
	return geo.Point{p.origin[0] + y/kmPerDegree, p.origin[1] + x/p.kmEast()}
}

func (p *plane) pixel(at geo.Point) (x, y float64) {
	x, y = p.km(at)
	return sketchWidth/2 + (x-(p.left+p.right)/2)*p.scale, p.height/2 - (y-(p.bottom+p.top)/2)*p.scale
}

// graticule draws a few parallels and meridians, by which a reader finds the place.
func (p *plane) graticule() (path string, labels []label) {
	name := func(degrees float64, sides string) string {
		side := sides[:1]
		if degrees < 0 {
			side = sides[1:]
		}
		return fmt.Sprintf("%.7g° %s", math.Abs(degrees), side)
	}
	const apart, edge = 200, 40 // pixels
	halfWide, halfTall := (sketchWidth/2-edge)/p.scale, (p.height/2-edge)/p.scale
	low, high := p.degrees(-halfWide, -halfTall), p.degrees(halfWide, halfTall)
	step := roundBelow(apart / p.scale / kmPerDegree)
	for n := math.Ceil(max(low[0], -90) / step); n*step <= min(high[0], 90); n++ {
		_, y := p.pixel(geo.Point{n * step, 0})
		path += fmt.Sprintf("M0 %.0fH%d", y, sketchWidth)
		labels = append(labels, label{X: 4, Y: int(y) - 3, Text: name(n*step, "NS")})
	}
	step = roundBelow(apart / p.scale / p.kmEast())
	for n := math.Ceil(max(low[1], p.origin[1]-180) / step); n*step < min(high[1], p.origin[1]+180); n++ {
		x, _ := p.pixel(geo.Point{0, n * step})
		path += fmt.Sprintf("M%.0f 0V%.0f", x, p.height)
		labels = append(labels, label{X: int(x) + 3, Y: 12, Text: name(math.Remainder(n*step, 360), "EW")})
	}
	return path, labels
}
