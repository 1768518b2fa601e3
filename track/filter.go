package track

import (
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Filter narrows what a Report shows, never what it found. A row must pass each
// field that is set, by any of its values.
type Filter struct {
	// Cells are names, prefixes of names, IDs in decimal or 0x, or names or
	// sites from the inventory.
	Cells []string
	// Nodes are IDs with or without their prefix, names or addresses.
	Nodes               []string
	MessageIDs, Serials []uint16
	Since, Until        time.Time
}

// Keeps reports whether a warning passes the filter's MessageIDs and Serials.
func (f *Filter) Keeps(id WarningID) bool {
	among := func(values []uint16, n int) bool {
		return len(values) == 0 || n != Absent && slices.Contains(values, uint16(n))
	}
	return among(f.MessageIDs, id.MessageID) && among(f.Serials, id.Serial)
}

// Filter returns the same report, narrowed.
func (r *Report) Filter(f Filter) *Report { return &Report{r.analysis, newSelection(r.analysis, f)} }

// Filtered gives the report's filter, if it has one.
func (r *Report) Filtered() (Filter, bool) { return r.keep.filter, r.keep.filtered }

func (a *analysis) matchesCell(c *network.Cell, pattern string) bool {
	pattern = strings.ToLower(pattern)
	e := a.net.Inventory.Find(c.ID, c.NID)
	if e != nil && (strings.EqualFold(e.Name, pattern) || strings.EqualFold(e.Site, pattern)) {
		return true
	}
	if isNumber(pattern) {
		return isNumeral(pattern, c.ID.ID()) || c.Hop == network.Controller && isNumeral(pattern, uint64(c.ID.CI()))
	}
	name := a.cellName(c)
	_, bare, _ := strings.Cut(name, ":")
	return strings.HasPrefix(name, pattern) || strings.HasPrefix(bare, pattern) || e != nil && strings.HasPrefix(strings.ToLower(e.Name), pattern)
}

func matchesNode(n *network.Node, pattern string) bool {
	pattern = strings.ToLower(pattern)
	label := n.Label()
	_, bare, _ := strings.Cut(label, ":")
	// A prefix must end at a separator: 41 is not the start of 411.
	prefix := strings.HasPrefix(label, pattern) && n.ID.Kind != 0 &&
		(len(label) == len(pattern) || strings.ContainsAny(label[max(0, len(pattern)-1):len(pattern)+1], ":-"))
	return prefix || label == pattern || strings.EqualFold(n.Name, pattern) ||
		n.ID.Kind != 0 && (bare == pattern || isNumeral(pattern, n.ID.ID)) ||
		slices.ContainsFunc(n.Addresses, func(a netip.Addr) bool { return a.String() == pattern })
}

func isNumber(s string) bool {
	return strings.Trim(s, "0123456789") == "" || strings.HasPrefix(s, "0x")
}

// isNumeral reports whether s is n in decimal or 0x.
func isNumeral(s string, n uint64) bool {
	parsed, err := ident.ParseNumber(s, 64)
	return err == nil && parsed == n
}
