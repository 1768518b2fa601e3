package inventory

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

// reading is one way to read what a table leaves open.
type reading struct {
	notation   notation
	gnbLength  int
	generation generations
	ciIsSAC    bool
	// cellDigits is the length of the cell's part, in the notation nodeThenCell.
	cellDigits int
}

// notation is that of a whole identity whose column does not tell.
type notation uint8

const (
	inDecimal notation = iota
	inHex
	// nodeThenCell is the eNB ID, then some digits for the cell.
	nodeThenCell
)

// question is something that a table leaves open.
type question uint8

const (
	whichGeneration question = iota
	whichNotation
	whichLength
	whetherSAC
	whetherNode
	questions
)

// isSettledByAMatch is true where the first reading is whole, and only lacks proof.
func (q question) isSettledByAMatch() bool { return q == whichNotation || q == whetherNode }

// answers gives the readings that differ from r in their answer to q.
func (r reading) answers(q question) (all []reading) {
	switch q {
	case whichGeneration:
		for r.generation = gsm; r.generation <= nr; r.generation <<= 1 {
			all = append(all, r)
		}
	case whichNotation:
		r.notation = inHex
		all = append(all, r)
		r.notation = nodeThenCell
		for r.cellDigits = 3; r.cellDigits > 0; r.cellDigits-- {
			all = append(all, r)
		}
	case whichLength:
		for r.gnbLength = shortestGNB; r.gnbLength <= longestGNB; r.gnbLength++ {
			all = append(all, r)
		}
	case whetherSAC:
		r.ciIsSAC = true
		all = append(all, r)
	}
	return all
}

// pass reads a table's rows in one way.
type pass struct {
	*table
	reading reading
	network *Network
	// trial is a pass before the capture is read, to find errors early.
	trial bool

	entries []entry
	// matches counts the cells that the capture shows.
	matches int
	open    [questions]bool
	// doubts are errors unless the capture answers their question.
	doubts  [questions]error
	err     error
	remarks map[string]*tally
	idle    map[string]int // by reason
	// What the capture supplied.
	supplied   ident.PLMN
	usedLength int

	networks     []ident.PLMN
	gnbLength    int
	sheetService service
	plmns        map[[2]string]ident.PLMN
	radios       map[string]radio
	services     map[statusKey]service
}

// entry is a cell and where it stands.
type entry struct {
	track.InventoryCell
	table *table
	line  int
}

func (t *table) read(how reading, network *Network) *pass {
	p := &pass{
		table: t, reading: how, network: cmp.Or(network, &Network{}), trial: network == nil, entries: make([]entry, 0, len(t.records)),
		remarks: map[string]*tally{}, idle: map[string]int{}, sheetService: serviceOf(t.sheet),
		plmns: map[[2]string]ident.PLMN{}, radios: map[string]radio{}, services: map[statusKey]service{},
	}
	p.networks = p.network.networks()
	p.gnbLength = cmp.Or(how.gnbLength, p.network.commonGNBLength())
	// A sheet "Plan" or "Planning" is the whole plan, not what is only planned.
	key := letters(t.sheet)
	if strings.HasPrefix(key, "plan") && !strings.HasPrefix(key, "planned") || strings.HasPrefix(key, "design") {
		p.sheetService = unclear
	}
	for _, c := range t.columns {
		c.used = false
	}
	for i := 0; i < len(t.records) && p.err == nil; i++ {
		r := row{pass: p, record: t.records[i]}
		r.add()
	}
	return p
}

// settle takes, for each question that the table leaves open, the answer by
// which most of its cells are in the capture.
func (t *table) settle(network *Network) (*pass, error) {
	best := t.read(reading{}, network)
	tried := false
	for q := range questions {
		if !best.open[q] {
			continue
		}
		tried = true
		for _, how := range best.reading.answers(q) {
			other := t.read(how, network)
			if other.err == nil && (other.matches > best.matches || best.err != nil && (other.trial || other.matches > 0)) {
				best = other
			}
		}
		if best.doubts[q] != nil && (!q.isSettledByAMatch() || best.matches == 0) && !best.trial {
			return nil, best.doubts[q]
		}
	}
	if tried {
		best = t.read(best.reading, network) // marks the columns that it uses
	}
	return best, best.err
}

func (p *pass) notes() (notes []string) {
	if p.asides.count > 0 {
		notes = append(notes, p.note(p.asides, "passed over as no cell"))
	}
	if p.continued.count > 0 {
		notes = append(notes, p.note(p.continued, "without a node, and read as of the one above"))
	}
	for _, what := range slices.Sorted(maps.Keys(p.remarks)) {
		notes = append(notes, p.note(*p.remarks[what], what))
	}
	return notes
}

func (p *pass) summary() string {
	idle := 0
	for _, n := range p.idle {
		idle += n
	}
	reasons := words.Each(slices.Sorted(maps.Keys(p.idle)), strconv.Quote)
	count := words.Count(len(p.entries), "cell") +
		words.When(idle > 0, fmt.Sprintf(", of which %s not expected on air (%s)", words.Number(idle), words.Few(reasons, len(reasons), 4)))
	supplied := words.When(p.supplied != 0, "network "+p.supplied.String()+" from the capture")
	return words.Joined("; ", count, p.columnWords(), supplied, words.When(p.usedLength != 0, fmt.Sprintf("gNB IDs of %d bits, by the capture", p.usedLength)),
		words.When(p.reading.notation == inHex, "identities in hex, by the capture"),
		words.When(p.reading.notation == nodeThenCell, "identities as the eNB ID and "+words.Count(p.reading.cellDigits, "digit")+", by the capture"),
		words.When(p.reading.ciIsSAC, "3G cell IDs as service area codes, by the capture"))
}
