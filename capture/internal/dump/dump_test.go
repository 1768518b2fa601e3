package dump_test

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/dump"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func options() dump.Options {
	o := dump.Options{IsFile: func(head []byte) bool { return bytes.HasPrefix(head, []byte("\xd4\xc3\xb2\xa1")) }}
	for _, p := range decode.Protocols() {
		o.Protocols = append(o.Protocols, dump.Protocol{Name: p.Name, Size: p.Size, Clean: p.Clean})
	}
	return o
}

// exchange gives a request and its response.
func exchange(p synth.Protocol) (request, response []byte) {
	c := synth.New()
	l := c.Link(p, 1, 411)
	l.Start(synth.Flood, l.Cells(1, 2), l.Cells(1, 2))
	messages, _, _ := testenv.Decode(testenv.Inputs(c.Bytes())...)
	return messages[0].Bytes(), messages[1].Bytes()
}

type form interface {
	Next() (dump.Record, error)
	Notes() []string
}

func read(text string, o dump.Options) (records []dump.Record, notes string, err error) {
	var f form
	if dump.IsTrace([]byte(text)) {
		f, err = dump.OpenTrace(strings.NewReader(text), o)
	} else {
		var r *dump.Reader
		if r, err = dump.Open(strings.NewReader(text), o); err == nil && r.File != nil {
			return nil, "", nil
		}
		f = r
	}
	for err == nil {
		var r dump.Record
		if r, err = f.Next(); err == nil {
			records = append(records, r)
		} else if errors.Is(err, io.EOF) {
			return records, strings.Join(f.Notes(), "; "), nil
		}
	}
	return records, "", err
}

// rows writes data in lines of a format that is given the offset, the octets and their characters.
func rows(data []byte, width int, format string) (text string) {
	for at := 0; at < len(data); at += width {
		row := data[at:min(at+width, len(data))]
		characters := bytes.Clone(row)
		for i, c := range row {
			if c < ' ' || c > '~' {
				characters[i] = '.'
			}
		}
		text += fmt.Sprintf(format+"%.0[1]s\n", "", at, row, characters)
	}
	return text
}

func each(data []byte, format string) (text string) {
	for _, c := range data {
		text += fmt.Sprintf(format, c)
	}
	return text
}

var styles = map[string]func([]byte) string{
	"one word":         func(b []byte) string { return fmt.Sprintf("%x\n", b) },
	"0x and capitals":  func(b []byte) string { return fmt.Sprintf("0x%X\n", b) },
	"spaces":           func(b []byte) string { return fmt.Sprintf("% x\n", b) },
	"colons":           func(b []byte) string { return each(b, ":%02x")[1:] + "\n" },
	"dashes":           func(b []byte) string { return each(b, "-%02X")[1:] + "\n" },
	"escapes":          func(b []byte) string { return `b"` + each(b, `\x%02x`) + "\"\n" },
	"an array":         func(b []byte) string { return "[]byte{" + each(b, "%#x, ") + "}\n" },
	"in a sentence":    func(b []byte) string { return fmt.Sprintf("It sent %x, and 2 more.\n", b) },
	"in JSON":          func(b []byte) string { return fmt.Sprintf(`{"len": %d, "pdu": "%x", "ok": true}`+"\n", len(b), b) },
	"after its length": func(b []byte) string { return fmt.Sprintf("PDU of 20: % x\n", b) },
	"ASN.1":            func(b []byte) string { return fmt.Sprintf("value '%X'H\n", b) },
	"base64":           func(b []byte) string { return "pdu: " + base64.StdEncoding.EncodeToString(b) + "\n" },
	"wrapped":          func(b []byte) string { return rows(b, 16, "% [3]x") },
	"wrapped anywhere": func(b []byte) string {
		return string(bytes.Join(slices.Collect(slices.Chunk(fmt.Appendf(nil, "%x", b), 31)), []byte("\n"))) + "\n"
	},
	"quoted in a mail":    func(b []byte) string { return rows(b, 16, "> > % [3]x\r\n> >") },
	"characters only":     func(b []byte) string { return rows(b, 16, "%- 47[3]x   %[4]s") },
	"a prefix, no offset": func(b []byte) string { return rows(b, 16, "[task 12] % [3]x") },
	"offsets":             func(b []byte) string { return rows(b, 16, "    %04[2]x: % [3]x") },
	"offsets in brackets": func(b []byte) string { return rows(b, 8, "[%04[2]d] % [3]X") },
	"offsets and bars":    func(b []byte) string { return rows(b, 16, " %03[2]x | %- 47[3]x |%[4]s|") },
	"OpenSSL":             func(b []byte) string { return rows(b, 16, "%04[2]x - %- 47[3]x   %[4]s") },
	"long words":          func(b []byte) string { return rows(b, 4, "%04[2]x: %-8[3]x   %[4]s") },
	"syslog":              func(b []byte) string { return rows(b, 16, "Sep  9 09:00:01 host node[1234]: %08[2]x: % [3]x") },
	"in colour":           func(b []byte) string { return rows(b, 16, "\x1b[32m%04[2]x:\x1b[0m % [3]x") },
	"hard spaces":         func(b []byte) string { return strings.ReplaceAll(rows(b, 16, "%04[2]x  % [3]x"), " ", "\u00a0") },
	"amid other lines":    func(b []byte) string { return rows(b, 16, "%04[2]x: % [3]x\nanother thread speaks") },
	"addresses in memory": func(b []byte) string { return rows(b, 16, "0x7ffe1%03[2]x: % [3]x") },
}

func TestEveryStyleOfDump(t *testing.T) {
	for _, p := range []synth.Protocol{synth.S1AP, synth.NGAP, synth.F1AP} {
		request, response := exchange(p)
		for name, style := range styles {
			for _, between := range []string{"", "\nand then, for IMSI 001010123456789 (id 00000000-0000-4000-8000-000000000000):\n\n"} {
				got, _, err := read(style(request)+between+style(response), options())
				if err != nil || len(got) != 2 || !bytes.Equal(got[0].Data, request) || !bytes.Equal(got[1].Data, response) ||
					got[0].Protocol != decode.Protocol(p).String() || got[0].Cut {
					t.Errorf("%s, %v: %v: %d records from\n%s", name, p, err, len(got), style(response))
				}
			}
		}
	}
}

func TestTimes(t *testing.T) {
	request, _ := exchange(synth.S1AP)
	tokyo := options()
	tokyo.Zone = time.FixedZone("JST", 9*3600)
	for heading, want := range map[string]string{
		"2026-09-09T09:00:01.25Z [S1AP]":               "2026-09-09 09:00:01.25",
		"I 2026-09-09 18:00:01,250":                    "2026-09-09 09:00:01.25 taken as JST",
		"[2026/09/09 11:00:01 +0200] Rx":               "2026-09-09 09:00:01",
		`{"time":"2026-09-09T04:00:01-05:00"}`:         "2026-09-09 09:00:01",
		"Wed, 09 Sep 2026 09:00:01 GMT":                "2026-09-09 09:00:01",
		"Sep  9, 2026 06:00:01.5 PM":                   "2026-09-09 09:00:01.5 taken as JST",
		"09.09.2026 18:00:01":                          "2026-09-09 09:00:01 taken as JST",
		"20260909 18:00:01":                            "2026-09-09 09:00:01 taken as JST",
		"1788944401.250 sent":                          "2026-09-09 09:00:01.25",
		"Sep  9 18:00:01 host":                         "2000-09-09 09:00:01 no year",
		"18:00:01.250 [S1AP]":                          "2000-01-01 09:00:01.25 no certain date",
		"09/10/2026 18:00:01":                          "2000-01-01 09:00:01 no certain date",
		"from 02:00:00:00:00:01":                       "1970-01-01 00:00:00.000001 no times",
		"2026-09-09 09:00:01Z\n2026-09-09 09:00:02Z x": "2026-09-09 09:00:02",
	} {
		got, notes, err := read(fmt.Sprintf("%s\n0000  % x\n", heading, request), tokyo)
		if err != nil {
			t.Fatal(err)
		}
		note, ok := strings.CutPrefix(want, time.Unix(0, got[0].Time).UTC().Format("2006-01-02 15:04:05.999999"))
		if !ok || !strings.Contains(notes, note) || note == "" && strings.Contains(notes, "gives no") {
			t.Errorf("%s: got %v (%s), want %s", heading, time.Unix(0, got[0].Time).UTC(), notes, want)
		}
	}
	got, _, _ := read(fmt.Sprintf("23:59:59 %x\n00:00:01 %[1]x\n", request), options())
	if len(got) != 2 || got[1].Time-got[0].Time != 2e9 {
		t.Errorf("across midnight: %v", got)
	}
}

func TestEnds(t *testing.T) {
	request, _ := exchange(synth.S1AP)
	for heading, want := range map[string]string{
		"10.0.0.1:36412 -> 10.0.0.2:5000":     "10.0.0.1:36412 10.0.0.2:5000",
		"10.0.0.2:5000 <- 10.0.0.1:36412":     "10.0.0.1:36412 10.0.0.2:5000",
		"to 10.0.0.2 from 10.0.0.1":           "10.0.0.1:0 10.0.0.2:0",
		"[S1AP] FROM 10.0.0.1:36412 a write":  "10.0.0.1:36412 0.0.0.0:0",
		"Tx PDU, peer [2001:db8::2]:5000":     "[::]:0 [2001:db8::2]:5000",
		"version 10.0.0.1":                    "invalid AddrPort invalid AddrPort",
		"from 10.0.0.1\n%x\nthis one has not": "invalid AddrPort invalid AddrPort",
	} {
		got, _, err := read(strings.ReplaceAll(heading+"\n%x\n", "%x", fmt.Sprintf("%x", request)), options())
		if err != nil || fmt.Sprint(got[0].Src, got[0].Dst) != want {
			t.Errorf("%s: got %v, %v", heading, got, err)
		}
	}
}

func TestTheProtocolIsNamedInferredOrAskedFor(t *testing.T) {
	request, response := exchange(synth.S1AP)
	ngap, _ := exchange(synth.NGAP)
	broken := bytes.Clone(response)
	broken[6] = 9 // more IEs than it has
	for _, c := range []struct{ text, assumed, want string }{
		{fmt.Sprintf("%x\n%x\n", broken, request), "", "s1ap s1ap "},
		{fmt.Sprintf("%x\n%x\n", request, ngap), "", "s1ap ngap "},
		{fmt.Sprintf("%x\n", broken), "", "name it with -d"},
		{fmt.Sprintf("%x\n", broken), "s1ap", "s1ap "},
		{fmt.Sprintf("[S1-AP] Rx\n%x\n", broken), "ngap", "s1ap "},
		{fmt.Sprintf("[X2AP] Rx\n%x\n[S1AP] Rx\n%x\n", broken, request), "", "s1ap "},
		{fmt.Sprintf("[S1AP] Rx\n0000: % x\n[S1AP] Tx\n0000: % x\n", request[:32], response), "", "s1ap(cut) s1ap "},
		{fmt.Sprintf("S1AP Rx: %x\nS1AP Tx: %x\n", request[:20], response[:20]), "", "s1ap(cut) s1ap(cut) "},
		{fmt.Sprintf("%x%x\n", request, response), "", "s1ap s1ap "},
		{"0000: de ad be ef de ad be ef de ad be ef de ad be ef\n", "s1ap", dump.ErrNothing.Error()},
	} {
		o := options()
		for i := range o.Protocols {
			o.Protocols[i].Assumed = o.Protocols[i].Name == c.assumed
		}
		records, _, err := read(c.text, o)
		got := ""
		for _, r := range records {
			got += r.Protocol + map[bool]string{true: "(cut)"}[r.Cut] + " "
		}
		if err == nil && got != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %q, %v; want %q", c.text, got, err, c.want)
		}
	}
}

func trace(messages ...string) string {
	return `<?xml version="1.0" encoding="ISO-8859-1"?><t:traceCollecFile xmlns:t="x"><fileHeader><traceCollec beginTime="2026-09-09T11:00:00+02:00"/></fileHeader>` +
		"<traceRecSession>" + strings.Join(messages, "</traceRecSession><traceRecSession>") + "</traceRecSession></t:traceCollecFile>"
}

func TestATraceIsPutInOrder(t *testing.T) {
	request, response := exchange(synth.S1AP)
	text := trace(
		fmt.Sprintf(`<msg changeTime="2.5"><initiator>Address=10.0.0.2,Port=5</initiator><target>[::1]:6</target><rawMsg protocol="S1-AP">% X</rawMsg></msg>`, response),
		fmt.Sprintf(`<msg changeTime="1"><initiator>{address == 10.0.0.1, port == 36412}</initiator><target>10.0.0.2</target><target>10.0.0.3</target><rawMsg>%x</rawMsg></msg>`, request),
		`<msg changeTime="3"><rawMsg protocol="gtpv2">4820</rawMsg></msg><msg changeTime="4"><ie name="x">1</ie></msg>`)
	records, notes, err := read(text, options())
	got := ""
	for _, r := range records {
		got += fmt.Sprintln(time.Unix(0, r.Time).Sub(synth.Start), r.Protocol, len(r.Data) > 0, r.Src, r.Dst)
	}
	want := "1s s1ap true 10.0.0.1:36412 10.0.0.2:0\n1s s1ap true 10.0.0.1:36412 10.0.0.3:0\n2.5s s1ap true 10.0.0.2:5 [::1]:6\n3s other false invalid AddrPort invalid AddrPort\n"
	if got != want || err != nil || !strings.Contains(notes, "without their octets in hex: 1") {
		t.Errorf("%s%v; %s", got, err, notes)
	}
	if records, _, err = read(text[:len(text)-150], options()); len(records) != 3 || err == nil {
		t.Errorf("of a cut trace: %d records, %v", len(records), err)
	}
}

func TestATraceWithAVendorsNames(t *testing.T) {
	request, _ := exchange(synth.S1AP)
	var messages []string
	for i, protocol := range []string{"3GPP TS 36.413", "S1-MME", "S1AP_R15", "Uplane7"} {
		messages = append(messages, fmt.Sprintf(`<msg changeTime="1"><target>ENBFunction=%d</target><rawMsg protocol=%q>%x</rawMsg></msg>`, i%2, protocol, request))
	}
	r, notes, err := read(trace(messages...), options())
	if err != nil || slices.ContainsFunc(r, func(r dump.Record) bool { return r.Protocol != "s1ap" || !r.Src.IsValid() }) {
		t.Fatal(r, err)
	}
	if r[0].Dst == r[1].Dst || r[0].Dst != r[2].Dst || !strings.Contains(notes, r[1].Dst.Addr().String()+" for ENBFunction=1") {
		t.Error(r[0].Dst, r[1].Dst, r[2].Dst, notes)
	}
}

func TestTimesSinceThePacketBefore(t *testing.T) {
	request, _ := exchange(synth.S1AP)
	for stamps, want := range map[string]time.Duration{"00.000000 05.000000 01.000000": 6 * time.Second, "00.000000 01.000000 05.000000": 5 * time.Second} {
		text := ""
		for stamp := range strings.FieldsSeq(stamps) {
			text += fmt.Sprintf(" 00:00:%s S1AP\n0000  % x\n", stamp, request)
		}
		if r, _, err := read(text, options()); err != nil || time.Duration(r[2].Time-r[0].Time) != want {
			t.Error(stamps, r, err)
		}
	}
}

func TestLimits(t *testing.T) {
	for want, text := range map[string]string{
		"a line has over 16 MiB":     strings.Repeat("x", 17<<20),
		"a hex dump has over 4 MiB":  "00000000  01 02 03 04\n00000004  01 02 03 04\n*\nffffff00  01 02 03 04\n",
		"an element has over 16 MiB": trace("<msg>" + strings.Repeat("x", 17<<20) + "</msg>"),
		"nested over 64 deep":        trace(strings.Repeat("<a>", 100)),
		"over 64 MiB of PDUs":        trace(`<msg changeTime="1">` + strings.Repeat("<target/>", 100) + `<rawMsg protocol="s1ap">` + strings.Repeat("00", 1<<20) + "</rawMsg></msg>"),
	} {
		if _, _, err := read(text, options()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func checkRecords(t *testing.T, text string) {
	records, _, _ := read(text, options())
	for _, r := range records {
		if len(r.Data) > dump.MaxDump || r.Time < 0 {
			t.Errorf("%d octets at %d", len(r.Data), r.Time)
		}
	}
}

func FuzzDumps(f *testing.F) {
	_, response := exchange(synth.S1AP)
	for _, style := range styles {
		f.Add("2026-09-09 09:00:01.5 [S1AP] from 10.0.0.1:5\n" + style(response))
	}
	f.Add("0000000 0002 0000 0200 0002 0000 0100 0008 0045\n*\n0000040 6400\n0000041\n")
	f.Fuzz(checkRecords)
}

func FuzzTrace(f *testing.F) {
	f.Add(trace(`<msg changeTime="1.5"><initiator>{address == ::1, port == 1}</initiator><rawMsg protocol="s1ap">00240003000000</rawMsg></msg>`))
	f.Fuzz(checkRecords)
}
