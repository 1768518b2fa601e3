package track

import (
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Generation is a warning's reach in the cells of one radio.
type Generation struct {
	// Name is 5G, 4G, 3G or 2G.
	Name string
	// Of its Cells, Confirmed were ever on air, and OnAir still are.
	Cells, Confirmed, OnAir int
}

// generations has a place for each, by its number.
type generations [6]Generation

func (all *generations) add(c *network.Cell, l *life.Lifecycle, cells int) {
	g := &all[c.ID.Generation()]
	if g.Cells == 0 {
		g.Name = c.ID.Generation().String()
	}
	g.Cells += cells
	if l.EverOnAir() {
		g.Confirmed += cells
	}
	if l.State == life.Broadcasting {
		g.OnAir += cells
	}
}

// rows gives those that have cells, the newest first.
func (all *generations) rows() (rows []Generation) {
	for i := len(all) - 1; i >= 0; i-- {
		if all[i].Cells > 0 {
			rows = append(rows, all[i])
		}
	}
	return rows
}
