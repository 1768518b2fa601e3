package ident

import "fmt"

// GSM returns the 2G cell with that location area code and cell identity.
func GSM(p PLMN, lac, ci uint16) Cell { return newCell(formGSM, p, uint64(lac)<<16|uint64(ci)) }

// GSMInArea returns a 2G cell in CBSP's short form without a PLMN.
func GSMInArea(lac, ci uint16) Cell { return newCell(formGSMInArea, 0, uint64(lac)<<16|uint64(ci)) }

// GSMAlone returns a 2G cell in CBSP's shortest form, which means something
// only to its BSC.
func GSMAlone(ci uint16) Cell { return newCell(formGSMAlone, 0, uint64(ci)) }

// SAI returns a 3G service area, which for broadcasts is exactly one cell
// (TS 23.041 §9.3.5).
func SAI(p PLMN, lac, sac uint16) Cell { return newCell(formSAI, p, uint64(lac)<<16|uint64(sac)) }

// Within tells a cell that only its BSC can place from those of other BSCs with
// the same name.
func (c Cell) Within(bsc uint32) Cell {
	if c.form() < formGSMAlone {
		return c
	}
	return newCell(c.form(), PLMN(bsc&0xffffff), c.ID())
}

// StandIn takes the place of a BSC's cells in an area, and has the area's name.
func (a Area) StandIn() Cell {
	if a.Kind() == WholeBSS {
		return newCell(formWholeBSS, 0, 0)
	}
	return newCell(formWholeArea, 0, a.Code()<<16)
}

// IsStandIn reports whether c is no cell, but stands for those of an area.
func (c Cell) IsStandIn() bool { return c.form() >= formWholeArea }

// LAC is a 2G or 3G cell's location area code.
func (c Cell) LAC() uint16 { return uint16(c >> 16) }

// CI is a 2G cell's identity, or a 3G cell's service area code.
func (c Cell) CI() uint16 { return uint16(c) }

// IsShort reports whether the cell is in a short form, which lacks the PLMN.
func (c Cell) IsShort() bool { return c.form() == formGSMInArea || c.form() == formGSMAlone }

// ShortForms gives the forms of a 2G cell that say less than c, longest first.
func (c Cell) ShortForms() []Cell {
	switch c.form() {
	case formGSM:
		return []Cell{GSMInArea(c.LAC(), c.CI()), GSMAlone(c.CI())}
	case formGSMInArea:
		return []Cell{GSMAlone(c.CI())}
	}
	return nil
}

// LocationArea is a 2G or 3G cell's area, as far as its form gives it, or zero.
func (c Cell) LocationArea() Area {
	switch c.form() {
	case formGSM, formSAI:
		return NewArea(Location, c.PLMN(), uint64(c.LAC()))
	case formGSMInArea, formWholeArea:
		return NewArea(LocationCode, 0, uint64(c.LAC()))
	}
	return 0
}

// Covers reports whether a 2G cell lies in the area by its identity alone. The
// cell is taken to belong to the BSC that was given the area.
func (a Area) Covers(c Cell) bool {
	own := c.LocationArea()
	switch {
	case a.Kind() == WholeBSS:
		return true
	case own == 0 || a.Kind() != Location && a.Kind() != LocationCode:
		return false
	}
	return a.Code() == own.Code() && (a.Kind() != own.Kind() || a.PLMN() == own.PLMN())
}

func (c Cell) locatedName() string {
	switch c.form() {
	case formGSMAlone:
		return fmt.Sprintf("gsm:%04x", c.CI())
	case formGSMInArea:
		return fmt.Sprintf("gsm:%04x-%04x", c.LAC(), c.CI())
	case formWholeArea:
		return c.LocationArea().String()
	case formWholeBSS:
		return NewArea(WholeBSS, 0, 0).String()
	case formSAI:
		return fmt.Sprintf("sai:%s-%04x-%04x", c.PLMN(), c.LAC(), c.CI())
	}
	return fmt.Sprintf("gsm:%s-%04x-%04x", c.PLMN(), c.LAC(), c.CI())
}

// PLMNFromNAS repacks the three octets of TS 24.008 §10.5.1.3, where the third
// digit of an MNC takes the filler's place.
func PLMNFromNAS(octets uint32) PLMN {
	third := octets >> 12 & 0xf
	if third == 0xf {
		return PLMN(octets)
	}
	first, second := octets&0xf, octets>>4&0xf
	return PLMN(octets&0xff0f00 | first<<12 | third<<4 | second)
}
