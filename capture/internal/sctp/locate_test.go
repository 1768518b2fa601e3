package sctp_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	. "github.com/pwsdump/pwsdump/capture/internal/capturetest" // the scenes read better so
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func exchange(s *Stack, at float64, name string) *Stack {
	s.Send(at, Server, "request")
	s.Send(at+0.05, Client, "response-"+name)
	return s
}

// expect also holds the evidence to the same.
func expect(t *testing.T, want string, files ...[]Packet) *Reading {
	t.Helper()
	r := ReadPackets(t, files...)
	if got := r.Texts(); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := ReadInputs(t, testenv.Inputs(r.Evidence(t))...).Texts(); got != want {
		t.Errorf("the evidence has %s, want %s", got, want)
	}
	return r
}

func TestOneAssociationOnBothSidesOfATranslation(t *testing.T) {
	for name, outside := range map[string]struct {
		side int
		end  string
	}{
		"a service address": {Server, "192.0.2.10:36412"}, "a node port": {Server, "192.0.2.10:31412"}, "a masqueraded client": {Client, "192.0.2.11:4321"},
	} {
		for _, handshake := range []bool{true, false} {
			t.Run(fmt.Sprint(name, handshake), func(t *testing.T) {
				s := NewStack(1)
				if handshake {
					s.Connect(0)
				}
				exchange(s, 1, "a").Beat(2, 100)
				translated := Changed(s.Packets, func(p *Packet) {
					end := &p.Dst
					p.At += 30e-6
					if p.Src == s.Ends[outside.side] {
						end = &p.Src
						p.At -= 60e-6
					}
					*end = netip.MustParseAddrPort(outside.end)
				})
				r := expect(t, "0:request 0:response-a", ByTime(s.Packets, translated))
				l := r.Links[0].History()
				if len(r.Troubled()) > 0 || l.Lossy || l.Ways[0].Gaps != nil || l.Ways[1].Gaps != nil {
					t.Error(r.Story())
				}
			})
		}
	}
}

func TestTwoHostsWithOneAddress(t *testing.T) {
	for _, handshake := range []bool{true, false} {
		var sites [2][]Packet
		for n, name := range []string{"a", "b"} {
			s := NewStack(n)
			s.Ends = NewStack(0).Ends
			if handshake {
				s.Connect(float64(n))
			}
			s.Beat(2+float64(n), 100)
			sites[n] = ByTime(exchange(s, 20+float64(n)/100, name).Packets)
		}
		const want = "0:request 1:request 0:response-a 1:response-b"
		expect(t, want, sites[0], sites[1])
		expect(t, want, ByTime(Changed(sites[0], func(p *Packet) { p.VLAN = 10 }), Changed(sites[1], func(p *Packet) { p.VLAN = 11 })))
	}
}

func TestTheTwoWaysMayBeInTwoVLANsOrFiles(t *testing.T) {
	s := exchange(NewStack(1), 1, "a")
	up, down := Without(s.Packets, func(p Packet) bool { return p.Src == s.Ends[Server] }), Without(s.Packets, func(p Packet) bool { return p.Src == s.Ends[Client] })
	expect(t, "0:request 0:response-a", up, down)
	expect(t, "0:request 0:response-a", ByTime(up, Changed(down, func(p *Packet) { p.VLAN = 7 })))
}

func TestAHandshakeThatComesToNothingChangesNothing(t *testing.T) {
	for _, at := range []float64{0, 3} {
		s := NewStack(1)
		s.Connect(2)
		init, ack := s.Packets[0], s.Packets[1]
		init.At, ack.At = at, at+0.001
		ack.Chunks = Chunk(2, 0, "", 0x12345678, 1<<16, 2<<16|2, 77)
		r := expect(t, "0:request 0:response-a", ByTime(exchange(s, 20, "a").Packets, []Packet{init, ack}))
		if len(r.Troubled()) > 0 || r.PDUs[1].Epoch != 0 {
			t.Error(r.Story())
		}
	}
}

func TestAStackThatAlwaysPicksTheSameNumbersRestarts(t *testing.T) {
	s := NewStack(1)
	s.Connect(0)
	exchange(s, 1, "a").Shutdown(5)
	expect(t, "0:request 0:response-a 0:request 0:response-a", ByTime(s.Packets, Changed(s.Packets, func(p *Packet) { p.At += 10 })))
}

func TestInventedNumbersAreNotBelieved(t *testing.T) {
	for _, tag := range []uint32{0, 1, 0xdeadbeef} {
		for numbering := range 3 {
			name := [...]string{"constant", "own", "one counter"}[numbering]
			t.Run(fmt.Sprint(tag, name), func(t *testing.T) {
				var packets []Packet
				var want []string
				// Each node gets the same request twice, and says the same.
				for round := range uint32(4) {
					for n := range 12 {
						s, text := NewStack(n), [...]string{"request", "response"}[round%2]
						tsn := [...]uint32{1, 1 + round/2, 1 + uint32(len(packets))}[numbering]
						p := s.Put(float64(round)+float64(n)/1000, 1-int(round%2), text, Data(tsn, text))
						p.Tag = tag
						packets = append(packets, *p)
						want = append(want, fmt.Sprint(n, ":", text))
					}
				}
				r := expect(t, strings.Join(want, " "), packets)
				if strings.Trim(r.Story(), " |") != "" {
					t.Error(r.Story())
				}
				expect(t, strings.Join(want, " "), packets, packets)
			})
		}
	}
}

func TestFragmentsMayComeInAnyOrder(t *testing.T) {
	const count = 3000
	s := NewStack(1)
	for i := range uint32(count) {
		flags := map[uint32]byte{0: 2, count - 1: 1}[i]
		s.Put(float64(i%2), Server, "", Chunk(0, flags, "abcd", 1<<20+i, 0, 18))
	}
	r := expect(t, "0:"+strings.Repeat("abcd", count), ByTime(s.Packets))
	if r.Story() != "" || r.Files[0].MissingTSNs != 0 {
		t.Error(r.Story())
	}
}

// scan has each packet open an association, and each port of a mirror show it.
func scan(s *Stack, at float64, count uint32) {
	for i := range 2 * count {
		p := s.Put(at, Client, "", Data(i/2<<8, "other"))
		p.Src, p.Tag = netip.AddrPortFrom(netip.AddrFrom4([4]byte{172, 16, byte(i >> 9), byte(i >> 1)}), 7), 1<<20+i/2
	}
}

func TestAPortScanHidesNoRestart(t *testing.T) {
	stories := [2]string{}
	for i, scanned := range []uint32{0, 60_000} {
		s := exchange(NewStack(1), 1, "a")
		scan(s, 2, scanned)
		s.Connect(3)
		stories[i] = expect(t, "0:request 0:response-a 0:request 0:response-b", exchange(s, 4, "b").Packets).Story()
	}
	if stories[0] == "" || stories[0] != stories[1] {
		t.Errorf("without a scan: %s; with one: %s", stories[0], stories[1])
	}
}

func TestAPortScanCrowdsNoWarningOut(t *testing.T) {
	s := exchange(NewStack(1), 1, "a")
	const scanned = 60_000
	scan(s, 2, scanned)
	r := expect(t, "0:request 0:response-a 1:request 1:response-b", slices.Concat(s.Packets, exchange(NewStack(2), 3, "b").Packets))
	got := r.Files[0].PDUs["s1ap"] + r.Files[0].Skipped["repeated"]
	if got != 2*scanned+4 {
		t.Errorf("%d PDUs are counted", got)
	}
}
