package namf

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/pwsdump/pwsdump/internal/ident"
)

func plmnOf(v *Value) (ident.PLMN, error) {
	return ident.ParsePLMN(v.Get("plmnId", "mcc").String(), v.Get("plmnId", "mnc").String())
}

// Area reads a Tai (TS 29.571 §5.4.4.4). With an error it may still give the
// area that is evidently meant.
func Area(v *Value) (ident.Area, error) {
	plmn, err := plmnOf(v)
	if err != nil {
		return 0, err
	}
	digits := v.Get("tac").String()
	code, err := strconv.ParseUint(digits, 16, 24)
	area := ident.NewArea(ident.FiveGSTracking, plmn, code)
	if err != nil {
		area = 0
	}
	if err != nil || len(digits) != 4 && len(digits) != 6 {
		return area, fmt.Errorf("tac is %.20q; 4 or 6 hex digits were due", digits)
	}
	return area, nil
}

var ngENBWidths = map[string]int{"MacroNGeNB": 20, "SMacroNGeNB": 18, "LMacroNGeNB": 21}

// Node reads a GlobalRanNodeId (TS 29.571 §5.4.4.28).
func Node(v *Value) (ident.Node, error) {
	const fewestBits, mostBits = 22, 32
	plmn, err := plmnOf(v)
	if err != nil {
		return ident.Node{}, err
	}
	kind, digits := ident.GNB, v.Get("gNbId", "gNBValue").String()
	width, _ := v.Get("gNbId", "bitLength").Number()
	if digits == "" {
		var form string
		form, digits, _ = strings.Cut(v.Get("ngeNbId").String(), "-")
		kind, width = ident.NgENB, ngENBWidths[form]
	}
	if width == 0 || kind == ident.GNB && (width < fewestBits || width > mostBits) {
		return ident.Node{}, errors.New("a gNbId of 22 to 32 bits or an ngeNbId was due")
	}
	id, err := strconv.ParseUint(digits, 16, width)
	if err != nil {
		return ident.Node{}, fmt.Errorf("the node's ID is %.20q; %d bits in hex were due", digits, width)
	}
	return ident.Node{ID: id, PLMN: plmn, Kind: kind, Bits: uint8(width)}, nil
}
