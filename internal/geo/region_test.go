package geo_test

import (
	"math"
	"testing"

	"github.com/pwsdump/pwsdump/internal/geo"
)

var (
	valley = geo.Shape{Points: []geo.Point{{50, 7}, {51, 7}, {50.5, 7.5}, {51, 8}, {50, 8}}}
	fiji   = geo.Shape{Points: []geo.Point{{-17, 179}, {-16, 179}, {-16, -179}, {-17, -179}}}
	attu   = geo.Shape{Circle: true, Points: []geo.Point{{60, -179.9}}, RadiusKm: 20}
	arctic = geo.Shape{Circle: true, Points: []geo.Point{{89, 0}}, RadiusKm: 500}
	line   = geo.Shape{Points: []geo.Point{{1, 1}, {2, 2}}}
)

func TestRegionHoldsWhatAnyShapeDoes(t *testing.T) {
	region := geo.NewRegion([]geo.Shape{valley, fiji, attu, arctic, line})
	for at, want := range map[geo.Point]bool{
		{50.2, 7.5}: true, {50.8, 7.5}: false,
		{-16.5, 179.5}: true, {-16.5, -179.5}: true, {-16.5, 0}: false, {-16.5, 178.9}: false,
		// A degree of longitude is 55.6 km there.
		{60, 179.75}: true, {60, 179.73}: false, {60.179, -179.9}: true, {60.181, -179.9}: false,
		{88, 180}: true, {1.5, 1.5}: false,
	} {
		if region.Contains(at) != want {
			t.Errorf("%v: want %v", at, want)
		}
	}
}

func TestOutlinesAreClosedCounterclockwiseAndCut(t *testing.T) {
	for _, c := range []struct {
		shape         geo.Shape
		parts         int
		squareDegrees float64
	}{{valley, 1, 0.75}, {fiji, 2, 2}, {attu, 2, 0.203}, {arctic, 1, 1599}, {line, 0, 0}} {
		outlines := c.shape.Outlines()
		area := 0.0
		for _, ring := range outlines {
			for i, p := range ring[1:] {
				area += (ring[i][1]*p[0] - p[1]*ring[i][0]) / 2
				if math.Abs(p[1]) > 180 || ring[0] != ring[len(ring)-1] {
					t.Errorf("%v: %v", c.shape, ring)
				}
			}
		}
		if len(outlines) != c.parts || math.Abs(area-c.squareDegrees) > c.squareDegrees/100 {
			t.Errorf("%v: %d parts with the area %g", c.shape, len(outlines), area)
		}
	}
}
