package geo_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/geo"
)

var shapes = []geo.Shape{
	{Points: []geo.Point{{45, 90}, {-45, -90}, {0, 0}}},
	{Circle: true, Points: []geo.Point{{22.5, -135}}, RadiusKm: 2.5},
}

func TestShapesInDegrees(t *testing.T) {
	got := geo.Read(append([]byte{0x10, 0x0c, 30}, synth.Coordinates(shapes...)...))
	if fmt.Sprintf("%#v", got.Shapes) != fmt.Sprintf("%#v", shapes) || got.Fault != "" || got.Notes[0] != "wait up to 30 s for a position" {
		t.Errorf("got %+v", got)
	}
}

func TestFaultsKeepWhatCameBefore(t *testing.T) {
	for fault, tail := range map[string][]byte{
		"claims 10 octets with 3 left": {0x30, 0x28, 0},
		"the tag 9":                    {0x90, 0x08},
		"a circle has 1 octets":        {0x30, 0x0c, 0},
		"a polygon has 0 points":       {0x20, 0x08},
	} {
		got := geo.Read(append(synth.Coordinates(shapes...), tail...))
		if len(got.Shapes) != 2 || !strings.Contains(got.Fault, fault) {
			t.Errorf("got %+v, want %q", got, fault)
		}
	}
}

func FuzzFence(f *testing.F) {
	f.Add(synth.Coordinates(shapes...))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, s := range geo.Read(data).Shapes {
			for _, p := range s.Points {
				if math.Abs(p[0]) > 90 || math.Abs(p[1]) > 180 || s.String() == "" {
					t.Errorf("%v is not on Earth", p)
				}
			}
		}
	})
}
