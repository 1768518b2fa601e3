package cbs_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func TestAnyTextComesBackFromItsPages(t *testing.T) {
	alphabets := [][]rune{[]rune("Aa zÄü¿\n,.0€[]^{|"), []rune("緊急地震速報 aé🌊")}
	rapid.Check(t, func(t *rapid.T) {
		letters := rapid.SampledFrom(rapid.SampledFrom(alphabets).Draw(t, "alphabet"))
		text := string(rapid.SliceOfN(letters, rapid.IntRange(1, 300).Draw(t, "least"), 300).Draw(t, "text"))
		coding, contents := synth.Pages(text)
		got := cbs.Read(contents, cbs.SchemeOf(coding))
		if got.Text != text || got.Faults != nil {
			t.Fatalf("got %q %v", got.Text, got.Faults)
		}
	})
}

func page(used byte, data string) []byte {
	return slices.Concat([]byte{1}, []byte(data), make([]byte, cbs.PageOctets-len(data)), []byte{used})
}

func pages(all ...string) []byte {
	contents := []byte{byte(len(all))}
	for _, data := range all {
		contents = append(contents, page(byte(len(data)), data)[1:]...)
	}
	return contents
}

func TestAShiftTableIsNoted(t *testing.T) {
	const unapplied = ", which pwsdump does not apply: phones may show other letters"
	for header, want := range map[string]string{
		"\x03\x24\x01\x01":             "the text asks for the Turkish single shift table" + unapplied,
		"\x06\x25\x01\x06\x24\x01\x63": "the text asks for the Hindi locking shift table and single shift table 99" + unapplied,
		"\x03\x24\x01\x00":             "",
		"\x06\x05\x04\x24\x01\x01\x00": "",
	} {
		got := cbs.Read(pages(header+"abc", header+"abc"), cbs.SchemeOf(0x90))
		if got.Note != want || got.Faults != nil {
			t.Errorf("%x: got %q, with %q", header, got.Note, got.Faults)
		}
	}
}

func TestATextPackedAcrossItsPagesIsAFault(t *testing.T) {
	text := strings.Repeat("The river is rising near the old bridge. Go to the school on the hill, and stay there. ", 3)
	for size := 100; size < len(text); size++ {
		data := make([]byte, size+1)
		for i, s := range []byte(text[:size]) {
			shifted := uint16(s) << (7 * i % 8)
			data[7*i/8] |= byte(shifted)
			data[7*i/8+1] |= byte(shifted >> 8)
		}
		var parts []string
		for part := range slices.Chunk(data[:(7*size+7)/8], cbs.PageOctets) {
			parts = append(parts, string(part))
		}
		got := cbs.Read(pages(parts...), cbs.SchemeOf(0x01))
		if len(got.Faults) != 1 || !strings.Contains(got.Faults[0], text[93:size]) {
			t.Errorf("%d septets: got %q", size, got.Faults)
		}
	}
}

func TestOnlyAWarningTypeThatPhonesMisreadIsAFault(t *testing.T) {
	for value, faulty := range map[cbs.WarningType]bool{0x0180: false, 0x01ff: false, 0x0000: false, 0x8001: true, 0x0003: true, 0x0a00: true} {
		if (value.Fault() != "") != faulty {
			t.Errorf("%#04x: got %q", uint16(value), value.Fault())
		}
	}
}

func TestPages(t *testing.T) {
	_, prefixed := synth.Pages("de\rFlut")
	_, digits := synth.Pages("12\rFlut")
	_, fifteen := synth.Pages(strings.Repeat("x", 15*93))
	for name, c := range map[string]struct {
		coding                byte
		contents              []byte
		text, language, fault string
	}{
		"septets fill from the low bit": {0x01, page(5, "\xe8\x32\x9b\xfd\x06"), "hello", "en", ""},
		"a zero fill is no @":           {0x0f, page(7, "\x31\xd9\x8c\x56\xb3\xdd\x00"), "1234567", "", ""},
		"language prefix":               {0x10, prefixed, "Flut", "de", ""},
		"UCS-2 with a prefix":           {0x11, page(4, "\xea\x30\x6d\x25"), "津", "ja", ""},
		"user data header":              {0x98, page(6, "\x03\x24\x01\x00\x00A"), "A", "", ""},
		"fifteen pages":                 {0x0f, fifteen, strings.Repeat("x", 15*93), "", ""},
		"binary data":                   {0x44, page(3, "a\x90b"), "", "", ""},
		"8-bit text":                    {0x44, page(7, "Leave\r\r"), "Leave", "", ""},
		"WAP":                           {0xe0, page(5, "Leave"), "", "", ""},
		"three letters of language":     {0x12, page(4, "\x3a\x1a\x09\x2c"), "ब", "hin", ""},
		"a prefix that is no language":  {0x11, pages("\x31\x19\x00A", "\x31\x19\x00B"), "AB", "", "no language prefix"},
		"a 7-bit prefix of digits":      {0x10, digits, "Flut", "", "no language prefix"},
		"byte order marks":              {0x48, pages("\xff\xfeA\x00\r\x00", "\xfe\xff\x00B"), "AB", "", ""},
		"no prefix":                     {0x10, page(5, "\xe8\x32\x9b\xfd\x06"), "hello", "", "no language prefix"},
		"bare text":                     {0x0f, []byte("Run"), "Run", "", "plain text"},
		"page count":                    {0x48, append([]byte{2}, page(2, "\x00A")[1:]...), "A", "", "167 were due"},
		"length octet":                  {0x48, page(83, "\x00A"), "A", "", "length octet of page 1 is 83"},
		"odd UCS-2":                     {0x48, page(3, "\x00A\x00"), "A", "", "an even number"},
	} {
		got := cbs.Read(c.contents, cbs.SchemeOf(c.coding))
		faults := strings.Join(got.Faults, ";")
		if got.Text != c.text || got.Language != c.language || !strings.Contains(faults, c.fault) || c.fault == "" && faults != "" {
			t.Errorf("%s: got %q in %q, with %q", name, got.Text, got.Language, faults)
		}
	}
}

func TestWords(t *testing.T) {
	trigger, _ := cbs.ReadTrigger([]byte{0x21, 0x40, 0x11, 0x13, 0x40, 0x10, 0x11, 0x17, 0x40, 0x20})
	for got, want := range map[string]string{
		cbs.Category(4353):                "ETWS tsunami",
		cbs.Category(4384):                "Extreme alert (EU-Alert level 2), additional language",
		cbs.Category(50):                  "Not a public warning identifier",
		cbs.Serial(0x7013).Describe(4352): "scope plmn, message code 769, update 3, user alert, popup",
		cbs.Serial(0x8021).Describe(4370): "scope tracking-area, message code 2, update 1",
		cbs.WarningType(0x0500).String():  "earthquake and tsunami, user alert",
		cbs.SchemeOf(0x80).String():       "GSM 7-bit, reserved value",
		trigger:                           "check the position again for 4371/0x4010, 4375/0x4020, which share their areas",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func FuzzPages(f *testing.F) {
	for _, text := range []string{"en\rFlood €", synth.Quake.Text} {
		coding, contents := synth.Pages(text)
		f.Add(coding, contents)
	}
	f.Add(byte(0x90), page(9, "\x05abcdefgh"))
	f.Fuzz(func(t *testing.T, coding byte, contents []byte) {
		kept := bytes.Clone(contents)
		got := cbs.Read(contents, cbs.SchemeOf(coding))
		words, fault := cbs.ReadTrigger(contents)
		if words+fault == "" {
			t.Error("a trigger was neither read nor faulted")
		}
		if !utf8.ValidString(got.Text) || !bytes.Equal(kept, contents) || got.Faults == nil && len(contents) != 1+83*len(got.Pages) {
			t.Errorf("got %+v", got)
		}
	})
}
