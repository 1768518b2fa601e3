package synth

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"unicode/utf16"

	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/geo"
)

// Alert is a warning with its schedule.
type Alert struct {
	ID, Serial uint16
	// Text goes in GSM 7-bit if it can, and else in UCS-2.
	Text          string
	Period, Count int
	Concurrent    bool
	// Type is the ETWS warning type, if not 0.
	Type  uint16
	Fence []geo.Shape
	// NID is that of a private network, if not 0.
	NID uint64
	// Contents, if set, are sent in place of the pages of Text.
	Contents []byte
	// Coding, if not 0, is the Data Coding Scheme of Contents.
	Coding byte
}

// Alerts that break no rule.
var (
	Flood = Alert{ID: 4371, Serial: 0x4010, Period: 60, Concurrent: true, Text: "Flash flood in the lower valley. Move to higher ground now."}
	Storm = Alert{ID: 4375, Serial: 0x4020, Period: 60, Concurrent: true, Text: "Severe storm within 30 minutes. Stay indoors."}
	Quake = Alert{ID: 4352, Serial: 0x7010, Period: 30, Count: 100, Text: "緊急地震速報です。強い揺れに警戒してください。"}
)

// But returns a changed copy.
func (a Alert) But(change func(*Alert)) Alert {
	change(&a)
	return a
}

func (a Alert) contents() (coding byte, data []byte) {
	if a.Contents != nil || a.Text == "" {
		return cmp.Or(a.Coding, cbs.Unspecified), a.Contents
	}
	return Pages(a.Text)
}

// Pages gives a text's Data Coding Scheme and Warning Message Contents.
func Pages(text string) (coding byte, contents []byte) {
	const ucs2, septetsInPage = 0x48, 93
	var pages [][]byte
	for _, r := range text {
		septets := cbs.Septets(r)
		if septets == nil {
			return ucs2, ucs2Pages(text)
		}
		if len(pages) == 0 || len(pages[len(pages)-1])+len(septets) > septetsInPage {
			pages = append(pages, nil)
		}
		pages[len(pages)-1] = append(pages[len(pages)-1], septets...)
	}
	contents = []byte{byte(len(pages))}
	for _, septets := range pages {
		page := make([]byte, cbs.PageOctets+1)
		for i, s := range slices.Concat(septets, bytes.Repeat([]byte{'\r'}, septetsInPage-len(septets))) {
			shifted := uint16(s) << (7 * i % 8)
			page[7*i/8] |= byte(shifted)
			page[7*i/8+1] |= byte(shifted >> 8)
		}
		page[cbs.PageOctets] = byte((7*len(septets) + 7) / 8)
		contents = append(contents, page...)
	}
	return cbs.Unspecified, contents
}

func ucs2Pages(text string) []byte {
	contents := []byte{0}
	for units := range slices.Chunk(utf16.Encode([]rune(text)), cbs.PageOctets/2) {
		contents[0]++
		for _, unit := range slices.Concat(units, slices.Repeat([]uint16{'\r'}, cbs.PageOctets/2-len(units))) {
			contents = binary.BigEndian.AppendUint16(contents, unit)
		}
		contents = append(contents, byte(2*len(units)))
	}
	return contents
}

// Coordinates gives a geo-fence's Warning Area Coordinates.
func Coordinates(shapes ...geo.Shape) (data []byte) {
	const polygon, circle, angleBits = 2, 3, 22
	for _, s := range shapes {
		tag := uint16(polygon)
		value := encode(func(e *encoder) {
			for _, p := range s.Points {
				e.put(uint64((p[0]+90)/180*(1<<angleBits)), angleBits)
				e.put(uint64((p[1]+180)/360*(1<<angleBits)), angleBits)
			}
			if s.Circle {
				tag = circle
				e.put(uint64(s.RadiusKm*64), 20)
			}
		})
		data = append(binary.BigEndian.AppendUint16(data, tag<<12|uint16(len(value)+2)<<2), value...)
	}
	return data
}
