package cbs

import (
	"fmt"
	"strings"
)

// TriggerID is the identifier of the geo-fencing trigger, which holds no text.
const TriggerID = 4400

// IsWarning reports whether an identifier is in the range kept for public
// warning (TS 23.041 §9.4.1.2.2).
func IsWarning(id uint16) bool { return id >= 4352 && id <= 6399 }

// IsETWS reports whether an identifier is one of ETWS.
func IsETWS(id uint16) bool { return id >= 4352 && id <= 4359 || id >= 4412 && id <= 4422 }

var (
	etwsTypes = [...]string{"earthquake", "tsunami", "earthquake and tsunami", "test", "other emergency"}
	hazards   = [...]string{"general", "earthquake", "volcano", "water", "fire", "pressure", "wind", "dust", "chemical", "epidemic", "test"}
)

// Category names an identifier in the terms of ETWS, CMAS and EU-Alert.
func Category(id uint16) string {
	switch {
	case id >= 4352 && id <= 4356:
		return "ETWS " + etwsTypes[id-4352]
	case id >= 4357 && id <= 4359:
		return "ETWS, for future use"
	case id >= 4383 && id <= 4395:
		return Category(id-13) + ", additional language"
	case id == 4397 || id == 4399:
		return Category(id-1) + ", additional language"
	case id >= 4373 && id <= 4378:
		return "Severe alert (EU-Alert level 3)"
	case id >= 4401 && id <= 4411:
		return "ePWS " + hazards[id-4401]
	case id >= 4412 && id <= 4422:
		return "ETWS ePWS " + hazards[id-4412]
	case categories[id] != "":
		return categories[id]
	case IsWarning(id):
		return "Unassigned warning identifier"
	}
	return "Not a public warning identifier"
}

var categories = map[uint16]string{
	4370:      "Presidential alert (EU-Alert level 1)",
	4371:      "Extreme alert (EU-Alert level 2)",
	4372:      "Extreme alert (EU-Alert level 2)",
	4379:      "Child abduction (Amber) alert",
	4380:      "Required monthly test",
	4381:      "Exercise",
	4382:      "Operator-defined alert",
	4396:      "Public safety alert (EU-Alert level 4)",
	4398:      "State or local test",
	TriggerID: "Geo-fencing trigger",
	6400:      "EU-Info",
}

// Serial is a Serial Number (TS 23.041 §9.4.1.2.1).
type Serial uint16

// Scope says where one serial number stands for one message.
type Scope uint8

// The geographical scopes.
const (
	CellImmediate Scope = iota
	PLMNWide
	AreaWide
	CellWide
)

func (s Scope) String() string {
	return [...]string{"cell-immediate", "plmn", "tracking-area", "cell"}[s]
}

// Scope is the geographical scope.
func (s Serial) Scope() Scope { return Scope(s >> 14) }

// Code is the message code.
func (s Serial) Code() int { return int(s >> 4 & 0x3ff) }

// Update is the update number.
func (s Serial) Update() int { return int(s & 0xf) }

// Describe gives the parts in words. For ETWS, the code's top bits are flags.
func (s Serial) Describe(id uint16) string {
	text := fmt.Sprintf("scope %s, message code %d, update %d", s.Scope(), s.Code(), s.Update())
	if IsETWS(id) {
		text += etwsFlags(s&0x2000 != 0, s&0x1000 != 0)
	}
	return text
}

// WarningType is the content of an ETWS primary notification (TS 23.041 §9.3.24).
type WarningType uint16

// Name is the hazard.
func (t WarningType) Name() string {
	if int(t>>9) < len(etwsTypes) {
		return etwsTypes[t>>9]
	}
	return fmt.Sprintf("reserved type %d", t>>9)
}

// UserAlert reports whether phones are to sound.
func (t WarningType) UserAlert() bool { return t&0x100 != 0 }

// Popup reports whether phones are to show the warning at once.
func (t WarningType) Popup() bool { return t&0x80 != 0 }

func (t WarningType) String() string { return t.Name() + etwsFlags(t.UserAlert(), t.Popup()) }

// Unpadded is what a phone reads: the last seven bits mean nothing.
func (t WarningType) Unpadded() WarningType { return t &^ 0x7f }

// Fault says what is not well formed, or is empty. Padding that is set is no
// fault, unless it shows that the octets are swapped.
func (t WarningType) Fault() string {
	defined := func(t WarningType) bool { return int(t>>9) < len(etwsTypes) }
	plain := func(t WarningType) bool { return defined(t) && t == t.Unpadded() }
	fault := fmt.Sprintf("the warning type is 0x%04x; a type from 0 to 4 and padding of zeros were due", uint16(t))
	swapped := t<<8 | t>>8
	switch {
	case !plain(t) && plain(swapped):
		return fault + fmt.Sprintf(" (with its octets swapped it reads: %s)", swapped)
	case !defined(t):
		return fault
	}
	return ""
}

func etwsFlags(alert, popup bool) string {
	var text strings.Builder
	if alert {
		text.WriteString(", user alert")
	}
	if popup {
		text.WriteString(", popup")
	}
	return text.String()
}
