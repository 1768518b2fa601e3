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

func TestPages(t *testing.T) {
	_, prefixed := synth.Pages("de\rFlut")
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
		"binary data":                   {0x44, page(2, "ab"), "", "", ""},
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
