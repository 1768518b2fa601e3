package capture_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

const pcapHeader, recordHeader, ethernetHeader = 24, 16, 14

func read(t *testing.T, file []byte) (messages int, f capture.File) {
	t.Helper()
	all, summary, err := testenv.Decode(testenv.Inputs(file)...)
	if err != nil {
		t.Fatal(err)
	}
	return len(all), summary.Files[0]
}

func record(size int, data []byte) []byte {
	b := binary.LittleEndian.AppendUint64(nil, uint64(synth.Start.Unix()))
	return append(binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(b, uint32(size)), uint32(size)), data...)
}

func TestACutFileKeepsAllBeforeTheCut(t *testing.T) {
	for _, container := range []synth.Container{synth.Pcap, synth.Pcapng} {
		file, before, clean := synth.Sample().Files(synth.Carriage{Container: container}, 1, 0)[0], 0, 0
		for size := 60; size <= len(file); size += 3 {
			messages, f := read(t, file[:size])
			if messages < before || messages != min(f.Packets, 27) || len(f.Problems) > 0 && int(f.Problems[0].Frame) != f.Packets+1 {
				t.Fatalf("cut to %d: %d messages from %+v", size, messages, f)
			}
			if before = messages; f.Problems == nil {
				clean++
			}
		}
		if before != 27 || clean > 29 {
			t.Errorf("%d messages at last, and %d cuts without a word", before, clean)
		}
	}
}

func TestACutPackedFileSaysSo(t *testing.T) {
	for packing := synth.Gzip; packing < synth.Packings; packing++ {
		c, _ := synth.Workloads[1].Build(0.15) // of several blocks
		file := c.Files(synth.Carriage{Packing: packing}, 1, 0)[0]
		if messages, f := read(t, file[:len(file)*3/4]); messages == 0 || len(f.Problems) != 1 {
			t.Errorf("packing %d: %d messages, %v", packing, messages, f.Problems)
		}
	}
}

func TestPastALimitOnlyThatItemIsDropped(t *testing.T) {
	sample := synth.Sample().Bytes()
	before := func(records []byte) []byte { return slices.Concat(sample[:pcapHeader], records, sample[pcapHeader:]) }
	alone := func(how synth.Carriage, send func(*synth.Link)) []byte {
		c := synth.New()
		c.Step = 0
		send(c.Link(synth.NGAP, 1, 1))
		return before(c.Files(how, 1, 0)[0][pcapHeader:])
	}
	for cause, file := range map[string][]byte{
		"a record of over 4 MiB": before(record(5<<20, make([]byte, 5<<20))),
		"over 16 tags":           before(record(112, slices.Concat(make([]byte, 12), bytes.Repeat([]byte{0x81, 0, 0, 1}, 25)))),
		"over 8 tunnels":         alone(synth.Carriage{Tunnels: slices.Repeat([]synth.Tunnel{synth.IPInIP}, 9)}, func(l *synth.Link) { l.SendBytes(true, []byte{1, 2}) }),
		"4 MiB for a PDU":        alone(synth.Carriage{}, func(l *synth.Link) { l.SendBytes(true, make([]byte, 5<<20)) }),
		"over 1024 fragments":    alone(synth.Carriage{FragmentSize: 8, ChunkSize: 9000}, func(l *synth.Link) { l.SendBytes(true, make([]byte, 9000)) }),
	} {
		if messages, f := read(t, file); messages != 27 || len(f.Problems) != 1 || !strings.Contains(f.Problems[0].Cause, cause) {
			t.Errorf("%s: %d messages, %v", cause, messages, f.Problems)
		}
	}
}

func TestALengthThatLiesEndsTheFileThere(t *testing.T) {
	messages, f := read(t, append(synth.Sample().Bytes(), record(1<<31, []byte("short"))...))
	if messages != 27 || f.Problems[0].Frame != 29 || !strings.Contains(f.Problems[0].Cause, "more than the file has left") {
		t.Errorf("%d messages, %v", messages, f.Problems)
	}
}

func TestWhatCannotBeSeenIsCounted(t *testing.T) {
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	l.Send(l.Write(synth.Flood, synth.None))
	patched := func(at int, value byte) []byte {
		file := c.Bytes()
		file[at] = value
		return file
	}
	carried := func(how synth.Carriage) []byte { return c.Files(how, 1, 0)[0] }
	const ip = pcapHeader + recordHeader + ethernetHeader
	for reason, file := range map[string][]byte{
		"esp":               patched(ip+9, 50),
		"not-sctp":          patched(ip+9, 6),
		"not-ip":            patched(ip-1, 6),
		"unknown-link-type": patched(20, 147),
		"dtls":              carried(synth.Carriage{PPID: func(uint32) uint32 { return 66 }}),
		"other-sctp":        carried(synth.Carriage{Port: 5000, PPID: func(uint32) uint32 { return 0 }}),
		"repeated":          carried(synth.Carriage{Mirrored: true}),
		"snap-length":       carried(synth.Carriage{Snap: 96}),
		"incomplete-sctp":   carried(synth.Carriage{ChunkSize: 100, Drop: []int{1}}),
		"incomplete-ip":     carried(synth.Carriage{FragmentSize: 104, Drop: []int{1}}),
	} {
		if _, f := read(t, file); fmt.Sprint(f.Skipped) != "map["+reason+":1]" {
			t.Errorf("%s: got %v", reason, f.Skipped)
		}
	}
}

func TestTSNsShowWhatTheTapMissed(t *testing.T) {
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	noise := l.Subscriber([]byte{1})
	l.Send(noise)
	l.Miss(noise)
	l.Send(noise)
	l.Miss(noise)
	l.SendBytes(true, nil)
	if _, f := read(t, c.Bytes()); f.MissingTSNs != 2 {
		t.Errorf("got %d", f.MissingTSNs)
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for want, head := range map[string]string{
		"a snoop capture, not pcap or pcapng; convert it with: editcap -F pcapng 1.pcap": "snoop\x00\x00\x00\x00\x00\x00\x02",
		"a NetMon capture": "GMBU\x00\x02", "unzip 1.pcap": "PK\x03\x04", "xz -dc 1.pcap": "\xfd7zXZ\x00", "the file is empty": "",
		"text2pcap 1.pcap": "Frame 1\n0000  02 00 00 00\n", "ends inside its header": "\xd4\xc3\xb2\xa1\x02",
		"an ERF capture": "\x00\x00\x00\x00\x10\x20\xa1\x6a\x02\x00\x00\x60\x00\x00\x00\x40", "it starts with 01 02 03 04": "\x01\x02\x03\x04\x05",
	} {
		if _, _, err := testenv.Decode(testenv.Inputs([]byte(head))...); err == nil || !strings.HasPrefix(err.Error(), "1.pcap: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// readAll takes every PDU, and checks that the account adds up.
func readAll(t *testing.T, file []byte) {
	t.Helper()
	every := capture.Protocol{Name: "s1ap", PPID: 18, Port: 36412, LinkTypes: []uint16{150}, Wanted: func([]byte) bool { return true }}
	options, last := capture.Options{Protocols: []capture.Protocol{every}}, uint32(0)
	var pdus []capture.PDU
	summary, err := capture.Read(context.Background(), testenv.Inputs(file), options, func(pdu *capture.PDU) error {
		last = max(last, pdu.Frame)
		pdus = append(pdus, capture.PDU{Origin: pdu.Keep(), Protocol: pdu.Protocol, Data: bytes.Clone(pdu.Data), Cut: pdu.Cut})
		return nil
	})
	if err != nil {
		return
	}
	if f := summary.Files[0]; last > 0 && f.Packets == 0 || f.First > f.Last || f.MissingTSNs < 0 {
		t.Errorf("frame %d in %+v", last, f)
	}
	w, err := capture.NewWriter(io.Discard, options.Protocols, summary.Start, summary.End)
	for i := 0; i < len(pdus) && err == nil; i++ {
		err = w.Write(&pdus[i], nil)
	}
	if err != nil {
		t.Errorf("what was read cannot be written: %v", err)
	}
}

func short() *synth.Capture {
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	l.Stop(synth.Flood, synth.None, l.Cells(1))
	l.SendBytes(true, nil)
	return c
}

func FuzzContainer(f *testing.F) {
	for container := range synth.Containers {
		f.Add(short().Files(synth.Carriage{Container: container}, 1, 0)[0])
		f.Add(short().Files(synth.Carriage{Container: container, Packing: synth.Packing(container) % synth.Packings}, 1, 0)[0])
	}
	f.Fuzz(readAll)
}

// FuzzPackets keeps the container sound, so that all changes fall on the packets.
func FuzzPackets(f *testing.F) {
	for i := range int(synth.Framings) * 2 {
		how := synth.Carriage{
			Framing: synth.Framing(i / 2), Tunnels: []synth.Tunnel{synth.Tunnel(i/2) % synth.Tunnels}[:i%2], IPv6: i%3 == 1, UDP: i%5 == 1,
			IData: i%4 == 2, ChunkSize: 12 * (i % 2), FragmentSize: 24 * (i % 3),
		}
		file := short().Files(how, 1, 0)[0]
		var packets [3][]byte
		for n, rest := 0, file[pcapHeader:]; n < len(packets); n++ {
			size := binary.LittleEndian.Uint32(rest[8:])
			packets[n], rest = rest[recordHeader:][:size], rest[recordHeader+size:]
		}
		f.Add(binary.LittleEndian.Uint16(file[20:]), packets[0], packets[1], packets[2])
	}
	f.Add(uint16(252), []byte("\x00\x0c\x00\x04s1ap\x00\x14\x00\x04\x0a\x00\x00\x01\x00\x15\x00\x04\x0a\x00\x00\x02\x00\x00\x00\x00\x00\x24"), []byte{}, []byte{})
	header := short().Bytes()[:20]
	f.Fuzz(func(t *testing.T, linkType uint16, a, b, c []byte) {
		readAll(t, slices.Concat(binary.LittleEndian.AppendUint32(slices.Clip(header), uint32(linkType)), record(len(a), a), record(len(b), b), record(len(c), c)))
	})
}
