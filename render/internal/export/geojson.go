package export

import (
	"cmp"
	"iter"
	"math"
	"strconv"
	"time"

	"github.com/pwsdump/pwsdump/internal/geo"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/render/internal/sink"
	"github.com/pwsdump/pwsdump/track"
)

// WriteGeoJSON writes the geo-fences, and the cells that have a position, as one
// collection of RFC 7946.
func WriteGeoJSON(out *sink.Writer, r *track.Report, remarks digest.Remarks) {
	w := newRowWriter(out, r, Options{Format: "json"})
	out.Print(`{"type": "FeatureCollection", `)
	caveats := append(digest.Caveats(r, time.UTC), remarks.Caveats...)
	if len(caveats) > 0 {
		w.texts("caveats", caveats)
		out.Put(append(w.buffer, ',', ' '))
	}
	w.preface("", ", ")
	out.Print(`"features": `)
	w.begin(nil)
	for warning := range digest.Pointers(r.Warnings()) {
		for _, shape := range warning.Shapes {
			w.row(func(e *encoder) { e.fence(warning, shape) })
		}
	}
	for c := range placedCells(r) {
		w.row(func(e *encoder) { e.placedCell(c) })
		if out.Failed() {
			break
		}
	}
	w.end()
	out.Print("}\n")
}

func (e *encoder) feature(kind string, coordinates func(), properties func(*encoder)) {
	e.text("type", "Feature")
	e.nested("geometry", true, func() {
		e.object(func(e *encoder) {
			e.text("type", kind)
			e.nested("coordinates", true, coordinates)
		})
	})
	e.nested("properties", true, func() { e.object(properties) })
}

func (e *encoder) position(p geo.Point) {
	e.list(2, func(i int) { e.buffer = strconv.AppendFloat(e.buffer, math.Round(p[1-i]*1e6)/1e6, 'f', -1, 64) })
}

func (e *encoder) fence(w *track.WarningRow, shape geo.Shape) {
	outlines := shape.Outlines()
	path := func(points []geo.Point) { e.list(len(points), func(i int) { e.position(points[i]) }) }
	polygon := func(i int) { e.list(1, func(int) { path(outlines[i]) }) }
	kind, coordinates := "MultiPolygon", func() { e.list(len(outlines), polygon) }
	switch len(outlines) {
	case 0: // malformed, and without area
		kind, coordinates = "MultiPoint", func() { path(shape.Points) }
	case 1:
		kind, coordinates = "Polygon", func() { polygon(0) }
	}
	e.feature(kind, coordinates, func(e *encoder) {
		e.text("kind", "geo-fence")
		e.text("warning", w.String())
		e.warningID(w.WarningID)
		e.text("category", w.Category)
		e.text("status", w.Status)
		e.text("text", w.Text)
		e.text("text_note", w.TextNote)
		e.text("shape", shapeType(shape))
		e.decimal("radius_km", shape.RadiusKm, shape.Circle)
	})
}

// placedCell is a cell with a position, and how one warning fared there, if any concerns it.
type placedCell struct {
	name    string
	entry   *track.InventoryCell
	warning track.WarningID
	life    *track.Lifecycle
	missed  *track.Missed
}

func placedCells(r *track.Report) iter.Seq[placedCell] {
	return func(yield func(placedCell) bool) {
		type key struct {
			*track.InventoryCell
			track.WarningID
		}
		placed := func(cell string) *track.InventoryCell {
			entry := r.Inventory(cell)
			if entry == nil || !entry.HasPosition {
				return nil
			}
			return entry
		}
		var order []key
		missed := map[key]*track.Missed{}
		for m := range digest.Missed(r) {
			k := key{placed(m.Cell), m.WarningID}
			if k.InventoryCell != nil && missed[k] == nil {
				kept := *m
				missed[k] = &kept
				order = append(order, k)
			}
		}
		written := map[string]bool{}
		write := func(k key, life *track.Lifecycle) bool {
			c := placedCell{k.Cell.Name(k.InventoryCell.NID), k.InventoryCell, k.WarningID, life, missed[k]}
			written[c.name] = true
			delete(missed, k)
			return yield(c)
		}
		for life := range r.Cells() {
			k := key{placed(life.Cell), life.WarningID}
			if k.InventoryCell != nil && !write(k, life) {
				return
			}
		}
		for _, k := range order {
			if missed[k] != nil && !write(k, nil) {
				return
			}
		}
		_, filtered := r.Filtered()
		if filtered {
			return
		}
		for entry := range digest.Pointers(r.Options().Inventory) {
			none := track.WarningID{MessageID: track.Absent, Serial: track.Absent}
			if entry.HasPosition && !written[entry.Cell.Name(entry.NID)] && !write(key{entry, none}, nil) {
				return
			}
		}
	}
}

func (e *encoder) placedCell(c placedCell) {
	life := cmp.Or(c.life, &track.Lifecycle{OnAir: track.Absent})
	missed := cmp.Or(c.missed, &track.Missed{Duration: track.Absent})
	e.feature("Point", func() { e.position(geo.Point{c.entry.Lat, c.entry.Lon}) }, func(e *encoder) {
		e.text("kind", "cell")
		e.text("cell", c.name)
		e.text("cell_name", c.entry.Name)
		e.text("site", c.entry.Site)
		e.flag("in_service", !c.entry.NotInService, true)
		e.text("node", cmp.Or(life.Node, missed.Node))
		e.text("warning", c.warning.String())
		e.warningID(c.warning)
		if c.life != nil {
			e.text("state", life.State.String())
			e.flag("inferred", life.Inferred, true)
		}
		e.time("started", life.Started)
		e.time("ended", life.Ended)
		e.seconds("on_air_seconds", life.OnAir)
		e.text("reason", missed.Reason)
		e.text("cause", missed.Cause)
		e.flag("certain", missed.Certain, c.missed != nil)
		e.time("since", missed.Since)
		e.time("until", missed.Until)
		e.seconds("missed_seconds", missed.Duration)
	})
}
