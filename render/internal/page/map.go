package page

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/geo"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

// sketch is a geo-fence and the cells around it, to scale.
type sketch struct {
	Width, Height int
	Fence, Grid   string // SVG paths
	GridLabels    []label
	Layers        []sketchLayer
	Labels        []label
	Scale         string
	ScaleWidth    string
	Unplaced      string
}

// sketchLayer is the cells with one outcome, each outcome with a shape of its own.
type sketchLayer struct{ Class, Label, Path string }

// Drawn in this order, so that trouble is on top at a shared mast.
var markShapes = [...]string{
	digest.Warned:       "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
	digest.NotKnown:     "m0-5l5 5-5 5-5-5z",
	digest.NotConfirmed: "m-5-5h10v10h-10z",
	digest.Interrupted:  "m0-7l7 12h-14z",
	digest.NotWarned:    "m-4-4l8 8m0-8l-8 8",
}

// crowd is more marks of one kind than a map can keep apart.
const crowd = 500

// spot is a cell that has a position.
type spot struct {
	at      geo.Point
	site    string
	outcome digest.Outcome
}

// fate is how a warning fared in a cell.
type fate struct {
	cell, node string
	outcome    digest.Outcome
}

// gatherMisses keeps what the maps need, which is nothing without an inventory.
func (b *builder) gatherMisses() {
	if len(b.Report.Options().Inventory) == 0 {
		return
	}
	for m := range digest.Missed(b.Report) {
		if m.Cell != "" {
			b.misses[m.WarningID] = append(b.misses[m.WarningID], fate{m.Cell, m.Node, digest.ReasonOf(m).Outcome})
		}
	}
}

func (b *builder) spots(w *track.WarningRow) (spots []spot, unplaced int) {
	fates := slices.Clone(b.misses[w.WarningID])
	missed := map[string]bool{}
	for _, f := range fates {
		missed[f.cell] = true
	}
	for _, l := range b.cells.byWarning[w.WarningID] {
		if missed[l.Cell] {
			continue
		}
		f := fate{l.Cell, l.Node, digest.Warned}
		if l.Started.IsZero() && l.State != track.Cancelled {
			f.outcome = digest.NotKnown
		}
		fates = append(fates, f)
	}
	for _, f := range fates {
		entry := b.Report.Inventory(f.cell)
		if entry == nil || !entry.HasPosition {
			unplaced++
			continue
		}
		site, _ := digest.SiteOf(b.Report, f.cell, f.node, b.nodeNames[f.node])
		spots = append(spots, spot{geo.Point{entry.Lat, entry.Lon}, site, f.outcome})
	}
	return spots, unplaced
}

// sketch is nil if there is nothing to draw.
func (b *builder) sketch(w *track.WarningRow) *sketch {
	spots, unplaced := b.spots(w)
	p := newPlane(w.Shapes, spots)
	if p == nil {
		return nil
	}
	s := &sketch{Width: sketchWidth, Height: int(p.height), Fence: p.fencePath(w.Shapes), Labels: p.siteLabels(spots)}
	s.Grid, s.GridLabels = p.graticule()
	var byOutcome [len(markShapes)][]geo.Point
	for _, each := range spots {
		byOutcome[each.outcome] = append(byOutcome[each.outcome], each.at)
	}
	for o, points := range byOutcome {
		if len(points) > 0 {
			s.Layers = append(s.Layers, sketchLayer{outcomes[o].class, outcomes[o].label, p.markPath(points, markShapes[o])})
		}
	}
	// In a crowd, what is not known would hide all that is.
	if len(byOutcome[digest.Warned]) > crowd && len(byOutcome[digest.NotKnown]) > 0 {
		s.Layers[0], s.Layers[1] = s.Layers[1], s.Layers[0]
	}
	km := roundBelow(sketchWidth / 4 / p.scale)
	s.Scale = fmt.Sprintf("%.6g km", km)
	s.ScaleWidth = fmt.Sprintf("%.1f", km*p.scale)
	switch {
	case unplaced > 0 && spots == nil:
		s.Unplaced = "A cell list with positions (--cells) puts the sites on this map."
	case unplaced > 0:
		s.Unplaced = "Not on the map for want of a position: " + words.Count(unplaced, "cell") + "."
	}
	return s
}

// roundBelow is the largest of 1, 2 or 5 times a power of ten within limit.
func roundBelow(limit float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(limit))))
	for _, factor := range [...]float64{5, 2} {
		if power*factor <= limit {
			return power * factor
		}
	}
	return power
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
		if shape.Circle {
			r := shape.RadiusKm * p.scale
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
	if len(points) > crowd {
		grain = 10
	}
	var path strings.Builder
	drawn := map[[2]int]bool{}
	for _, at := range points {
		x, y := p.pixel(at)
		square := [2]int{int(x / grain), int(y / grain)}
		if !drawn[square] {
			drawn[square] = true
			fmt.Fprintf(&path, "M%.0f %.0f%s", x, y, shape)
		}
	}
	return path.String()
}
