// Package geo reads Warning Area Coordinates (TS 23.041 §9.3.63): the
// geo-fence outside which a phone stays silent.
package geo

import (
	"fmt"
	"math"

	"github.com/pwsdump/pwsdump/internal/per"
)

// Point is a latitude and a longitude in degrees.
type Point [2]float64

// Shape is a polygon, or a circle around its one point.
type Shape struct {
	Circle   bool
	Points   []Point
	RadiusKm float64
}

func (s Shape) String() string {
	if s.Circle {
		return fmt.Sprintf("circle of %.4g km around %s", s.RadiusKm, s.Points[0])
	}
	return fmt.Sprintf("polygon of %d points from %s", len(s.Points), s.Points[0])
}

func (p Point) String() string { return fmt.Sprintf("%.5f, %.5f", p[0], p[1]) }

// Fence is all that could be read of the coordinates.
type Fence struct {
	Shapes []Shape
	// Notes puts the elements that are no shapes into words.
	Notes []string
	// Fault is the first thing that is not well formed, found against due.
	Fault string
}

const (
	tagWait = iota + 1
	tagPolygon
	tagCircle

	headerOctets = 2
	circleOctets = 8
	angleBits    = 22
)

// Read reads a run of elements: a tag of 4 bits, a length of 10 that counts
// the header, 2 spare bits, and the value.
func Read(data []byte) Fence {
	var f Fence
	for r := per.NewReader(data); r.Left() > 0; {
		left := r.Left() / 8
		tag, size := r.Bits(4), int(r.Bits(12)>>2)
		if size < headerOctets || size > left {
			f.fault("a geo-fence element claims %d octets with %d left; %d or more that fit were due", size, left, headerOctets)
			break
		}
		f.element(tag, r.Octets(size-headerOctets))
	}
	return f
}

func (f *Fence) fault(format string, args ...any) {
	if f.Fault == "" {
		f.Fault = fmt.Sprintf(format, args...)
	}
}

func (f *Fence) element(tag uint64, value []byte) {
	r := per.NewReader(value)
	switch tag {
	case tagWait:
		switch {
		case len(value) != 1:
			f.fault("the geo-fence's wait time has %d octets; 1 was due", len(value))
		case value[0] == 255:
			f.Notes = append(f.Notes, "wait for a position as long as the phone's default")
		default:
			f.Notes = append(f.Notes, fmt.Sprintf("wait up to %d s for a position", value[0]))
		}
	case tagPolygon:
		var polygon Shape
		for r.Left() >= 2*angleBits {
			polygon.Points = append(polygon.Points, point(&r))
		}
		if len(polygon.Points) < 3 || r.Left() >= 8 {
			f.fault("a polygon has %d points in %d octets; 3 or more whole points were due", len(polygon.Points), len(value))
		}
		if len(polygon.Points) > 0 {
			f.Shapes = append(f.Shapes, polygon)
		}
	case tagCircle:
		if len(value) != circleOctets {
			f.fault("a circle has %d octets; %d were due", len(value), circleOctets)
			return
		}
		f.Shapes = append(f.Shapes, Shape{Circle: true, Points: []Point{point(&r)}, RadiusKm: float64(r.Bits(20)) / 64})
	default:
		f.fault("a geo-fence element has the tag %d; 1, 2 or 3 was due", tag)
	}
}

// point rounds to a millionth of a degree, finer than the encoding's step.
func point(r *per.Reader) Point {
	angle := func(span float64) float64 {
		return math.Round((float64(r.Bits(angleBits))*span/(1<<angleBits)-span/2)*1e6) / 1e6
	}
	return Point{angle(180), angle(360)}
}
