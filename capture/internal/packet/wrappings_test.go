package packet_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pwsdump/pwsdump/capture/internal/capturetest"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

// join takes strings as hex, and ints as two octets.
func join(parts ...any) (all []byte) {
	for _, part := range parts {
		switch part := part.(type) {
		case string:
			octets, err := hex.DecodeString(strings.ReplaceAll(part, " ", ""))
			if err != nil {
				panic(err)
			}
			all = append(all, octets...)
		case int:
			all = binary.BigEndian.AppendUint16(all, uint16(part))
		case []byte:
			all = append(all, part...)
		}
	}
	return all
}

const (
	macs  = "020000000002 020000000001"
	hosts = "20010db8000000000000000000000001 20010db8000000000000000000000002"
)

// A frame's tags and trailers make what is behind its addresses more than IP.
func typed(frame []byte) []byte { return frame[12:] }

func ipv4(protocol byte, parts ...any) []byte {
	data := join(parts...)
	return join("4500", 20+len(data), "0000 0000 40", []byte{protocol}, "0000 c0000201 c0000202", data)
}

func inIP(protocol byte, parts ...any) []byte { return join(macs, "0800", ipv4(protocol, parts...)) }

func inUDP(port int, parts ...any) []byte {
	data := join(parts...)
	return inIP(17, 50000, port, 8+len(data), 0, data)
}

// asIP puts a frame into an IP packet, unless it is one already.
func asIP(frame []byte) []byte {
	if bytes.HasPrefix(typed(frame), join("0800")) && len(frame) == 14+int(binary.BigEndian.Uint16(frame[16:])) {
		return frame[14:]
	}
	return ipv4(97, "3000", frame)
}

func esp(iv, check int, next byte, data []byte) []byte {
	fill := -(len(data) + 2) & 3
	return join("00000100 00000001", make([]byte, iv), data, []byte{1, 2, 3}[:fill], []byte{byte(fill), next}, bytes.Repeat([]byte{0xee}, check))
}

func tag(header string) func([]byte) []byte {
	return func(f []byte) []byte { return join(macs, header, typed(f)) }
}

func around(header string) func([]byte) []byte {
	return func(f []byte) []byte { return join(macs, header, f) }
}

// wrappings turn an Ethernet frame into another.
var wrappings = map[string]func([]byte) []byte{
	"VLAN 9200": tag("9200 0064"), "Arista 64": tag("d28b 0001 0110 0000000100000002"), "Arista 48": tag("d28b 0001 0020 000100000002"),
	"VN-Tag": tag("8926 00000001"), "E-tag": tag("893f 000000000000"), "Cisco metadata": tag("8909 0101 0001 0005"),
	"R-tag": tag("f1c1 0000 0001"), "HSR": tag("892f 0040 0001"), "SNAP": tag("8870 aaaa03 000000"),
	"MACsec":          func(f []byte) []byte { return join(tag("88e5 0000 00000001")(f), make([]byte, 16)) },
	"MACsec with SCI": func(f []byte) []byte { return join(tag("88e5 2000 00000001 0200000000010001")(f), make([]byte, 16)) },
	"PBB":             around("88a8 0005 88e7 00000001"), "TRILL": around("22f3 0060 0001 0002 00000000"), "FabricPath": around("8903 0020"),
	"NSH": around("894f 0002 0203 000001ff"), "a pseudowire": around("8847 00064140"), "a control word": around("8847 00064140 00000007"),
	"a pseudowire to 4x": func(f []byte) []byte { return join(macs, "8847 00064140 45000014", f[4:]) },
	"a pseudowire to 6x": func(f []byte) []byte { return join(macs, "8847 00064140 6c3b6b00", f[4:]) },
	"PPPoE":              func(f []byte) []byte { return join(macs, "8864 1100 0001", 2+len(asIP(f)), "0021", asIP(f)) },
	"L2TPv3":             func(f []byte) []byte { return inIP(115, "00000001 0102030405060708 00000000", f) },
	"L2TPv3 in UDP":      func(f []byte) []byte { return inUDP(1701, "00030000 00000001", f) },
	"L2TPv2":             func(f []byte) []byte { return inUDP(1701, "0802 0001 0002 0000 0000 ff03 0021", asIP(f)) },
	"TZSP":               func(f []byte) []byte { return inUDP(37008, "0100 0001 00 2904 00000001 01", f) },
	"GTP-U":              func(f []byte) []byte { return inUDP(2152, "30ff", len(asIP(f)), "00000001", asIP(f)) },
	"GTP-U of 5G":        func(f []byte) []byte { return inUDP(2152, "34ff", 8+len(f), "00000001 0000 00 85 01 1009 00", f) },
	"VXLAN-GPE":          func(f []byte) []byte { return inUDP(4790, "0c000001 00000100", asIP(f)) },
	"GRE in UDP":         func(f []byte) []byte { return inUDP(4754, "0000 6558", f) },
	"ESP with SHA-1":     func(f []byte) []byte { return inIP(50, esp(0, 12, 4, asIP(f))) },
	"ESP with SHA-512":   func(f []byte) []byte { return inIP(50, esp(0, 32, 4, asIP(f))) },
	"ESP with GMAC":      func(f []byte) []byte { return inIP(50, esp(8, 16, 4, asIP(f))) },
	"ESP in UDP":         func(f []byte) []byte { return inUDP(4500, esp(0, 16, 4, asIP(f))) },
	"ESP around GRE":     func(f []byte) []byte { return inIP(50, esp(0, 12, 47, join("0000 6558", f))) },
	"ESP around ESP":     func(f []byte) []byte { return inIP(50, esp(0, 16, 50, esp(0, 12, 4, asIP(f)))) },
	"ESP around AH":      func(f []byte) []byte { return inIP(50, esp(0, 16, 51, join("0404", make([]byte, 22), asIP(f)))) },
	"CAPWAP":             func(f []byte) []byte { return inUDP(5247, "00100200 00000000", f) },
	"LISP":               func(f []byte) []byte { return inUDP(4341, make([]byte, 8), asIP(f)) },
	"Teredo":             func(f []byte) []byte { return inUDP(3544, "60000000", len(f), "8f40", hosts, f) },
	"Juniper's mirror":   func(f []byte) []byte { return inUDP(30030, make([]byte, 8), asIP(f)) },
	"EoIP":               func(f []byte) []byte { return inIP(47, "2001 6400", len(f), 1, f) },
	"a vendor's GRE":     func(f []byte) []byte { return inIP(47, "0000 8200", macs, "0800", asIP(f)) },
	"wrapped ESP":        func(f []byte) []byte { return inIP(141, "040c0c00", esp(0, 12, 4, asIP(f))) },
}

// linkHeaders are by link type and name.
var linkHeaders = map[string]func([]byte) []byte{
	"1 Ethernet":          func(f []byte) []byte { return f },
	"9 PPP":               func(f []byte) []byte { return join("21", asIP(f)) },
	"104 Cisco HDLC":      func(f []byte) []byte { return join("0f00", typed(f)) },
	"109 enc":             func(f []byte) []byte { return join(make([]byte, 12), asIP(f)) },
	"113 a tag's remnant": func(f []byte) []byte { return join(make([]byte, 14), "0800 4500 8100 0064 0800", asIP(f)) },
	"117 pflog":           func(f []byte) []byte { return join("3d", make([]byte, 63), asIP(f)) },
	"149 PKTAP":           func(f []byte) []byte { return join("9c000000 01000000 01000000", make([]byte, 144), f) },
	"178 Juniper":         func(f []byte) []byte { return join("4d4743 81 0003 010101", f) },
	"178 without a link":  func(f []byte) []byte { return join("4d4743 83 0000 02000000", asIP(f)) },
	"179 Juniper PPP":     func(f []byte) []byte { return join("4d4743 00 ff03 0021", asIP(f)) },
	"192 PPI":             func(f []byte) []byte { return join("0000 0800 01000000", f) },
	"197 ERF":             func(f []byte) []byte { return join(make([]byte, 8), "9000", 26+len(f), 0, len(f), make([]byte, 10), f) },
	"258 PKTAP of raw IP": func(f []byte) []byte { return join("6c000000 01000000 0c000000", make([]byte, 96), asIP(f)) },
}

// request is a frame with a warning message.
func request() []byte {
	records := capturetest.Short().Bytes()[capturetest.PcapHeader:]
	return records[capturetest.RecordHeader:][:binary.LittleEndian.Uint32(records[8:])]
}

func pcap(linkType int, frames ...[]byte) []byte {
	file := binary.LittleEndian.AppendUint32(capturetest.Short().Bytes()[:20], uint32(linkType))
	for _, frame := range frames {
		file = append(file, capturetest.Record(len(frame), frame)...)
	}
	return file
}

func underLink(name string, frame []byte) []byte {
	var linkType int
	_, _ = fmt.Sscan(name, &linkType)
	return pcap(linkType, linkHeaders[name](frame))
}

// found describes the messages of a file.
func found(t testenv.Failer, file []byte) (all string) {
	messages, _, err := testenv.Decode(testenv.Inputs(file)...)
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range messages {
		all += fmt.Sprintf("%v %v %x;", m.Src(), m.Dst(), m.Bytes())
	}
	return all
}

func TestTagsAndTunnelsInAnyOrder(t *testing.T) {
	want, names := found(t, pcap(1, request())), slices.Sorted(maps.Keys(wrappings))
	for _, outer := range names {
		for _, inner := range names {
			got := found(t, pcap(1, wrappings[outer](wrappings[inner](request()))))
			if got != want || want == "" {
				t.Errorf("%s in %s: got %q", inner, outer, got)
			}
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		frame := request()
		for _, name := range rapid.SliceOfN(rapid.SampledFrom(names), 0, 3).Draw(t, "from the inside") {
			frame = wrappings[name](frame)
		}
		got := found(t, underLink(rapid.SampledFrom(slices.Sorted(maps.Keys(linkHeaders))).Draw(t, "link"), frame))
		if got != want {
			t.Fatalf("got %q", got)
		}
	})
}

func TestWhatIsEncryptedIsCountedAsSuch(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	frames := [][]byte{tag("88e5 0c00 00000001")(request())}
	for i := range 20_000 {
		cipher := make([]byte, 40+i%300)
		_, _ = random.Read(cipher)
		frames = append(frames, inIP(50, cipher))
	}
	_, f := capturetest.Read(t, pcap(1, frames...))
	if !maps.Equal(f.Skipped, map[string]int{"esp": 20_000, "macsec": 1}) {
		t.Error(f.Skipped)
	}
}

func TestTheEndsAreThoseOfTheWholeRoute(t *testing.T) {
	const router = "20010db8ffff00000000000000000001"
	sctp := asIP(request())[20:]
	ipv6 := func(next byte, ends string, headers ...any) []byte {
		data := join(append(headers, sctp)...)
		return join("60000000", len(data), []byte{next, 64}, ends, data)
	}
	src, dst, _ := strings.Cut(hosts, " ")
	for name, c := range map[string][2][]byte{
		"type 0":       {ipv6(132, hosts), ipv6(43, src+router, "84 04 00 02 00000000", router, dst)},
		"segments":     {ipv6(132, hosts), ipv6(43, src+router, "84 04 04 01 01000000", dst, router)},
		"none left":    {ipv6(132, hosts), ipv6(43, hosts, "84 02 00 00 00000000", router)},
		"compressed":   {ipv6(132, hosts), ipv6(43, src+src, "84 01 03 01 0f700000 02 00000000000000")},
		"away":         {ipv6(132, hosts), ipv6(60, router+dst, "84 02 01020000 c910", src)},
		"source route": {ipv4(132, sctp), join("4700", 28+len(sctp), "0000 0000 4084 0000 c0000201 c00002ff 01 830704 c0000202", sctp)},
		"ESP":          {ipv4(132, sctp), ipv4(50, esp(0, 12, 132, sctp))},
	} {
		got, want := found(t, pcap(101, c[1])), found(t, pcap(101, c[0]))
		if got != want || want == "" {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestADatagramInFragmentsOfTwoSizes(t *testing.T) {
	whole := inIP(50, esp(0, 12, 4, asIP(request())))[14:]
	var frames [][]byte
	for _, part := range [][2]int{{0, 32}, {0, 64}, {32, 64}, {64, len(whole) - 20}, {64, 72}} {
		frame := ipv4(50, whole[20:][part[0]:part[1]])
		binary.BigEndian.PutUint16(frame[6:], uint16(part[0]/8))
		if 20+part[1] < len(whole) {
			frame[6] |= 0x20
		}
		frames = append(frames, frame)
	}
	messages, f := capturetest.Read(t, pcap(101, frames...))
	if messages != 1 || !maps.Equal(f.Skipped, map[string]int{"repeated": 2}) {
		t.Error(messages, f.Skipped)
	}
}

func FuzzWrappings(f *testing.F) {
	for _, wrap := range wrappings {
		f.Add(uint16(1), wrap(request()), false)
	}
	for name := range linkHeaders {
		file := underLink(name, request())
		f.Add(binary.LittleEndian.Uint16(file[20:]), file[capturetest.PcapHeader+capturetest.RecordHeader:], true)
	}
	f.Fuzz(func(t *testing.T, linkType uint16, frame []byte, cut bool) {
		file := pcap(int(linkType), frame)
		if cut {
			file[capturetest.PcapHeader+14]++ // the size on the wire
		}
		capturetest.ReadAll(t, file)
	})
}
