package decode_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/free5gc/ngap/aper"
	"github.com/free5gc/ngap/ie"
	"github.com/free5gc/ngap/message"
	"pgregory.net/rapid"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/internal/ident"
)

func bitString(value uint64, width int) aper.BitString {
	data := make([]byte, (width+7)/8)
	for i := range data {
		data[i] = byte(value << (64 - width) >> (56 - 8*i))
	}
	return aper.BitString{Bytes: data, BitLength: uint64(width)}
}

func TestReadsWhatFree5GCWrites(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		id, serial := rapid.Uint64Range(4352, 4399).Draw(t, "id"), rapid.Uint64Range(0, 65535).Draw(t, "serial")
		period, count := rapid.Int64Range(0, 131071).Draw(t, "period"), rapid.Int64Range(0, 65535).Draw(t, "count")
		var cells []decode.Cell
		asked, stopped := &ie.NRCGIListForWarning{}, &ie.CellIDCancelledNR{}
		for _, identity := range rapid.SliceOfN(rapid.Uint64Range(0, 1<<36-1), 1, 300).Draw(t, "cells") {
			cell := ie.NRCGI{PLMNIdentity: &ie.PLMNIdentity{Value: []byte{0x13, 0x40, 0x01}}, NRCellIdentity: &ie.NRCellIdentity{Value: bitString(identity, 36)}}
			cells, asked.List = append(cells, ident.NR(0x134001, identity)), append(asked.List, cell)
			stopped.List = append(stopped.List, ie.CellIDCancelledNRItem{NRCGI: &cell, NumberOfBroadcasts: &ie.NumberOfBroadcasts{Value: count}})
		}
		coding, contents := synth.Pages(synth.Quake.Text)
		write := &message.WriteReplaceWarningRequest{
			MessageIdentifier: &ie.MessageIdentifier{Value: bitString(id, 16)}, SerialNumber: &ie.SerialNumber{Value: bitString(serial, 16)},
			WarningAreaList:  &ie.WarningAreaList{Choice: asked},
			RepetitionPeriod: &ie.RepetitionPeriod{Value: period}, NumberOfBroadcastsRequested: &ie.NumberOfBroadcastsRequested{Value: count},
			DataCodingScheme: &ie.DataCodingScheme{Value: bitString(uint64(coding), 8)}, WarningMessageContents: &ie.WarningMessageContents{Value: contents},
			ConcurrentWarningMessageInd: &ie.ConcurrentWarningMessageInd{},
		}
		read := func(m message.Message) decode.Message {
			data, err := m.MarshalBinary()
			if err != nil {
				t.Fatal(err)
			}
			return sound(t, synth.NGAP, data)
		}
		w := read(write)
		r := read(&message.PWSCancelResponse{
			MessageIdentifier: write.MessageIdentifier, SerialNumber: write.SerialNumber, BroadcastCancelledAreaList: &ie.BroadcastCancelledAreaList{Choice: stopped},
		})
		got := fmt.Sprint(w.MessageID, w.Serial, w.Period, w.Broadcasts, w.Cells, w.Text, w.Has(decode.FieldConcurrent), r.Cells, r.Count(len(cells)-1))
		want := fmt.Sprint(id, serial, period, count, cells, synth.Quake.Text, true, cells, count)
		if got != want {
			t.Fatalf("got  %s\nwant %s", got, want)
		}
	})
}

// So the builder's NGAP, on which the other tests rest, is free5gc's too.
func TestFree5GCRewritesEveryNGAPFormUnchanged(t *testing.T) {
	l := link(synth.NGAP)
	// Restart and failure have NR cells only: free5gc v1.2.0 reads every ng-eNB ID as a long macro ID.
	pdus := append(everyMessage(l), l.Restart(l.Cells(1, 2), 7), l.Failure(l.Cells(1, 2)))
	for _, cells := range []synth.Where{l.Cells(1, 2), link(synth.S1AP).Cells(1, 2)} {
		for _, area := range []synth.Where{synth.None, l.Tracking(7), {Areas: []ident.Area{ident.NewArea(ident.Emergency, 0, 42)}}} {
			both := cells.And(area)
			pdus = append(pdus, l.Write(flood, both), l.Completed(flood, both), l.Cancelled(flood, both, 3))
			m := sound(t, synth.NGAP, l.Completed(flood, both).Bytes())
			if !slices.Equal(m.Cells, both.Cells) || !slices.Equal(m.Areas, both.Areas) {
				t.Errorf("got %v in %v, want %v", m.Cells, m.Areas, both)
			}
		}
	}
	for _, pdu := range pdus {
		name := sound(t, synth.NGAP, pdu.Bytes()).Name()
		parsed, err := message.Parse(pdu.Bytes())
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if again, err := parsed.MarshalBinary(); !bytes.Equal(again, pdu.Bytes()) || !strings.HasSuffix(fmt.Sprintf("%T", parsed), name) {
			t.Errorf("%s, as %T (%v):\nours   %x\ntheirs %x", name, parsed, err, pdu.Bytes(), again)
		}
	}
}

func TestTsharkReadsThe5GSExtensionsOfSBcAPAsWeDo(t *testing.T) {
	c := synth.New()
	l, gnb := c.Link(synth.SBcAP, 1, 1), link(synth.NGAP)
	cells, area := gnb.Cells(1, 2), gnb.Tracking(0x10007)
	write := l.Write(flood, synth.Where{Cells: cells.Cells, Route: area.Areas})
	l.Send(write, l.Answer(write, flood, 0, area.Areas...), l.Write(flood, area), l.Write(flood, synth.None).ForGNB(cells, false),
		l.Completed(flood, cells), l.Completed(flood, cells.And(area)), l.Cancel(flood, cells), l.Cancelled(flood, cells, 9),
		l.Cancelled(flood, cells.And(area), 9), l.Empty(flood, cells), l.Restart(cells, 0x10007), l.Failure(cells))
	const both, tai, node = "[nr:001-01-00019b001 nr:001-01-00019b002]", "[tai:001-01-010007]", "[gnb:001-01-411]"
	want := []string{
		both + tai + "[]", "[]" + tai + "[]", "[]" + tai + "[]", "[][]" + node, both + "[][]", both + tai + "[]",
		both + "[][]", both + "[][]", both + tai + "[]", "[][]" + node, both + tai + node, both + "[]" + node,
	}
	messages, _, _ := testenv.Decode(testenv.Inputs(c.Bytes())...)
	var got []string
	for _, m := range messages {
		nodes := slices.DeleteFunc(append([]decode.Node{m.Node}, m.EmptyNodes...), func(n decode.Node) bool { return n.Kind == 0 })
		got = append(got, fmt.Sprintf("%v%v%v", m.Cells, slices.Concat(m.Areas, m.Route, m.UnknownAreas), nodes))
		if m.Defects != nil {
			t.Error(m.Defects)
		}
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got  %q\nwant %q", got, want)
	}

	peer := testenv.Tshark(t, testenv.Temp(t, "5gs.pcap", c.Bytes()), "-T", "fields", "-E", "separator=|",
		"-e", "sbc-ap.nRCellIdentity", "-e", "sbc-ap.tAC_5GS", "-e", "sbc-ap.gNB_ID", "-e", "_ws.expert")
	theirs := strings.NewReplacer(both, "00019b0010,00019b0020|", tai, "65543|", node, "0,00019b|", "[]", "|")
	for i, line := range strings.Split(strings.TrimSpace(peer), "\n") {
		if line != theirs.Replace(want[i]) {
			t.Errorf("frame %d: tshark has %s, we have %s", i+1, line, want[i])
		}
	}
}
