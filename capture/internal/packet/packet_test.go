package packet_test

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/pwsdump/pwsdump/capture/internal/capturetest"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
)

// FuzzPackets keeps the container sound, so that all changes fall on the packets.
func FuzzPackets(f *testing.F) {
	for i := range int(synth.Framings) * 2 {
		how := synth.Carriage{
			Framing: synth.Framing(i / 2), Tunnels: []synth.Tunnel{synth.Tunnel(i/2) % synth.Tunnels}[:i%2], IPv6: i%3 == 1, UDP: i%5 == 1,
			IData: i%4 == 2, ChunkSize: 12 * (i % 2), FragmentSize: 24 * (i % 3),
		}
		file := capturetest.Short().Files(how, 1, 0)[0]
		var packets [3][]byte
		for n, rest := 0, file[capturetest.PcapHeader:]; n < len(packets); n++ {
			size := binary.LittleEndian.Uint32(rest[8:])
			packets[n], rest = rest[capturetest.RecordHeader:][:size], rest[capturetest.RecordHeader+size:]
		}
		f.Add(binary.LittleEndian.Uint16(file[20:]), packets[0], packets[1], packets[2])
	}
	f.Add(uint16(252), []byte("\x00\x0c\x00\x04s1ap\x00\x14\x00\x04\x0a\x00\x00\x01\x00\x15\x00\x04\x0a\x00\x00\x02\x00\x00\x00\x00\x00\x24"), []byte{}, []byte{})
	header := capturetest.Short().Bytes()[:20]
	f.Fuzz(func(t *testing.T, linkType uint16, a, b, c []byte) {
		capturetest.ReadAll(t, slices.Concat(binary.LittleEndian.AppendUint32(slices.Clip(header), uint32(linkType)), capturetest.Record(len(a), a), capturetest.Record(len(b), b), capturetest.Record(len(c), c)))
	})
}
