package inventory

import (
	"cmp"
	"math/bits"
	"strings"

	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/internal/lazy"
)

// generations is a set of them.
type generations uint8

const (
	gsm generations = 1 << iota
	umts
	lte
	nr
	anyGeneration = gsm | umts | lte | nr
)

func generationOf(c ident.Cell) generations { return gsm << (c.Generation() - 2) }

func (g generations) isOne() bool { return bits.OnesCount8(uint8(g)) == 1 }

// narrowed leaves g as it is where other contradicts it.
func (g generations) narrowed(other generations) generations { return cmp.Or(g&other, g) }

// radio is what a technology's name tells.
type radio struct {
	of generations
	// silent cells broadcast no warnings: NB-IoT, and 5G that leans on 4G.
	silent bool
	// foreign is no 3GPP radio.
	foreign bool
}

var radioNames = []struct {
	pattern lazy.Pattern
	of      generations
}{
	{lazy.Regexp(`\b(gsm|geran|gprs|edge|dcs|2g|g\d{3})`), gsm},
	{lazy.Regexp(`\b(umts|w?cdma ?fdd|wcdma|utra|hspa|3g|u\d{3})`), umts},
	{lazy.Regexp(`\b(lte|eutra|4g|nb ?iot|l\d{3})`), lte},
	{lazy.Regexp(`\b(nr|5g|n\d\d)`), nr},
}

var (
	narrowband    = lazy.Regexp(`nb ?iot`)
	nonStandalone = lazy.Regexp(`nsa\b`)
	standalone    = lazy.Regexp(`\bsa\b`)
	foreignRadio  = lazy.Regexp(`^(cdma|evdo|wi ?fi|wlan|wimax|tetra|microwave)`)
	radioSpaces   = strings.NewReplacer("e-utra", "eutra", "w-cdma", "wcdma", "_", " ", "-", " ")
)

func radioOf(name string) (r radio) {
	name = radioSpaces.Replace(strings.ToLower(name))
	for _, each := range radioNames {
		if each.pattern().MatchString(name) {
			r.of |= each.of
		}
	}
	leans := nonStandalone().MatchString(name) && !standalone().MatchString(name) && r.of&lte == 0
	r.silent = (leans || narrowband().MatchString(name)) && !strings.ContainsAny(name, "+/&")
	r.foreign = r.of == 0 && foreignRadio().MatchString(name)
	return r
}

func (p *pass) technologyOf(name string) radio {
	found, known := p.radios[name]
	if !known {
		found = radioOf(name)
		p.radios[name] = found
	}
	return found
}

// generation goes by the technology column, then by which columns the row fills,
// then by the sheet's name, and last by the capture.
func (r *row) generation() generations {
	stated := r.find(technology, anyGeneration)
	g := anyGeneration.narrowed(r.technologyOf(r.value(stated)).of)
	if g != anyGeneration {
		r.take(stated)
	}
	for _, each := range [...]role{global, whole, node, sac, area} {
		var filled generations
		for _, c := range r.byRole[each] {
			if r.isFilled(c) {
				filled |= c.of
			}
		}
		g = g.narrowed(filled)
	}
	g = g.narrowed(r.technologyOf(r.sheet).of)
	if r.isOfAController() {
		g = g.narrowed(gsm | umts)
	}
	if g == gsm|umts && r.has(sac) || g&gsm != 0 && r.find(area, gsm) != nil && r.find(area, lte|nr) == nil && !r.has(sac) {
		g = gsm
	}
	if g.isOne() {
		return g
	}
	return g.narrowed(r.network.generations).narrowed(r.reading.generation)
}

// isOfAController is true of a row that leaves the node's column empty, and has
// what may be a LAC and can only be a CI.
func (r *row) isOfAController() bool {
	if !r.has(node) || r.find(node, anyGeneration) != nil || r.find(area, gsm) == nil {
		return false
	}
	ci, err := parseNumber(r.value(r.find(local, gsm)), 16, false)
	return err == nil && ci > 0xff
}
