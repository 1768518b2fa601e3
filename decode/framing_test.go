package decode_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func framing(p synth.Protocol) *capture.Framing {
	all := decode.Protocols()
	return all[slices.IndexFunc(all, func(known capture.Protocol) bool { return known.Name == p.String() })].Framing
}

func TestAStreamIsFramedAndResumedAtEveryPDUOnly(t *testing.T) {
	for _, p := range controllerProtocols {
		c, f := controller(p), framing(p)
		many := make([]int, 9000) // in fragments, on SABP
		for i := range many {
			many[i] = i
		}
		for _, pdu := range append(everyControllerMessage(c), c.Write(flood, c.Cells(many...)), c.Restart(c.Cells(many[:50]...), true)) {
			data := pdu.Bytes()
			if f.Size(append(data, 1, 2, 3)) != len(data) || !f.Begins(data) || len(data) > 100 && !f.Begins(data[:40]) {
				t.Errorf("%s: %.40x has the size %d, or does not begin", p, data, f.Size(data))
			}
			for at := 1; at < len(data); at++ {
				size := f.Size(data[:at])
				if size != 0 && size != len(data) || f.Begins(data[at:]) {
					t.Errorf("%s: %.40x has the size %d up to octet %d, or begins there", p, data, size, at)
				}
			}
		}
	}
}

// streamed reads a story, and gives the bytes of its messages. Those that are cut are left out.
func streamed(t *testing.T, story *synth.Capture, how synth.Carriage) (pdus [][]byte, file *capture.File) {
	t.Helper()
	messages, summary, err := testenv.Decode(testenv.Inputs(story.Files(how, 1, 0)...)...)
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range messages {
		if m.Cut == "" {
			pdus = append(pdus, m.Bytes())
		}
	}
	return pdus, &summary.Files[0]
}

// warningMessages leaves out what is only counted.
func warningMessages(t *testing.T, c synth.Controller) (pdus []synth.PDU, encoded [][]byte) {
	t.Helper()
	for _, pdu := range everyControllerMessage(c) {
		if anyKind(t, c.Link().Protocol, pdu.Bytes()).Kind != decode.Other {
			pdus, encoded = append(pdus, pdu), append(encoded, pdu.Bytes())
		}
	}
	return pdus, encoded
}

func samePDUs(a, b [][]byte) bool { return slices.EqualFunc(a, b, bytes.Equal) }

func TestSegmentsOfAnySizeGiveTheSameMessages(t *testing.T) {
	for _, p := range controllerProtocols {
		for _, joinsLate := range []bool{false, true} {
			for _, size := range []int{1, 3, 4, 7, 20, 100, 1400} {
				story := synth.New()
				c := story.Controller(p, 1, 7)
				if !joinsLate {
					c.Link().Connect()
				}
				pdus, want := warningMessages(t, c)
				c.Send(pdus...)
				got, file := streamed(t, story, synth.Carriage{ChunkSize: size, FirstTSN: 1<<32 - 300, Mirrored: size == 20})
				if !samePDUs(got, want) || file.PDUs[p.String()] != len(want) {
					t.Errorf("%s in segments of %d, joined late %t: %d messages of %d", p, size, joinsLate, len(got), len(want))
				}
			}
		}
	}
}

func TestASegmentCanHoldSeveralPDUs(t *testing.T) {
	for _, p := range controllerProtocols {
		story := synth.New()
		c := story.Controller(p, 1, 7)
		_, want := warningMessages(t, c)
		c.Link().SendBytes(true, slices.Concat(want...))
		got, _ := streamed(t, story, synth.Carriage{ChunkSize: 500})
		if !samePDUs(got, want) {
			t.Errorf("%s: %d messages of %d", p, len(got), len(want))
		}
	}
}

func TestALostSegmentCostsOnlyItsOwnPDU(t *testing.T) {
	const size, handshake = 20, 3
	for _, p := range controllerProtocols {
		story := synth.New()
		c := story.Controller(p, 1, 7)
		c.Link().Connect()
		pdus, all := warningMessages(t, c)
		c.Send(pdus...)
		frame := handshake
		for i, pdu := range all {
			for range slices.Chunk(pdu, size) {
				frame++
				got, _ := streamed(t, story, synth.Carriage{ChunkSize: size, Drop: []int{frame}})
				if !samePDUs(got, slices.Concat(all[:i], all[i+1:])) {
					t.Errorf("%s without frame %d: %d whole messages of %d", p, frame, len(got), len(all))
				}
			}
		}
	}
}

func TestOctetsThatAreNoPDUAreReportedAndPassedOver(t *testing.T) {
	for _, p := range controllerProtocols {
		story := synth.New()
		c := story.Controller(p, 1, 7)
		write, kill := c.Write(flood, c.Cells(1)), c.Kill(flood, c.Cells(1))
		c.Send(write)
		c.Link().SendBytes(true, []byte("GET / HTTP/1.0\r\n\r\n"))
		c.Send(kill)
		got, file := streamed(t, story, synth.Carriage{})
		said := fmt.Sprintf("%+v", file.Problems)
		if !samePDUs(got, [][]byte{write.Bytes(), kill.Bytes()}) || !strings.Contains(said, "Frame:2") || !strings.Contains(said, "begin no "+p.String()+" PDU") {
			t.Errorf("%s: %d messages, and %s", p, len(got), said)
		}
	}
}

func TestAFaultyPDUIsReadWhereTheTapJoins(t *testing.T) {
	for _, p := range controllerProtocols {
		story := synth.New()
		c := story.Controller(p, 1, 7)
		faulty := c.Kill(flood, c.Cells(1)).Edit(func(ies []synth.IE) []synth.IE { return slices.Delete(ies, 2, 3) })
		c.Send(faulty)
		got, _ := streamed(t, story, synth.Carriage{})
		if !samePDUs(got, [][]byte{faulty.Bytes()}) {
			t.Errorf("%s: got %x", p, got)
		}
	}
}

func TestSABPIsReadOnSCTP(t *testing.T) {
	const sabpPPID = 31
	story := synth.New()
	association := story.Link(synth.S1AP, 1, 7)
	pdus, want := warningMessages(t, controller(synth.SABP))
	association.Send(pdus...)
	got, file := streamed(t, story, synth.Carriage{Port: 5000, ChunkSize: 64, PPID: func(uint32) uint32 { return sabpPPID }})
	if !samePDUs(got, want) || file.PDUs["sabp"] != len(want) {
		t.Errorf("%d messages of %d; counted %v", len(got), len(want), file.PDUs)
	}
}

func TestOrdinaryBroadcastsAndUpkeepAreOnlyCounted(t *testing.T) {
	for _, p := range controllerProtocols {
		story := synth.New()
		c := story.Controller(p, 1, 7)
		cells, areaName := c.Cells(1), synth.Alert{ID: 50, Serial: 0x10, Period: 10, Text: "Exampletown"}
		c.Exchange(c.Write(areaName, cells), synth.Outcome{Failed: cells, Cause: synth.NoCapacity})
		c.Send(c.Kill(areaName, cells), c.Error(areaName, synth.MissingElement))
		c.Exchange(c.LoadQuery(cells), synth.Outcome{Done: cells})
		got, file := streamed(t, story, synth.Carriage{})
		if got != nil || file.PDUs[p.String()] != 6 || file.Skipped[decode.SkippedBroadcast] != 4 || file.Skipped[decode.SkippedUpkeep] != 2 {
			t.Errorf("%s: %d messages; counted %v and %v", p, len(got), file.PDUs, file.Skipped)
		}
	}
}

// FuzzFramedStream sends any octets on a connection, in segments of which one is lost.
func FuzzFramedStream(f *testing.F) {
	for i, p := range controllerProtocols {
		pdus := everyControllerMessage(controller(p))
		for j := 1; j < len(pdus); j++ {
			f.Add(byte(i+2*j), byte(5*j), byte(j%7), slices.Concat(pdus[j-1].Bytes(), pdus[j].Bytes()))
		}
	}
	f.Fuzz(func(t *testing.T, choice, size, lost byte, data []byte) {
		story := synth.New()
		l := story.Link(controllerProtocols[choice&1], 1, 7)
		if choice&2 != 0 {
			l.Connect()
		}
		l.SendBytes(true, data)
		pdus, _ := streamed(t, story, synth.Carriage{ChunkSize: int(size), Drop: []int{int(lost)}})
		rest := data
		for _, pdu := range pdus {
			_, after, found := bytes.Cut(rest, pdu)
			if !found {
				t.Fatalf("%x was not sent, or not in this order", pdu)
			}
			rest = after
		}
	})
}
