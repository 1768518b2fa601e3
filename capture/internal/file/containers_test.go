package file_test

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/capturetest"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

var little, big = binary.LittleEndian, binary.BigEndian

func numbers(order binary.ByteOrder, values ...any) (all []byte) {
	for _, value := range values {
		all, _ = binary.Append(all, order, value)
	}
	return all
}

// rewritten gives the packets of a capture in another container.
func rewritten(c *synth.Capture, header []byte, record func(n int, at time.Time, frame []byte) []byte) []byte {
	file := slices.Clone(header)
	for n, rest := 0, c.Bytes()[capturetest.PcapHeader:]; len(rest) > 0; n++ {
		frame := rest[capturetest.RecordHeader:][:little.Uint32(rest[8:])]
		file = append(file, record(n, time.Unix(int64(little.Uint32(rest)), 1000*int64(little.Uint32(rest[4:]))), frame)...)
		rest = rest[capturetest.RecordHeader+len(frame):]
	}
	return file
}

// In each of these the tap has lost 7 packets before the second.
func lost(n int) uint32 { return map[int]uint32{1: 7}[n] }

func asERF(c *synth.Capture) []byte {
	return rewritten(c, nil, func(n int, at time.Time, frame []byte) []byte {
		stamp := uint64(at.Unix())<<32 | (uint64(at.Nanosecond())<<32+5e8)/1e9
		padding := numbers(big, uint64(0), []byte{48, 0}, uint16(24), uint32(0), uint64(0))
		return slices.Concat(numbers(little, stamp), numbers(big, []byte{0x82, 4}, uint16(26+len(frame)), uint16(lost(n)), uint16(len(frame)+4)),
			make([]byte, 8+2), frame, padding)
	})
}

func asSnoop(c *synth.Capture) []byte {
	return rewritten(c, []byte("snoop\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00\x04"), func(n int, at time.Time, frame []byte) []byte {
		size := uint32(len(frame))
		return numbers(big, size, size, 24+size+3, lost(min(n, 1)), uint32(at.Unix()), uint32(at.Nanosecond()/1000), frame, []byte{0, 0, 0})
	})
}

func block(kind uint32, values ...any) []byte {
	body := numbers(little, values...)
	return numbers(little, kind, uint32(12+len(body)), body, uint32(12+len(body)))
}

// asPcapng tells of the loss in a packet's option, in the closing statistics, or in both.
func asPcapng(c *synth.Capture, inPacket, inStatistics bool) []byte {
	header := append(block(0x0a0d0d0a, uint32(0x1a2b3c4d), uint32(1), int64(-1)), block(1, uint32(1), uint32(0))...)
	file := rewritten(c, header, func(n int, at time.Time, frame []byte) []byte {
		var option []byte
		if inPacket {
			option = numbers(little, uint16(4), uint16(8), uint64(lost(n)))
		}
		size := uint32(len(frame))
		return block(6, uint32(0), uint32(at.UnixMicro()>>32), uint32(at.UnixMicro()), size, size, frame, make([]byte, -size&3), option)
	})
	if inStatistics {
		file = append(file, block(5, make([]byte, 12), uint16(5), uint16(8), uint64(7))...)
	}
	return file
}

func TestContainersAndTheirCountsOfDrops(t *testing.T) {
	c := synth.Sample()
	for name, file := range map[string][]byte{
		"ERF": asERF(c), "snoop": asSnoop(c),
		"a packet's count": asPcapng(c, true, false), "statistics": asPcapng(c, false, true), "both": asPcapng(c, true, true),
	} {
		t.Run(name, func(t *testing.T) {
			f := readsAsTheSample(t, testenv.Temp(t, "a", file), true).Files[0]
			if f.Drops != 7 || f.Packets != 28 {
				t.Errorf("%+v", f)
			}
		})
	}
}

func TestNanosecondsUnderTheMagicNumberForMicroseconds(t *testing.T) {
	file := synth.Sample().Files(synth.Carriage{Container: synth.PcapNano}, 1, 0)[0]
	little.PutUint32(file, 0xa1b2c3d4)
	notes := readsAsTheSample(t, testenv.Temp(t, "a", file), true).Files[0].Notes
	if !strings.Contains(fmt.Sprint(notes), "nanoseconds") {
		t.Error(notes)
	}
}

func TestACaptureWithCRLFOfItsOwnIsLeftAlone(t *testing.T) {
	text := []byte(strings.Repeat("GET / HTTP/1.1\r\n", 4))
	file := append(capturetest.Short().Bytes()[:capturetest.PcapHeader], bytes.Repeat(capturetest.Record(len(text), text), 3)...)
	_, f := capturetest.Read(t, file)
	if f.Packets != 3 || f.Notes != nil || f.Problems != nil {
		t.Errorf("%+v", f)
	}
}

func TestAPacketThatLostAnOctetIsDroppedAndTheRestIsRead(t *testing.T) {
	file := synth.Sample().Bytes()
	at := bytes.Index(file, []byte("Church"))
	messages, f := capturetest.Read(t, slices.Delete(file, at, at+1))
	if messages != 26 || len(f.Problems) != 1 || f.Problems[0].Frame != 1 || !strings.Contains(f.Problems[0].Cause, "as text") {
		t.Errorf("%d messages, %+v", messages, f)
	}
}

func FuzzOtherContainers(f *testing.F) {
	c := capturetest.Short()
	terminal := func(data []byte) []byte {
		return bytes.ReplaceAll(slices.Concat([]byte("tcpdump: listening\n"), data, []byte("3 packets captured\n")), []byte("\n"), []byte("\r\n"))
	}
	for _, seed := range [][]byte{
		asERF(c), asSnoop(c), asPcapng(c, true, true), slices.Concat(c.Bytes(), asSnoop(c), asPcapng(c, false, false)),
		terminal(c.Bytes()), terminal(asPcapng(c, false, false)), base64.StdEncoding.AppendEncode(nil, c.Bytes()),
		fmt.Appendf(nil, "% x", c.Bytes()), []byte("\xff\xfe0\x000\x00"),
	} {
		f.Add(seed)
	}
	f.Fuzz(capturetest.ReadAll)
}
