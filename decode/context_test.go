package decode_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func TestF1CellsAreActivatedAndPutOutOfService(t *testing.T) {
	c := synth.New()
	l := c.Link(synth.F1AP, 1, 411)
	one, two := l.Cells(1), l.Cells(2)
	setup, status := l.Setup("Church", 7, one), l.CellStatus(one, false)
	l.Send(l.Accept(setup, one, synth.None), status, l.Accept(status, two, one), l.CellStatus(two, true), l.CellStatus(synth.None, true),
		l.CUUpdate(one, two), l.CUUpdated(one))
	change := func(w synth.Where, to decode.CellState) decode.CellChange {
		return decode.CellChange{Cell: w.Cells[0], To: to}
	}
	want := []struct {
		kind    decode.Kind
		changes []decode.CellChange
	}{
		{decode.SetupResponse, []decode.CellChange{change(one, decode.Activated)}},
		{decode.Update, []decode.CellChange{change(one, decode.OutOfService)}},
		{decode.UpdateResponse, []decode.CellChange{change(two, decode.Activated), change(one, decode.Deactivated)}},
		{decode.Update, []decode.CellChange{change(two, decode.InService)}},
		{decode.Update, nil},
		{decode.CUUpdate, []decode.CellChange{change(one, decode.Activated), change(two, decode.Deactivated)}},
		{decode.CUUpdateResponse, []decode.CellChange{change(one, decode.ActivationFailed)}},
	}
	messages, _, _ := testenv.Decode(testenv.Inputs(c.Bytes())...)
	if len(messages) != len(want) {
		t.Fatalf("got %d messages", len(messages))
	}
	for i, m := range messages {
		if fmt.Sprint(m.Kind, m.CellChanges) != fmt.Sprint(want[i].kind, want[i].changes) || m.Defects != nil || m.Cells != nil || m.Cause != "" {
			t.Errorf("%s: got %v %v %v %q", m.Name(), m.CellChanges, m.Defects, m.Cells, m.Cause)
		}
	}

	peer := testenv.Tshark(t, testenv.Temp(t, "f1.pcap", c.Bytes()), "-T", "fields", "-E", "separator=|",
		"-e", "f1ap.id", "-e", "f1ap.service_state", "-e", "f1ap.protocol", "-e", "_ws.expert")
	const theirs = "78,3,4|||\n78,89,88|1||\n78,3,4,5,6|||\n78,89,88|0||\n78,89|||\n78,3,4,5,6|||\n78,1,2||3|\n"
	if peer != theirs {
		t.Errorf("tshark has\n%s", peer)
	}
}

func TestARefusalHasItsCause(t *testing.T) {
	for _, p := range []synth.Protocol{synth.S1AP, synth.NGAP, synth.F1AP} {
		l := link(p)
		for kind, request := range map[decode.Kind]synth.PDU{
			decode.SetupFailure: l.Setup("Church", 7, l.Cells(1)), decode.UpdateFailure: l.Update(7, l.Cells(1), synth.None),
		} {
			m := sound(t, p, l.Refuse(request).Bytes())
			if m.Kind != kind || !m.Kind.IsDownward() || !m.ProtocolCause || m.Cause != "protocol: message not compatible with receiver state" {
				t.Errorf("%s: got %s with %q", p, m.Kind, m.Cause)
			}
		}
	}
}

func TestAListOutOfStepNamesNobody(t *testing.T) {
	l := link(synth.SBcAP)
	stray := func(ies []synth.IE) []synth.IE {
		last := &ies[len(ies)-1]
		last.Value = append([]byte{0}, last.Value...)
		return ies
	}
	empty := l.Completed(flood, l.Cells(1))
	empty.Extensions = stray(l.Empty(flood, l.Cells(1)).Extensions)
	m, _ := decodeWith(new(decode.Decoder), synth.SBcAP, empty.Bytes(), "")
	if len(m.EmptyNodes) > 0 || m.Has(decode.FieldEmptyNodes) || m.Lacks(decode.FieldEmptyNodes) || len(m.Cells) != 1 || len(m.Defects) != 1 {
		t.Errorf("got %v and %v, with %v", m.EmptyNodes, m.Cells, m.Defects)
	}
	l = link(synth.S1AP)
	m, _ = decodeWith(new(decode.Decoder), synth.S1AP, l.Completed(flood, l.Cells(1)).Edit(stray).Bytes(), "")
	if len(m.Cells) > 0 || m.Has(decode.FieldList) {
		t.Errorf("got %v, with %v", m.Cells, m.Defects)
	}
}

func TestW1JoinsTheSegmentsOfSeveralRequests(t *testing.T) {
	l := link(synth.W1AP)
	whole := l.SIB(rich)
	read := func(d *decode.Decoder, i int) decode.Message {
		m, _ := decodeWith(d, synth.W1AP, l.Write(rich, synth.None).WithSIB(synth.SIB{Type: whole.Type, Segments: whole.Segments[i : i+1]}).Bytes(), "")
		return m
	}
	var d decode.Decoder
	last := len(whole.Segments) - 1
	for i := range whole.Segments {
		m := read(&d, i)
		if m.Defects != nil || int(m.Segment) != i || m.MoreSegments != (i < last) || m.Has(decode.FieldText) != (i == last) || !strings.HasPrefix(m.Text, rich.Text[:90]) {
			t.Errorf("segment %d: got %+v", i, m.Details)
		}
		if i == last && (m.Text != rich.Text || len(m.Shapes) != 1 || find(m.Tree(), "text").Value != rich.Text) {
			t.Errorf("got %q in %v", m.Text, m.Shapes)
		}
	}
	alone := read(new(decode.Decoder), last)
	if alone.Defects != nil || alone.Text != "" || alone.Has(decode.FieldText) || alone.Lacks(decode.FieldText) {
		t.Errorf("a last segment alone: got %+v", alone.Details)
	}
}
