package tcp

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
	"github.com/pwsdump/pwsdump/internal/dev/sbi"
)

// The client has the lower address, so that sbi's sides are a Conn's.
const client, server = "10.0.0.1:50001", "10.0.0.2:8080"

// reading is a Handler that writes down all that it is told. A missing octet is "?".
type reading struct {
	table   *Table
	file    tally.File
	streams [2][]byte
	turns   []string
	ended   []Facts
	shed    int
}

func (r *reading) Data(c *Conn, p *Piece) tally.Reason {
	if bytes.HasPrefix(p.Data, []byte("known")) {
		c.State = r
	}
	r.streams[p.Side] = append(r.streams[p.Side], p.Data...)
	r.turns = append(r.turns, string(p.Data))
	return tally.Used
}

func (r *reading) Gap(_ *Conn, side, octets int, _ string) {
	r.streams[side] = append(r.streams[side], strings.Repeat("?", min(octets, 1<<12))...)
}

func (r *reading) Shed(*Conn)  { r.shed++ }
func (r *reading) End(c *Conn) { r.ended = append(r.ended, c.Facts) }

func newReading() *reading {
	r := &reading{}
	r.table = NewTable(r)
	return r
}

func (r *reading) add(s sbi.Segment) *Conn {
	const ipv4Headers, ipv6Headers = 34, 54
	d := packet.Datagram{Addresses: link.Addresses{Src: s.Src.Addr(), Dst: s.Dst.Addr()}, Data: s.Frame()[ipv4Headers:]}
	if d.Src.Is6() {
		d.Data = d.Data[ipv6Headers-ipv4Headers:]
	}
	if s.Snap != 0 && s.Snap < len(s.Data) {
		d.Cut, d.Missing = true, len(s.Data)-s.Snap
		d.Data = d.Data[:len(d.Data)-d.Missing]
	}
	r.file.Packets++
	d.Hosts, d.Stamp = d.Fingerprint(), link.Stamp{File: &r.file, Time: int64(time.Hour + s.At), Frame: uint32(r.file.Packets)}
	r.table.Expire(d.Time)
	c, reason := r.table.Add(&d, 0)
	r.file.Skipped[reason]++
	return c
}

func read(segments []sbi.Segment) *reading {
	r := newReading()
	for _, s := range segments {
		r.add(s)
	}
	r.table.Finish()
	return r
}

// talk has both sides send random text in turns, and returns what each has sent.
func talk(t *rapid.T, c *sbi.TCP) (sent [2][]byte) {
	for range rapid.IntRange(1, 8).Draw(t, "writes") {
		side := rapid.IntRange(0, 1).Draw(t, "side")
		data := rapid.SliceOfN(rapid.ByteRange('a', 'z'), 1, 300).Draw(t, "data")
		c.Send(side, data)
		sent[side] = append(sent[side], data...)
	}
	return sent
}

func TestEachOctetComesOnceAndInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tap := sbi.Tap{MSS: rapid.IntRange(1, 200).Draw(t, "mss")}
		ends := rapid.SampledFrom([][2]string{{client, server}, {"[fd00::1]:50001", "[fd00::2]:8080"}, {"10.0.0.1:1", "10.0.0.1:2"}}).Draw(t, "ends")
		sent := talk(t, tap.Dial(ends[0], ends[1]))
		const handshake = 3
		var rest []sbi.Segment
		for _, s := range tap.Segments[handshake:] {
			rest = append(rest, slices.Repeat([]sbi.Segment{s}, rapid.IntRange(1, 3).Draw(t, "copies"))...)
			if len(s.Data) > 0 && rapid.IntRange(0, 3).Draw(t, "overlaps") == 0 {
				side := map[netip.AddrPort]int{tap.Segments[0].Dst: 1}[s.Src]
				from := int(s.Seq-tap.Segments[side].Seq-1) + len(s.Data)/2
				s.Seq, s.Data = s.Seq+uint32(len(s.Data)/2), sent[side][from:min(from+tap.MSS, len(sent[side]))]
				rest = append(rest, s)
			}
		}
		r := read(append(tap.Segments[:handshake], rapid.Permutation(rest).Draw(t, "order")...))
		for side := range sent {
			if !bytes.Equal(r.streams[side], sent[side]) || len(r.ended) != 1 || len(r.ended[0].Ways[side].Gaps) > 0 {
				t.Fatalf("side %d: got %q, want %q; %+v", side, r.streams[side], sent[side], r.ended)
			}
		}
	})
}

func TestAMissedSegmentIsAGapOfItsSize(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tap := sbi.Tap{MSS: rapid.IntRange(2, 200).Draw(t, "mss")}
		sent := talk(t, tap.Dial(client, server))
		at := rapid.IntRange(0, len(tap.Segments)-1).Draw(t, "missed")
		missed := tap.Segments[at]
		if len(missed.Data) < 2 { // one number can be a FIN's
			return
		}
		side := map[netip.AddrPort]int{tap.Segments[0].Dst: 1}[missed.Src]
		from := missed.Seq - tap.Segments[side].Seq - 1
		copy(sent[side][from:], strings.Repeat("?", len(missed.Data)))
		r := read(slices.Delete(tap.Segments, at, at+1))
		if !bytes.Equal(bytes.TrimRight(r.streams[side], "?"), bytes.TrimRight(sent[side], "?")) || !bytes.Equal(r.streams[1-side], sent[1-side]) {
			t.Fatalf("got %q, want %q", r.streams, sent)
		}
		ways := r.ended[0].Ways
		if len(ways[side].Gaps) != 1 || ways[side].Gaps[0].Octets != len(missed.Data) || len(ways[1-side].Gaps) > 0 {
			t.Fatalf("got %+v for %d octets", ways, len(missed.Data))
		}
	})
}

func TestAnAnswerNeverComesAheadOfItsRequest(t *testing.T) {
	tap := sbi.Tap{NoAcks: true}
	c := tap.Dial(client, server)
	c.Send(sbi.Client, []byte("request"))
	c.Send(sbi.Server, []byte("answer"))
	slices.Reverse(tap.Segments[3:])
	got := read(tap.Segments).turns
	if !slices.Equal(got, []string{"request", "answer"}) {
		t.Errorf("got %q", got)
	}
}

func TestJoiningAmidReorderedSegments(t *testing.T) {
	tap := sbi.Tap{MSS: 2}
	tap.Join(client, server).Send(sbi.Client, []byte("abcdef"))
	slices.Reverse(tap.Segments[:3])
	r := read(tap.Segments)
	if string(r.streams[0]) != "abcdef" || r.ended[0].Client != -1 || len(r.ended[0].Ways[0].Gaps) > 0 {
		t.Errorf("got %q, %+v", r.streams, r.ended)
	}
}

func TestTheSnapLengthLeavesTheNumberingWhole(t *testing.T) {
	tap := sbi.Tap{MSS: 4, NoAcks: true}
	tap.Dial(client, server).Send(sbi.Client, []byte("abcdefgh"))
	tap.Segments[3].Snap = 1
	r := read(tap.Segments)
	if string(r.streams[0]) != "a???efgh" || !r.ended[0].Ways[0].Gaps[0].Cut {
		t.Errorf("got %q, %+v", r.streams, r.ended)
	}
}

func TestHowAConnectionEnds(t *testing.T) {
	repeat := func(tap *sbi.Tap, s sbi.Segment, times int) {
		for range times {
			tap.Now += time.Second
			tap.Repeat(s)
		}
	}
	for want, story := range map[string]func(*sbi.Tap){
		"established true, closed by 1, reset false, silences 0": func(tap *sbi.Tap) { tap.Dial(client, server).Close(sbi.Server) },
		"established true, closed by 0, reset true, silences 0":  func(tap *sbi.Tap) { tap.Dial(client, server).Put(sbi.Client, sbi.RST, nil) },
		"established false, closed by 1, reset true, silences 0": func(tap *sbi.Tap) {
			c := tap.Join(client, server)
			c.Put(sbi.Client, sbi.SYN, nil)
			c.Put(sbi.Server, sbi.RST|sbi.ACK, nil)
		},
		"established false, closed by -1, reset false, silences 1": func(tap *sbi.Tap) { repeat(tap, tap.Join(client, server).Put(sbi.Client, sbi.SYN, nil), 3) },
		"established true, closed by -1, reset false, silences 1": func(tap *sbi.Tap) {
			repeat(tap, tap.Dial(client, server).Put(sbi.Client, sbi.ACK, []byte("hello")), 3)
		},
		"established true, closed by -1, reset false, silences 0": func(tap *sbi.Tap) {
			s := tap.Dial(client, server).Put(sbi.Client, sbi.ACK, []byte("mirrored"))
			tap.Segments = append(tap.Segments, s, s, s)
		},
	} {
		var tap sbi.Tap
		story(&tap)
		f := read(tap.Segments).ended[0]
		if f.Closed.File == nil {
			f.ClosedBy = -1
		}
		got := fmt.Sprintf("established %v, closed by %d, reset %v, silences %d", f.Established, f.ClosedBy, f.Reset, len(f.Silences))
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestPortsAreUsedAgain(t *testing.T) {
	var tap sbi.Tap
	for _, text := range []string{"one", "two"} {
		c := tap.Dial(client, server)
		c.Send(sbi.Client, []byte(text))
		c.Close(sbi.Client)
		tap.Now += time.Second
	}
	r := read(tap.Segments)
	if string(r.streams[0]) != "onetwo" || len(r.ended) != 2 {
		t.Errorf("got %q on %d connections", r.streams, len(r.ended))
	}
}

func probe(n int) sbi.Segment {
	return sbi.Segment{Src: netip.MustParseAddrPort("192.0.2.1:9"), Dst: netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 9, 0, byte(n >> 16)}), uint16(n)), Flags: sbi.SYN}
}

func TestAPortScanTakesNoMemoryAndDisplacesNothing(t *testing.T) {
	r := newReading()
	tap := sbi.Tap{Record: func(s sbi.Segment) { r.add(s) }}
	c := tap.Dial(client, server)
	c.Send(sbi.Client, []byte("known"))
	before := tap.Now
	for n := range 2 * maxConnections {
		tap.Repeat(probe(n))
	}
	r.ended = nil
	c.Send(sbi.Client, []byte(" still"))
	if n := len(r.table.young.all) + len(r.table.old.all); n > maxYoung+1 {
		t.Errorf("%d connections are kept", n)
	}
	r.table.Finish()
	if !slices.ContainsFunc(r.ended, func(f Facts) bool { return f.First.Time < int64(time.Hour+before) }) {
		t.Error("the connection was forgotten")
	}
}

func TestLimits(t *testing.T) {
	t.Run("connections", func(t *testing.T) {
		r := newReading()
		tap := sbi.Tap{Record: func(s sbi.Segment) { r.add(s) }}
		for n := range maxConnections + 2*maxYoung {
			tap.Dial(probe(n).Src.String(), probe(n).Dst.String())
		}
		if len(r.table.old.all) != maxConnections || len(r.ended) != maxYoung {
			t.Errorf("%d are kept, and %d ended", len(r.table.old.all), len(r.ended))
		}
	})
	for name, mss := range map[string]int{"waiting segments": 1, "waiting octets": 60_000} {
		t.Run(name, func(t *testing.T) {
			r := newReading()
			tap := sbi.Tap{MSS: mss, NoAcks: true}
			size := min((maxWaiting+10)*mss, waitingBudget+10*mss)
			tap.Dial(client, server).Send(sbi.Client, make([]byte, size))
			for _, s := range slices.Delete(tap.Segments, 3, 4) {
				r.add(s)
				if r.table.waiting.octets > waitingBudget {
					t.Fatalf("%d octets wait", r.table.waiting.octets)
				}
			}
			got := len(bytes.TrimLeft(r.streams[0], "?"))
			if got != size-mss || len(r.file.Notes) != 1 {
				t.Errorf("%d of %d octets came before the end, with the notes %q", got, size-mss, r.file.Notes)
			}
		})
	}
	t.Run("readers", func(t *testing.T) {
		r := newReading()
		tap := sbi.Tap{Record: func(s sbi.Segment) { r.table.Charge(r.add(s), ReaderBudget/10) }, NoAcks: true}
		for n := range 30 {
			tap.Dial(probe(n).Src.String(), probe(n).Dst.String()).Send(sbi.Client, []byte("known"))
		}
		if r.shed == 0 || r.table.charged > ReaderBudget*11/10 {
			t.Errorf("%d octets are held after %d were shed", r.table.charged, r.shed)
		}
	})
}

func TestTailFindsAStartAcrossSegments(t *testing.T) {
	var tail Tail
	var got []byte
	for _, piece := range []string{strings.Repeat("x", 40) + "S", "TA", "RT more"} {
		got = tail.Join([]byte(piece), func(data []byte) bool { return bytes.HasPrefix(data, []byte("START")) })
	}
	if string(got) != "START more" {
		t.Errorf("got %q", got)
	}
}

// Each six octets are a segment on one of two connections.
func FuzzSegments(f *testing.F) {
	f.Add([]byte{0, sbi.SYN, 0, 0, 0, 0, 1, sbi.SYN | sbi.ACK, 0, 1, 0, 0, 0, sbi.ACK, 9, 1, 5, 1, 0, sbi.ACK, 1, 1, 8, 0, 1, sbi.FIN | sbi.ACK, 1, 14, 0, 9, 2, sbi.RST, 0, 0, 0, 200})
	f.Fuzz(func(t *testing.T, script []byte) {
		var segments []sbi.Segment
		var now time.Duration
		for b := range slices.Chunk(script[:len(script)/6*6], 6) {
			now += time.Duration(int8(b[5])) * 200 * time.Millisecond
			s := sbi.Segment{
				At: now, Src: netip.MustParseAddrPort(client), Dst: netip.AddrPortFrom(netip.MustParseAddr("10.0.0.2"), uint16(b[0]&2)),
				Flags: b[1], Seq: uint32(b[2]) << (b[0] & 0x18), Ack: uint32(b[3]) << (b[0] >> 2 & 0x18), Data: make([]byte, b[4]), Snap: int(b[0] & 4),
			}
			if b[0]&1 != 0 {
				s.Src, s.Dst = s.Dst, s.Src
			}
			segments = append(segments, s)
		}
		r := read(segments)
		counted := 0
		for _, n := range r.file.Skipped {
			counted += max(n, -n)
		}
		if counted != len(segments) || r.table.waiting.octets != 0 || r.table.waiting.oldest != nil {
			t.Errorf("%d of %d segments are counted, and %d octets wait", counted, len(segments), r.table.waiting.octets)
		}
	})
}
