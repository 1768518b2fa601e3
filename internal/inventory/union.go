package inventory

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/internal/words"
)

// union holds each cell once, however many rows name it.
type union struct {
	entries []entry
	places  map[cellKey]int
}

type cellKey struct {
	ident.Cell
	ident.NID
}

func (u *union) add(p *pass) error {
	for _, e := range p.entries {
		key := cellKey{e.Cell, e.NID}
		at, seen := u.places[key]
		if !seen {
			u.places[key] = len(u.entries)
			u.entries = append(u.entries, e)
			continue
		}
		first := &u.entries[at]
		// The identity of a retired cell is given out again.
		if first.NotInService || e.NotInService {
			if !e.NotInService {
				*first = e
			}
			continue
		}
		if first.contradicts(e) {
			file := words.When(first.table.file != e.table.file, first.table.file.name+", ")
			return fmt.Errorf("%s: %s is also on %s%s, with other values; remove one of them", e.table.where(e.line), e.Cell.Name(e.NID), file, first.table.where(first.line))
		}
		if first.complete(e) {
			r := row{pass: p, record: record{line: e.line}}
			r.remark("naming a cell again with another name, site or position; the first counts", e.Cell.Name(e.NID))
		}
	}
	return nil
}

// contradicts takes two names for one identity within a table for a wrong
// identity. Cells of 3G may share a service area code.
func (e *entry) contradicts(other entry) bool {
	otherName := e.Name != "" && other.Name != "" && e.Name != other.Name
	return e.HasTAC && other.HasTAC && e.TAC != other.TAC || otherName && e.table == other.table && generationOf(e.Cell) != umts
}

// complete fills in what e lacks, and reports whether the two differ in the rest.
func (e *entry) complete(other entry) (differs bool) {
	e.Name = cmp.Or(e.Name, other.Name)
	e.Site = cmp.Or(e.Site, other.Site)
	if !e.HasTAC {
		e.TAC, e.HasTAC = other.TAC, other.HasTAC
	}
	if !e.HasPosition {
		e.Lat, e.Lon, e.HasPosition = other.Lat, other.Lon, other.HasPosition
	}
	return cmp.Or(other.Name, e.Name) != e.Name || cmp.Or(other.Site, e.Site) != e.Site || other.HasPosition && (other.Lat != e.Lat || other.Lon != e.Lon)
}

// siteNames keeps "Church", "CHURCH" and "Church." one site.
type siteNames map[string]string

func (s siteNames) first(name string) string {
	key := strings.ToLower(strings.TrimRight(plainValue(name), "."))
	s[key] = cmp.Or(s[key], name)
	return s[key]
}
