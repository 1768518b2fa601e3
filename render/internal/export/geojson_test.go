package export_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/geo"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/render/internal/scene"
	"github.com/pwsdump/pwsdump/track"
)

type feature struct {
	Type     string
	Geometry struct {
		Type        string
		Coordinates json.RawMessage
	}
	Properties map[string]any
}

func features(t *testing.T, report *track.Report) []feature {
	t.Helper()
	var collection struct {
		Type     string
		Features []feature
	}
	if err := json.Unmarshal([]byte(scene.Written(t, report, render.Options{Format: "geojson"})), &collection); err != nil || collection.Type != "FeatureCollection" {
		t.Fatal(collection.Type, err)
	}
	return collection.Features
}

func TestTheMapHasTheFenceAndEachCell(t *testing.T) {
	all := features(t, scene.Sample(t))
	var fence orb.Polygon
	if err := json.Unmarshal(all[0].Geometry.Coordinates, &fence); err != nil || all[0].Geometry.Type != "Polygon" || len(all) != 17 {
		t.Fatal(len(all), all[0], err)
	}
	states := map[string]int{}
	for _, f := range all[1:] {
		var at orb.Point
		if err := json.Unmarshal(f.Geometry.Coordinates, &at); err != nil || f.Type != "Feature" || at.Lat() < 50 || !planar.PolygonContains(fence, at) {
			t.Errorf("%+v is not in the fence: %v", f, err)
		}
		states[fmt.Sprint(f.Properties["site"], " ", f.Properties["state"])]++
	}
	if states["Campsite not-started"] != 3 || states["Mill-Bridge lost"] != 2 {
		t.Error(states)
	}
}

func TestTheMapCutsACircleAtTheDateLineAndShowsWhatTheRequestLeftOut(t *testing.T) {
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	l.Start(synth.Flood.But(func(a *synth.Alert) {
		a.Fence = []geo.Shape{{Circle: true, Points: []geo.Point{{-16.8, 179.99}}, RadiusKm: 10}}
	}), l.Cells(1), l.Cells(1))
	all := features(t, scene.Analysed(t, c,
		track.InventoryCell{Cell: l.Cells(2).Cells[0], Lat: -16.8, Lon: -179.98, HasPosition: true},
		track.InventoryCell{Cell: l.Cells(3).Cells[0], Lat: -18, Lon: 178, HasPosition: true}))
	got := words.Each(all, func(f feature) string {
		return fmt.Sprintln(f.Geometry.Type, f.Properties["radius_km"], f.Properties["warning"], f.Properties["reason"])
	})
	want := []string{"MultiPolygon 10 4371/0x4010 <nil>\n", "Point <nil> 4371/0x4010 fence-not-covered\n", "Point <nil> <nil> <nil>\n"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
