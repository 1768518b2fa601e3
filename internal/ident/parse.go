package ident

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// ParsePLMN packs an MCC of three digits and an MNC of two or three.
func ParsePLMN(mcc, mnc string) (PLMN, error) {
	if len(mcc) != 3 || !decimal(mcc) {
		return 0, fmt.Errorf("MCC %q is not three digits", mcc)
	}
	if len(mnc) < 2 || len(mnc) > 3 || !decimal(mnc) {
		return 0, fmt.Errorf("MNC %q is not two or three digits", mnc)
	}
	at := func(s string, i int) PLMN { return PLMN(s[i] - '0') }
	hundreds := PLMN(0xf)
	if len(mnc) == 3 {
		hundreds, mnc = at(mnc, 0), mnc[1:]
	}
	return at(mcc, 1)<<20 | at(mcc, 0)<<16 | hundreds<<12 | at(mcc, 2)<<8 | at(mnc, 1)<<4 | at(mnc, 0), nil
}

func decimal(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}

// ParseCell reads a name as Cell.Name writes it, in either case.
func ParseCell(name string) (Cell, NID, error) {
	name, nidText, private := strings.Cut(strings.ToLower(name), "@")
	radio, rest, _ := strings.Cut(name, ":")
	parts := strings.Split(rest, "-")
	if radio == "gsm" || radio == "sai" {
		cell, err := parseLocated(radio, parts)
		if private {
			return 0, 0, errors.New("a 2G or 3G cell has no NID")
		}
		return cell, 0, err
	}
	if len(parts) != 3 || radio != "lte" && radio != "nr" {
		return 0, 0, errors.New("a cell name such as lte:262-01-0019b01 or nr:310-410-001389001 is due")
	}
	plmn, err := ParsePLMN(parts[0], parts[1])
	if err != nil {
		return 0, 0, err
	}
	build, width := LTE, LTEBits
	if radio == "nr" {
		build, width = NR, NRBits
	}
	id, err := strconv.ParseUint(parts[2], 16, width)
	if err != nil || len(parts[2]) != width/4 {
		return 0, 0, fmt.Errorf("the identity %q is not %d hex digits", parts[2], width/4)
	}
	if !private {
		return build(plmn, id), 0, nil
	}
	nid, err := strconv.ParseUint(nidText, 16, 44)
	if err != nil {
		return 0, 0, fmt.Errorf("the NID %q is not %d hex digits", nidText, nidDigits)
	}
	return build(plmn, id), NewNID(nid), nil
}

// parseLocated reads the parts of a 2G or 3G cell's name.
func parseLocated(radio string, parts []string) (Cell, error) {
	if len(parts) != 4 && (radio == "sai" || len(parts) > 2) {
		return 0, errors.New("a cell name such as gsm:262-01-0001-0065 or sai:262-01-0001-0065 is due")
	}
	var codes []uint16
	for _, part := range parts[max(0, len(parts)-2):] {
		code, err := strconv.ParseUint(part, 16, 16)
		if err != nil || len(part) != 4 {
			return 0, fmt.Errorf("the code %q is not 4 hex digits", part)
		}
		codes = append(codes, uint16(code))
	}
	switch len(parts) {
	case 1:
		return GSMAlone(codes[0]), nil
	case 2:
		return GSMInArea(codes[0], codes[1]), nil
	}
	plmn, err := ParsePLMN(parts[0], parts[1])
	if err != nil {
		return 0, err
	}
	if radio == "sai" {
		return SAI(plmn, codes[0], codes[1]), nil
	}
	return GSM(plmn, codes[0], codes[1]), nil
}

// ParseNumber reads a decimal or 0x number of at most width bits. A leading
// zero does not make it octal.
func ParseNumber(s string, width int) (uint64, error) {
	if len(s) > 2 && (s[:2] == "0x" || s[:2] == "0X") {
		return strconv.ParseUint(s[2:], 16, width)
	}
	return strconv.ParseUint(s, 10, width)
}
