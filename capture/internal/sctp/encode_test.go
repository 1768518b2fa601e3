package sctp_test

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/capture/internal/capturetest"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

// Each size is followed by a short PDU, which has the next TSN.
var sizes = []int{1, 2, 3, 1400, 50000, 52643, 65480, 65483, 65484, 65485, 65487, 65488, 2 * 65484, 2*65484 + 1, 300_000}

// A PPID that Wireshark has no dissector for, so that it shows whole messages as data.
var plain = []capture.Protocol{{Name: "plain", PPID: 9999, Wanted: func([]byte) bool { return true }}}

func readPlain(t *testing.T, file []byte) (pdus []capture.PDU, summary *capture.Summary) {
	t.Helper()
	summary, err := capture.Read(context.Background(), testenv.Inputs(file), capture.Options{Protocols: plain}, func(p *capture.PDU) error {
		pdus = append(pdus, capture.PDU{Origin: p.Keep(), Protocol: p.Protocol, Data: bytes.Clone(p.Data), Cut: p.Cut})
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return pdus, summary
}

// eachEvidence carries PDUs of every size in several ways, and writes them anew.
func eachEvidence(t *testing.T, check func(t *testing.T, evidence []byte, want [][]byte)) {
	for name, how := range map[string]synth.Carriage{
		"usual chunks": {}, "the largest chunks of IPv4": {ChunkSize: 65484}, "larger ones": {ChunkSize: 65488, IPv6: true, FirstTSN: 1<<32 - 9}, "I-DATA": {IData: true},
	} {
		t.Run(name, func(t *testing.T) {
			c := synth.New()
			l := c.Link(synth.S1AP, 1, 411)
			var want [][]byte
			for i, size := range sizes {
				for _, data := range [][]byte{bytes.Repeat([]byte{byte(i)}, size), {0xff, byte(i)}} {
					l.SendBytes(true, data)
					want = append(want, data)
				}
			}
			how.Port, how.PPID = 7777, func(uint32) uint32 { return plain[0].PPID }
			pdus, summary := readPlain(t, c.Files(how, 1, 0)[0])
			var file bytes.Buffer
			w, err := capture.NewWriter(&file, plain, summary.Start, summary.End)
			for i := 0; i < len(pdus) && err == nil; i++ {
				err = w.Write(&pdus[i], nil)
			}
			if err != nil || w.Flush() != nil {
				t.Fatal(err)
			}
			check(t, file.Bytes(), want)
		})
	}
}

func TestEvidenceReadsBackAtEverySize(t *testing.T) {
	eachEvidence(t, func(t *testing.T, evidence []byte, want [][]byte) {
		pdus, summary := readPlain(t, evidence)
		same := slices.EqualFunc(pdus, want, func(p capture.PDU, data []byte) bool { return p.Cut == "" && bytes.Equal(p.Data, data) })
		if !same || len(summary.Files[0].Skipped) > 0 || summary.Files[0].MissingTSNs > 0 {
			t.Errorf("%d of %d PDUs from %+v", len(pdus), len(want), summary.Files[0])
		}
	})
}

func TestTsharkReadsEvidenceAlikeAtEverySize(t *testing.T) {
	eachEvidence(t, func(t *testing.T, evidence []byte, want [][]byte) {
		var sizes []string
		for _, data := range want {
			sizes = append(sizes, fmt.Sprint(len(data)))
		}
		got := testenv.Tshark(t, testenv.Temp(t, "evidence.pcapng", evidence), "-o", "sctp.reassembly:TRUE", "-o", "sctp.tsn_analysis:TRUE",
			"-o", "sctp.checksum:CRC-32C", "-Y", "sctp.data_e_bit == 1 && !sctp.retransmission && !(_ws.expert.severity >= warning)", "-T", "fields", "-e", "data.len")
		if !slices.Equal(strings.Fields(got), sizes) {
			t.Errorf("got %v, want %v", strings.Fields(got), sizes)
		}
	})
}

// FuzzChunks plays one association's packets in any order, with any changes.
func FuzzChunks(f *testing.F) {
	s := capturetest.NewStack(1)
	s.Connect(0)
	exchange(s, 1, "a").Beat(2, 3)
	s.Shutdown(4)
	s.Abort(5, capturetest.Server)
	s.Connect(6)
	exchange(s, 7, "b")
	var inOrder []byte
	for i := range s.Packets {
		inOrder = append(inOrder, byte(i), 1, 0, 0)
	}
	f.Add(inOrder)
	f.Fuzz(func(t *testing.T, steps []byte) {
		var packets []capturetest.Packet
		now := 1000.0
		for step := range slices.Chunk(steps[:len(steps)&^3], 4) {
			p := s.Packets[int(step[0]&0x3f)%len(s.Packets)]
			now += float64(int8(step[1])) / 4
			p.At, p.Chunks = now, slices.Clone(p.Chunks)
			p.Chunks[int(step[2])%len(p.Chunks)] ^= step[3]
			switch step[0] >> 6 {
			case 1:
				p.VLAN = 1
			case 2:
				p.Src = capturetest.NewStack(2).Ends[capturetest.Client]
			}
			packets = append(packets, p)
		}
		r := capturetest.ReadPackets(t, packets[:len(packets)/2], packets[len(packets)/2:])
		for _, a := range r.Links {
			l := a.History()
			for i, o := range l.Outages {
				if o.To < o.From || i > 0 && o.From < l.Outages[i-1].To {
					t.Errorf("outages out of order: %s", r.Story())
				}
			}
		}
		for _, file := range r.Files {
			if file.MissingTSNs < 0 || file.Losses < 0 {
				t.Errorf("%+v", file)
			}
		}
		r.Evidence(t)
	})
}
