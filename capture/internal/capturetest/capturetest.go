// Package capturetest has what the tests of capture's stages share.
package capturetest

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"testing"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

// Sizes of headers.
const PcapHeader, RecordHeader, EthernetHeader = 24, 16, 14

// Read counts the messages of one file.
func Read(t *testing.T, file []byte) (messages int, f capture.File) {
	t.Helper()
	all, summary, err := testenv.Decode(testenv.Inputs(file)...)
	if err != nil {
		t.Fatal(err)
	}
	return len(all), summary.Files[0]
}

// Record is a pcap record that claims this size.
func Record(size int, data []byte) []byte {
	b := binary.LittleEndian.AppendUint64(nil, uint64(synth.Start.Unix()))
	return append(binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(b, uint32(size)), uint32(size)), data...)
}

// ReadAll takes every PDU, and checks that the account adds up.
func ReadAll(t *testing.T, file []byte) {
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
	f := summary.Files[0]
	if last > 0 && f.Packets == 0 || f.First > f.Last || f.MissingTSNs < 0 {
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

// Short is a capture of three packets.
func Short() *synth.Capture {
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	l.Stop(synth.Flood, synth.None, l.Cells(1))
	l.SendBytes(true, nil)
	return c
}
