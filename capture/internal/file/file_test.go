package file_test

import (
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/capture/internal/capturetest"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func TestACutFileKeepsAllBeforeTheCut(t *testing.T) {
	for _, container := range []synth.Container{synth.Pcap, synth.Pcapng} {
		file, before, clean := synth.Sample().Files(synth.Carriage{Container: container}, 1, 0)[0], 0, 0
		for size := 60; size <= len(file); size += 3 {
			messages, f := capturetest.Read(t, file[:size])
			if messages < before || messages != min(f.Packets, 27) || len(f.Problems) > 0 && int(f.Problems[0].Frame) != f.Packets+1 {
				t.Fatalf("cut to %d: %d messages from %+v", size, messages, f)
			}
			before = messages
			if f.Problems == nil {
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
		messages, f := capturetest.Read(t, file[:len(file)*3/4])
		if messages == 0 || len(f.Problems) != 1 {
			t.Errorf("packing %d: %d messages, %v", packing, messages, f.Problems)
		}
	}
}

func TestALengthThatLiesEndsTheFileThere(t *testing.T) {
	messages, f := capturetest.Read(t, append(synth.Sample().Bytes(), capturetest.Record(1<<31, []byte("short"))...))
	if messages != 27 || f.Problems[0].Frame != 29 || !strings.Contains(f.Problems[0].Cause, "more than the file has left") {
		t.Errorf("%d messages, %v", messages, f.Problems)
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for want, head := range map[string]string{
		"a NetMon capture, not pcap or pcapng; convert it with: editcap -F pcapng 1.pcap": "GMBU\x00\x02",
		"7z x 1.pcap": "7z\xbc\xaf\x27\x1c", "zip archive is cut short": "PK\x03\x04", "the file is empty": "",
		"ends inside its header": "\xd4\xc3\xb2\xa1\x02", "it starts with 01 02 03 04": "\x01\x02\x03\x04\x05",
		"nothing but zeros": strings.Repeat("\x00", 4096), "a web page": "<!DOCTYPE html>\n<title>Sign in</title>",
		"has no hex dump": "Frame\n0000  02 00 00 00\n", "git lfs pull": "version https://git-lfs.github.com/spec/v1\n",
		"a list of packets without their octets": "09:00:01.000000 IP 10.1.1.155.50001 > 10.0.0.1.36412: sctp (1) [DATA]\n",
		"tcpdump: eth9: No such device":          "tcpdump: eth9: No such device exists\n",
		"without the file's header":              string(synth.Sample().Bytes()[1000:]),
		"name it with -d PROTO":                  "00 0a 40 03 00 00 00\n",
	} {
		if _, _, err := testenv.Decode(testenv.Inputs([]byte(head))...); err == nil || !strings.HasPrefix(err.Error(), "1.pcap: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzContainer(f *testing.F) {
	for container := range synth.Containers {
		f.Add(capturetest.Short().Files(synth.Carriage{Container: container}, 1, 0)[0])
		f.Add(capturetest.Short().Files(synth.Carriage{Container: container, Packing: synth.Packing(container) % synth.Packings}, 1, 0)[0])
	}
	f.Fuzz(capturetest.ReadAll)
}
