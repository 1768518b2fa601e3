package decode_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/internal/geo"
	"github.com/pwsdump/pwsdump/internal/ident"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

var (
	protocols = []synth.Protocol{synth.S1AP, synth.NGAP, synth.F1AP, synth.W1AP, synth.SBcAP}
	flood     = synth.Flood
	rich      = flood.But(func(a *synth.Alert) {
		a.Text, a.Period, a.Count = strings.Repeat("Flood {now} €. ", 40), 7200, 3
		a.Fence = []geo.Shape{{Circle: true, Points: []geo.Point{{45, 90}}, RadiusKm: 2}}
	})
)

func link(p synth.Protocol) *synth.Link { return synth.New().Link(p, 1, 411) }

// anOrigin lets PDUs be decoded without a capture around them.
var anOrigin = sync.OnceValue(func() capture.Origin {
	messages, _, _ := testenv.Decode(testenv.Inputs(synth.Sample().Bytes())...)
	return messages[0].Origin
})

func decodeWith(d *decode.Decoder, p synth.Protocol, data []byte, cut string) (decode.Message, bool) {
	return d.Decode(&capture.PDU{Origin: anOrigin(), Protocol: p.String(), Data: data, Cut: cut})
}

// sound decodes a PDU that must have no defect.
func sound(t testenv.Failer, p synth.Protocol, data []byte) decode.Message {
	t.Helper()
	m, ok := decodeWith(new(decode.Decoder), p, data, "")
	if !ok {
		t.Fatal(p, " was passed over")
	}
	if m.Defects != nil {
		t.Fatal(m.Name(), m.Defects)
	}
	return m
}

func walk(n *decode.IE, visit func(*decode.IE)) {
	visit(n)
	for _, child := range n.Children {
		walk(child, visit)
	}
}

func find(root *decode.IE, name string) (found *decode.IE) {
	walk(root, func(n *decode.IE) {
		if n.Name == name && found == nil {
			found = n
		}
	})
	return found
}

// everyMessage gives one of each that a link carries.
func everyMessage(l *synth.Link) []synth.PDU {
	cells := l.Cells(1, 2)
	write := l.Write(rich, cells)
	all := []synth.PDU{
		write, l.Completed(rich, cells), l.Cancel(rich, cells), l.Cancelled(rich, cells, 5), l.CancelAll(rich, synth.None),
		l.Write(synth.Quake, synth.None), l.Write(synth.Quake.But(func(a *synth.Alert) { a.Text, a.Type = "", 0x0180 }), cells),
		l.Restart(cells, 7), l.Failure(cells),
	}
	if l.Protocol != synth.W1AP {
		all = append(all, l.Error(write, synth.AbstractSyntaxReject))
	}
	if l.Protocol == synth.SBcAP {
		all = append(all, l.Answer(write, rich, 0, l.Tracking(9).Areas...), l.Empty(rich, cells))
	}
	if l.Protocol <= synth.F1AP {
		all = append(all, l.Setup("Church", 7, cells), l.Update(8, cells, cells))
	}
	return all
}

func TestOneRequestReadsTheSameOnEveryProtocol(t *testing.T) {
	for _, p := range protocols {
		cells := link(p).Cells(3, 1, 2)
		m := sound(t, p, link(p).Write(rich, cells).Bytes())
		got := fmt.Sprint(m.Kind, m.MessageID, m.Serial, m.Period, m.Broadcasts, m.Has(decode.FieldConcurrent), m.Cells, m.Shapes, m.Text)
		want := fmt.Sprint(decode.WriteRequest, rich.ID, rich.Serial, 7200, 3, true, cells.Cells, rich.Fence, rich.Text)
		if got != want {
			t.Errorf("%s:\ngot  %s\nwant %s", p, got, want)
		}
	}
}

func TestTheLongestListsComeWhole(t *testing.T) {
	for _, p := range []synth.Protocol{synth.S1AP, synth.NGAP, synth.SBcAP} {
		l := link(p)
		var cells, tracking, emergency synth.Where
		for i := range 65535 {
			cells.Cells, tracking.Areas = append(cells.Cells, l.Cells(i).Cells...), append(tracking.Areas, l.Tracking(i).Areas...)
			emergency.Areas = append(emergency.Areas, ident.NewArea(ident.Emergency, 0, uint64(i)))
		}
		for _, w := range []synth.Where{cells, tracking, emergency} {
			m := sound(t, p, l.Write(flood, w).Bytes())
			if !slices.Equal(m.Cells, w.Cells) || !slices.Equal(m.Areas, w.Areas) || m.Text != flood.Text {
				t.Errorf("%s: got %d cells and %d areas", p, len(m.Cells), len(m.Areas))
			}
		}
		m := sound(t, p, l.Cancelled(flood, cells.And(emergency), 9).Bytes())
		if m.Count(65534) != 9 || m.AreaOf(65534) != emergency.Areas[0] {
			t.Errorf("%s: got a count of %d in %s", p, m.Count(65534), m.AreaOf(65534))
		}
	}
}

func TestAllSixNGAPMessagesTakeANID(t *testing.T) {
	l := link(synth.NGAP)
	cells, nid := l.Cells(1), synth.IE{ID: 263, Value: []byte{0x12, 0x34, 0x56, 0x78, 0x9a, 0xb0}}
	for _, p := range []synth.PDU{
		l.Write(flood, cells), l.Completed(flood, cells), l.Cancel(flood, cells), l.Cancelled(flood, cells, 1), l.Restart(cells, 7), l.Failure(cells),
	} {
		m := sound(t, synth.NGAP, p.With(nid).Bytes())
		if m.Cells[0].Name(m.NID) != "nr:001-01-00019b001@123456789ab" {
			t.Errorf("%s: got %s", m.Name(), m.Cells[0].Name(m.NID))
		}
	}
}

func TestATreeLocatesEachValue(t *testing.T) {
	m := sound(t, synth.S1AP, link(synth.S1AP).Write(flood, link(synth.S1AP).Cells(1)).Bytes())
	for name, want := range map[string]string{
		"Message Identifier": "111 0x1113 [4371: Extreme alert (EU-Alert level 2)] 96+16",
		"Serial Number":      "112 0x4010 [scope plmn, message code 1, update 0] 144+16",
		"Cell Identity":      "0 0x0019b01 [] 248+28",
		"Repetition Period":  "114 60 [1 min] 312+16",
	} {
		n := find(m.Tree(), name)
		got := fmt.Sprintf("%d %s [%s] %d+%d", n.ID, n.Value, n.Meaning, n.Bit, n.Bits)
		if got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestABrokenIELosesOnlyItself(t *testing.T) {
	l := link(synth.S1AP)
	pdu := l.Write(flood, l.Cells(1, 2, 3)).Edit(func(ies []synth.IE) []synth.IE {
		ies[2].Value = ies[2].Value[:len(ies[2].Value)-3]
		return ies
	})
	m, _ := decodeWith(new(decode.Decoder), synth.S1AP, pdu.Bytes(), "")
	if len(m.Defects) != 1 || m.Text != flood.Text || len(m.Cells) != 2 || m.Has(decode.FieldList) || m.Lacks(decode.FieldList) {
		t.Fatalf("got %v, %v and %q", m.Defects, m.Cells, m.Text)
	}
	const want = "Warning Area List > Cell ID List > E-UTRA CGI 3 > Cell Identity does not decode at bit 360: the data ends inside it"
	var marked []string
	walk(m.Tree(), func(n *decode.IE) {
		if n.Defects != nil {
			marked = append(marked, n.Name)
		}
	})
	if m.Defects[0].Text != want || !slices.Equal(marked, []string{"Cell Identity"}) {
		t.Errorf("got %q at %v", m.Defects[0].Text, marked)
	}
}

func TestWhatTheCaptureCutIsNoDefect(t *testing.T) {
	for _, p := range protocols {
		var d decode.Decoder
		for _, pdu := range everyMessage(link(p)) {
			data := pdu.Bytes()
			whole, _ := decodeWith(&d, p, data, "")
			for size := 2; size < len(data); size++ {
				m, _ := decodeWith(&d, p, data[:size], "cut")
				for f := decode.FieldMessageID; f <= decode.FieldTestFlag; f <<= 1 {
					if m.Defects != nil || whole.Has(f) && m.Lacks(f) && f != decode.FieldText {
						t.Fatalf("%s %s cut to %d: defects %v, or it lacks field %#x", p, whole.Name(), size, m.Defects, f)
					}
				}
			}
		}
	}
}

func TestSubscribersAreBlanked(t *testing.T) {
	secret := []byte("\x05\xde\xad\xbe\xef")
	for p, ids := range map[synth.Protocol][]int{synth.S1AP: {0, 8, 96}, synth.NGAP: {10, 85, 26}, synth.F1AP: {40, 41}} {
		l := link(p)
		pdus := []synth.PDU{}
		for _, id := range ids {
			pdus = append(pdus, l.Error(l.Write(flood, synth.None), synth.AbstractSyntaxReject).With(synth.IE{ID: id, Value: secret}))
		}
		if p == synth.F1AP {
			pdus = append(pdus, l.Completed(flood, l.Cells(1)).With(synth.IE{ID: 189, Value: secret}))
		}
		for _, pdu := range pdus {
			m := sound(t, p, pdu.Bytes())
			walk(m.Tree(), func(n *decode.IE) {
				if strings.Contains(n.Value, "dead") || bytes.Contains(m.Bytes(), secret[1:]) {
					t.Errorf("%s %s shows a subscriber", p, m.Name())
				}
			})
		}
	}
}

func TestAnErrorIndicationIsPutIntoWords(t *testing.T) {
	l := link(synth.NGAP)
	m := sound(t, synth.NGAP, l.Error(l.Write(flood, synth.None), synth.AbstractSyntaxReject).Bytes())
	const want = "protocol: abstract syntax error (reject); about WriteReplaceWarningRequest, " +
		"Concurrent Warning Message Indicator (IE 17) not understood (criticality reject)"
	got := m.Cause + "; " + m.Diagnostics.Words
	if got != want {
		t.Error(got)
	}
}

func TestW1APPassesOverWhatOnlyLooksLikeACancel(t *testing.T) {
	l := link(synth.W1AP)
	cancel, d := l.Cancel(synth.Alert{}, synth.None), new(decode.Decoder)
	if _, ok := decodeWith(d, synth.W1AP, cancel.Bytes(), ""); ok {
		t.Error("two small integers were taken for a cancel")
	}
	decodeWith(d, synth.W1AP, l.Write(flood, synth.None).Bytes(), "")
	other := cancel.Edit(func(ies []synth.IE) []synth.IE { return []synth.IE{ies[0], {ID: 7, Value: ies[1].Value}} })
	if _, ok := decodeWith(d, synth.W1AP, other.Bytes(), ""); ok {
		t.Error("another IE was taken for the count")
	}
	if m, ok := decodeWith(d, synth.W1AP, cancel.Bytes(), ""); !ok || m.Kind != decode.CancelRequest {
		t.Error("the cancel was not recognised after a write")
	}
}

func TestARequestIsDecodedOnceForAllNodes(t *testing.T) {
	var d decode.Decoder
	pdu := capture.PDU{Origin: anOrigin(), Protocol: "s1ap", Data: link(synth.S1AP).Write(rich, synth.None).Bytes()}
	n := testing.AllocsPerRun(100, func() { d.Decode(&pdu) })
	if n != 0 {
		t.Errorf("%v allocations for each copy", n)
	}
}

// checkTree holds for whatever bytes a message came from.
func checkTree(t *testing.T, m decode.Message) {
	t.Helper()
	marked := 0
	walk(m.Tree(), func(n *decode.IE) {
		marked += len(n.Defects)
		if n.Bit < 0 || n.Bits < 0 || n.Bits > 0 && n.Bit+n.Bits > 8*len(m.Bytes()) {
			t.Errorf("%s lies at %d+%d of %d octets", n.Name, n.Bit, n.Bits, len(m.Bytes()))
		}
	})
	for i := range m.Cells {
		_, _ = m.Count(i), m.AreaOf(i)
	}
	if m.Kind.IsWarning() && m.Protocol != decode.F1AP && len(m.Defects) > 0 && marked == 0 { // blanking changes F1AP's bytes
		t.Errorf("the tree lacks %v", m.Defects)
	}
}

func FuzzPDU(f *testing.F) {
	for _, p := range protocols {
		for _, pdu := range everyMessage(link(p)) {
			f.Add(byte(p), pdu.Bytes())
		}
	}
	f.Fuzz(func(t *testing.T, choice byte, data []byte) {
		var d decode.Decoder
		p, cut := protocols[int(choice&7)%len(protocols)], [...]string{"", "cut"}[choice>>7]
		decodeWith(&d, p, link(p).Write(flood, synth.None).Bytes(), "")
		m, ok := decodeWith(&d, p, data, cut)
		if ok {
			checkTree(t, m)
		}
	})
}

func FuzzSIB(f *testing.F) {
	for i, p := range []synth.Protocol{synth.F1AP, synth.W1AP} {
		for kind, a := range []synth.Alert{{ID: 4352, Type: 0x0180}, synth.Quake, rich} {
			segments := append(link(p).SIB(a).Segments, nil)
			f.Add(byte(3*i+kind), segments[0], segments[1])
		}
	}
	f.Fuzz(func(t *testing.T, choice byte, first, second []byte) {
		p, sib := synth.F1AP, synth.SIB{Type: 6 + int(choice%3), Segments: [][]byte{first, second}[:1+min(1, len(second))]}
		if choice%6 >= 3 {
			p, sib.Type = synth.W1AP, sib.Type+4
		}
		m, ok := decodeWith(new(decode.Decoder), p, link(p).Write(flood, synth.None).WithSIB(sib).Bytes(), "")
		if !ok || m.Period != 60 {
			t.Fatal("a SIB took the request with it")
		}
		checkTree(t, m)
	})
}
