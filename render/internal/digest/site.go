package digest

import (
	"cmp"
	"strings"

	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track"
)

// SiteOf gives the name by which people know the place of a cell or node, and a
// key that tells two places of one name apart.
func SiteOf(r *track.Report, cell, node, nodeName string) (name, key string) {
	entry := cmp.Or(r.Inventory(cell), &track.InventoryCell{})
	// A BSC or an RNC has the cells of a whole region.
	if strings.HasPrefix(cell, "gsm:") || strings.HasPrefix(cell, "sai:") {
		node, nodeName = "", ""
	}
	switch {
	case entry.Site != "":
		return entry.Site, entry.Site
	case nodeName != "":
		return nodeName, node
	case entry.Name != "":
		shared := sharedName(r, entry)
		name = cmp.Or(shared, entry.Name)
		return name, name + " " + (entry.Cell &^ 0xff).String()
	}
	return cmp.Or(node, cell), cmp.Or(node, cell)
}

// sharedName finds the site in a list that names only cells: "Weir A" beside
// "Weir B" is at the Weir.
func sharedName(r *track.Report, entry *track.InventoryCell) string {
	stem := withoutLastWord(entry.Name)
	if stem == "" {
		return ""
	}
	for _, beside := range [...]ident.Cell{entry.Cell - 1, entry.Cell + 1} {
		if withoutLastWord(InventoryName(r, beside.Name(entry.NID))) == stem {
			return stem
		}
	}
	return ""
}

func withoutLastWord(name string) string {
	const longestSector = 4
	at := strings.LastIndexAny(name, " _-/")
	if at < 2 || len(name)-at-1 > longestSector {
		return ""
	}
	return strings.TrimRight(name[:at], " _-/")
}
