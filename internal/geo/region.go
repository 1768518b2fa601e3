package geo

import (
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"
	orbgeo "github.com/paulmach/orb/geo"
	"github.com/paulmach/orb/planar"
)

func (p Point) lonLat() orb.Point { return orb.Point{p[1], p[0]} }

// orb measures on a sphere as wide as the equator. The mean radius errs less.
const orbMetresPerKm = 1000 * orb.EarthRadius / 6371008.8

// Region is the ground that a geo-fence covers: that of any of its shapes.
type Region struct {
	circles []Shape
	rings   []orb.Ring
	bounds  []orb.Bound // of the rings
}

// NewRegion leaves out shapes that have no area.
func NewRegion(shapes []Shape) *Region {
	r := &Region{}
	for _, s := range shapes {
		if s.Circle && len(s.Points) == 1 {
			r.circles = append(r.circles, s)
			continue
		}
		for _, ring := range s.rings() {
			r.rings = append(r.rings, ring)
			r.bounds = append(r.bounds, ring.Bound())
		}
	}
	return r
}

// Contains reports whether a phone at p is inside.
func (r *Region) Contains(p Point) bool {
	at := p.lonLat()
	for i, ring := range r.rings {
		if r.bounds[i].Contains(at) && planar.RingContains(ring, at) {
			return true
		}
	}
	return slices.ContainsFunc(r.circles, func(s Shape) bool {
		const leastKmPerDegree = 111
		near := math.Abs(p[0]-s.Points[0][0])*leastKmPerDegree < s.RadiusKm
		return near && orbgeo.DistanceHaversine(s.Points[0].lonLat(), at) < s.RadiusKm*orbMetresPerKm
	})
}

// Outlines gives a shape as RFC 7946 §3.1.6 and §3.1.9 want it: closed rings,
// counterclockwise, and cut at the 180th meridian. One without area has none.
func (s Shape) Outlines() (outlines [][]Point) {
	for _, ring := range s.rings() {
		outline := make([]Point, len(ring))
		for i, at := range ring {
			outline[i] = Point{at.Lat(), at.Lon()}
		}
		outlines = append(outlines, outline)
	}
	return outlines
}

func (s Shape) rings() (rings []orb.Ring) {
	corners := s.corners()
	if len(corners) < 3 {
		return nil
	}
	whole := unwrapped(corners)
	if whole.Orientation() == orb.CW {
		whole.Reverse()
	}
	for _, turn := range [...]float64{0, -360, 360} {
		turned := whole.Clone()
		for i := range turned {
			turned[i][0] += turn
		}
		part := clip.Ring(orb.Bound{Min: orb.Point{-180, -90}, Max: orb.Point{180, 90}}, turned)
		if len(part) > 3 && part.Bound().Left() < part.Bound().Right() && part.Bound().Bottom() < part.Bound().Top() {
			rings = append(rings, part)
		}
	}
	return rings
}

func (s Shape) corners() (corners orb.Ring) {
	if !s.Circle {
		for _, p := range s.Points {
			corners = append(corners, p.lonLat())
		}
		return corners
	}
	const sides = 72 // within 0.1% of the radius
	for i := 0; i < sides && len(s.Points) == 1 && s.RadiusKm > 0; i++ {
		corners = append(corners, orbgeo.PointAtBearingAndDistance(s.Points[0].lonLat(), 360*float64(i)/sides, s.RadiusKm*orbMetresPerKm))
	}
	return corners
}

// unwrapped closes a ring, and lets each side take the short way round, so that
// longitudes may pass 180. A ring that goes all the way round holds a pole.
func unwrapped(corners orb.Ring) orb.Ring {
	ring := slices.Clone(corners)
	if ring[0] != ring[len(ring)-1] {
		ring = append(ring, ring[0])
	}
	latitudes := 0.0
	for i := 1; i < len(ring); i++ {
		ring[i][0] -= 360 * math.Round((ring[i][0]-ring[i-1][0])/360)
		latitudes += ring[i].Lat()
	}
	first, last := ring[0], ring[len(ring)-1]
	if math.Abs(last.Lon()-first.Lon()) > 180 {
		pole := math.Copysign(90, latitudes)
		ring = append(ring, orb.Point{last.Lon(), pole}, orb.Point{first.Lon(), pole}, first)
	}
	return ring
}
