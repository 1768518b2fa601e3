package capture_test

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	. "github.com/pwsdump/pwsdump/capture/internal/capturetest" // the scenes read better so
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/internal/history"
)

// healthy has heartbeats from 0 to 390 s, and exchanges at 20 and 200 s.
func healthy() *Stack {
	s := NewStack(1)
	s.Beat(0, 400)
	for i, at := range []float64{20, 200} {
		s.Send(at, Server, fmt.Sprint("request", i))
		s.Send(at+0.05, Client, fmt.Sprint("response", i))
	}
	return s
}

// until50 is a link with one exchange, whose last heartbeat is at 30 s.
func until50() *Stack {
	s := NewStack(1)
	s.Beat(0, 50)
	s.Send(20, Server, "request")
	s.Send(20.05, Client, "response")
	return s
}

func one(s *Stack) [][]Packet { return [][]Packet{ByTime(s.Packets)} }

func missing(s *Stack, missed func(Packet) bool) [][]Packet {
	return [][]Packet{Without(ByTime(s.Packets), missed)}
}

func labelled(labels ...string) func(Packet) bool {
	return func(p Packet) bool { return slices.Contains(labels, p.Label) }
}

func between(packets []Packet, from, to float64) []Packet {
	return Without(ByTime(packets), func(p Packet) bool { return p.At < from || p.At >= to })
}

func fromClient(p Packet) bool { return p.Src.Port() != 36412 }

var scenes = []struct {
	name, want string
	files      func() [][]Packet
}{
	{"nothing happens", "", func() [][]Packet { return one(healthy()) }},
	{"each packet is mirrored three times", "", func() [][]Packet {
		s := healthy()
		return [][]Packet{ByTime(s.Packets, s.Packets, s.Packets)}
	}},
	{"three taps have clocks a second apart", "", func() (files [][]Packet) {
		for offset := range 3 {
			files = append(files, Changed(ByTime(healthy().Packets), func(p *Packet) { p.At += float64(offset) }))
		}
		return files
	}},
	{"answers are recorded before their questions", "", func() [][]Packet {
		return [][]Packet{ByTime(Changed(healthy().Packets, func(p *Packet) {
			if fromClient(*p) {
				p.At -= 0.03
			}
		}))}
	}},
	{"the clock steps back", "", func() [][]Packet {
		return [][]Packet{Changed(ByTime(healthy().Packets), func(p *Packet) {
			if p.At > 90.001 {
				p.At -= 45
			}
		})}
	}},

	// Outages.
	{"it is aborted", "server aborted 50-never", func() [][]Packet {
		s := until50()
		s.Abort(50, Server)
		return one(s)
	}},
	{"an ABORT reflects the peer's tag", "client aborted 50-never", func() [][]Packet {
		s := until50()
		s.Put(50, Client, "abort", Chunk(6, 1, "")).Tag = s.Tags[Server]
		return one(s)
	}},
	{"an ABORT and a heartbeat have foreign tags", "", func() [][]Packet {
		s := healthy()
		s.Abort(50, Server).Tag = 0x1234
		s.Put(51, Client, "abort", Chunk(6, 1, "")).Tag = 0x1234
		s.Put(52, Client, "heartbeat", Chunk(4, 0, "")).Tag = 0x1234
		s.Put(53, Client, "shutdown", Chunk(7, 0, "", 5)).Tag = 0x4321
		return one(s)
	}},
	{"it is shut down and comes back", "client shut down 50-100", func() [][]Packet {
		s := until50()
		s.Shutdown(50)
		s.Connect(100)
		s.Send(101, Client, "setup")
		return one(s)
	}},
	{"a late copy of an old ABORT", "server aborted 50-51", func() [][]Packet {
		s := until50()
		old := *s.Abort(50, Server)
		s.Connect(51)
		old.At = 52
		s.Packets = append(s.Packets, old)
		return one(s)
	}},
	{"it comes back, and the tap misses the handshake", "server aborted 50-101, client heartbeat 50-101, server heartbeat 50-101", func() [][]Packet {
		s := until50()
		s.Abort(50, Server)
		s.Connect(100)
		s.Send(101, Client, "setup")
		return missing(s, labelled("init", "init-ack", "cookie-echo", "cookie-ack"))
	}},
	{"the tap misses the cookies", "server aborted 50-101", func() [][]Packet {
		s := until50()
		s.Abort(50, Server)
		s.Connect(100)
		s.Send(101, Client, "setup")
		return missing(s, labelled("cookie-echo", "cookie-ack"))
	}},
	{"the tap has only the cookies", "server aborted 50-100", func() [][]Packet {
		s := until50()
		s.Abort(50, Server)
		s.Connect(100)
		s.Send(101, Client, "setup")
		return missing(s, labelled("init", "init-ack"))
	}},
	{"the client restarts without a word", "client restarted 30-55", func() [][]Packet {
		s := until50()
		s.Connect(55)
		return one(s)
	}},
	{"it begins with its handshake", "not yet up 0-10", func() [][]Packet {
		other, s := NewStack(2), NewStack(1)
		other.Beat(0, 20)
		s.Connect(10)
		s.Send(11, Client, "setup")
		return [][]Packet{ByTime(s.Packets, other.Packets)}
	}},
	{"heartbeats go unanswered", "server unanswered 60-never", func() [][]Packet {
		s := until50()
		s.Dark = true
		s.Beat(60, 200)
		s.Abort(210, Server)
		return one(s)
	}},
	{"two unanswered heartbeats are not several", "", func() [][]Packet {
		s := until50()
		s.Dark = true
		s.Beat(60, 90)
		return one(s)
	}},
	{"the client is heard again", "server unanswered 60-150", func() [][]Packet {
		s := until50()
		s.Dark = true
		s.Beat(60, 120)
		s.Dark = false
		s.Beat(150, 200)
		return one(s)
	}},
	{"a request is never acknowledged", "server unanswered 40-never", func() [][]Packet {
		s := until50()
		s.Dark = true
		s.Send(40, Server, "cancel")
		s.Send(40.5, Server, "other")
		return one(s)
	}},
	{"only the calls of a dead link are in the capture", "server unanswered 40-never", func() [][]Packet {
		s := NewStack(1)
		s.Dark = true
		s.Send(40, Server, "request")
		return one(s)
	}},
	{"three spare paths are dead", "", func() [][]Packet {
		s := healthy()
		for path := range byte(3) {
			for at := 5.0; at < 390; at += 30 {
				s.Put(at+float64(path), Server, "heartbeat", Chunk(4, 0, "")).Dst = netip.AddrPortFrom(netip.AddrFrom4([4]byte{11, 1, 0, path}), 50001)
			}
		}
		return one(s)
	}},
	{"the client knocks in vain", "not yet up 0-0, client refused 0-never", func() [][]Packet {
		s := NewStack(1)
		for _, at := range []float64{0, 1, 3, 7} {
			s.Knock(at)
		}
		return one(s)
	}},
	{"the client is turned away, then let in", "not yet up 0-0, client refused 0-30", func() [][]Packet {
		s := NewStack(1)
		s.Knock(0)
		s.Abort(0.001, Server)
		s.Connect(30)
		s.Send(31, Client, "setup")
		return one(s)
	}},
	{"it flaps", "not yet up 0-0, client shut down 1-5, client shut down 6-10, client shut down 11-never, 3 flaps", func() [][]Packet {
		s := NewStack(1)
		for _, at := range []float64{0, 5, 10} {
			s.Connect(at)
			s.Shutdown(at + 1)
		}
		return one(s)
	}},

	// Holes.
	{"a response is missed, and its acknowledgement is not", "client skipped 199-200, lossy", func() [][]Packet {
		return missing(healthy(), labelled("response1"))
	}},
	{"the first response is missed", "client skipped 19-20, lossy", func() [][]Packet { return missing(healthy(), labelled("response0")) }},
	{"the first data after a handshake is missed", "not yet up 0-0, client skipped 0-9, lossy", func() [][]Packet {
		s := NewStack(1)
		s.Connect(0)
		s.Send(1, Client, "setup")
		s.Send(9, Client, "update")
		return missing(s, labelled("setup", "sack"))
	}},
	{"a retransmission makes a loss good", "", func() [][]Packet {
		s := healthy()
		s.Put(300, Client, "second", Data(s.TSNs[Client]+2, "second"))
		s.Put(301, Client, "first", Data(s.TSNs[Client]+1, "first"))
		return one(s)
	}},
	{"the sender gives a TSN up", "", func() [][]Packet {
		s := healthy()
		for i, kind := range []byte{192, 194} {
			s.TSNs[Client]++
			s.Put(300+float64(i), Client, "forward", Chunk(kind, 0, "", s.TSNs[Client]))
			s.Send(300.5+float64(i), Client, "other")
		}
		return one(s)
	}},
	{"a missed heartbeat amid unbroken numbering", "lossy", func() [][]Packet {
		return missing(healthy(), func(p Packet) bool { return p.At == 90.3 })
	}},
	{"a missed heartbeat after the last number", "client heartbeat 299-300, lossy", func() [][]Packet {
		return missing(healthy(), func(p Packet) bool { return p.At == 300.3 })
	}},
	{"one direction is not tapped", "client blind, client skipped 19-20, client skipped 20-200", func() [][]Packet { return missing(healthy(), fromClient) }},
	{"one direction moves to a path that is not tapped", "client heartbeat 240-390, lossy", func() [][]Packet {
		return missing(healthy(), func(p Packet) bool { return fromClient(p) && p.At > 250 })
	}},
	{"a stretch is cut out of a file", "client pause 210-330, server pause 210-330", func() [][]Packet {
		return missing(healthy(), func(p Packet) bool { return p.At > 220 && p.At < 320 })
	}},

	// Rings.
	{"a ring is whole", "client seam 240-270, server seam 240-270", func() [][]Packet {
		s := healthy()
		return [][]Packet{between(s.Packets, 0, 100), between(s.Packets, 100, 250), between(s.Packets, 250, 400)}
	}},
	{"a ring lacks a file in which nothing was sent", "", func() [][]Packet {
		s := healthy()
		return [][]Packet{between(s.Packets, 0, 70), between(s.Packets, 170, 400)}
	}},
	{"a ring lacks a file after the last number", "client pause 240-300, server pause 240-300", func() [][]Packet {
		s := healthy()
		return [][]Packet{between(s.Packets, 0, 250), between(s.Packets, 290, 400)}
	}},
	{"another link's numbers show that a short pause is a hole", "client pause 241-245, server pause 241-245 | client pause 241-245, server skipped 241-245", func() [][]Packet {
		busy := NewStack(2)
		for at := 231.0; at < 260; at += 2 {
			busy.Send(at, Server, map[bool]string{true: "wanted", false: "other"}[at == 231])
		}
		all := ByTime(healthy().Packets, busy.Packets)
		return [][]Packet{between(all, 0, 242), between(all, 244, 400)}
	}},
}

func TestEachSceneGivesItsHistory(t *testing.T) {
	for _, scene := range scenes {
		t.Run(scene.name, func(t *testing.T) {
			r := ReadPackets(t, scene.files()...)
			got := r.Story()
			if got != scene.want || len(r.Links) == 0 {
				t.Errorf("%d links\ngot  %s\nwant %s", len(r.Links), got, scene.want)
			}
			sameFromEvidence(t, r)
		})
	}
}

// sight is all of a reading that does not depend on files and frames.
func sight(r *Reading) (all []any) {
	for _, a := range r.Links {
		l := a.History()
		l.File, l.Frame = 0, 0
		for i := range l.Outages {
			l.Outages[i].File, l.Outages[i].Frame = 0, 0
		}
		for _, way := range l.Ways {
			for i := range way.Gaps {
				way.Gaps[i].File, way.Gaps[i].Frame = 0, 0
			}
		}
		if l.Ends[0].Compare(l.Ends[1]) > 0 {
			slices.Reverse(l.Ends[:])
			slices.Reverse(l.Ways[:])
			for i := range l.Outages {
				l.Outages[i].By ^= 1
			}
		}
		from, to, _ := a.Watched(l.First)
		all = append(all, *l, from, to)
	}
	return append(all, r.Texts(), len(r.Troubled()))
}

func sameFromEvidence(t testenv.Failer, r *Reading) {
	t.Helper()
	want := sight(r)
	for range 2 { // and so does the evidence of the evidence
		r = ReadInputs(t, testenv.Inputs(r.Evidence(t))...)
		got := sight(r)
		if !reflect.DeepEqual(got, want) {
			t.Fatal(fmt.Sprintf("the evidence gives\n%v, not\n%v", got, want))
		}
	}
}

// drawNetwork has healthy links, which may begin within the capture.
func drawNetwork(t *rapid.T) (packets []Packet) {
	for n := range rapid.IntRange(1, 3).Draw(t, "links") {
		s := NewStack(n)
		if rapid.Bool().Draw(t, "handshake") {
			s.Connect(0.1)
		}
		s.Beat(1+7*float64(n), 400)
		at := 0.5
		for i, wait := range rapid.SliceOfN(rapid.IntRange(1, 40000), 1, 10).Draw(t, "waits") {
			at += float64(wait) / 1000
			s.Send(at, rapid.IntRange(0, 1).Draw(t, "sender"), fmt.Sprint("text", n, i))
		}
		packets = ByTime(packets, s.Packets)
	}
	return packets
}

// Whatever the tap misses, no healthy link is called down, and no data is
// missing where the history claims to have seen all.
func TestNoDamageMakesTheHistoryClaimTooMuch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		all := drawNetwork(t)
		lost := rapid.SliceOfN(rapid.IntRange(0, len(all)-1), 0, 5).Draw(t, "lost")
		from := float64(rapid.IntRange(0, 400).Draw(t, "hole"))
		to := from + float64(rapid.SampledFrom([]int{0, 3, 30, 100}).Draw(t, "length"))
		oneWay := rapid.IntRange(0, 5).Draw(t, "one way")
		var kept, missed []Packet
		for i, p := range all {
			if slices.Contains(lost, i) || p.At >= from && p.At < to || oneWay < 2 && fromClient(p) == (oneWay == 0) {
				missed = append(missed, p)
			} else {
				kept = append(kept, p)
			}
		}
		files := [][]Packet{kept}
		if rapid.Bool().Draw(t, "ring") {
			files = [][]Packet{between(kept, 0, from), between(kept, from, 500)}
		}
		r := ReadPackets(t, files...)
		for _, a := range r.Links {
			l := a.History()
			if slices.ContainsFunc(l.Outages, func(o history.Outage) bool { return o.Kind != history.NotYetUp }) {
				t.Fatal(r.Story())
			}
			for _, p := range missed {
				side := slices.Index(l.Ends[:], p.Src)
				if p.Chunks[0] != 0 || side < 0 || l.Ends[1-side] != p.Dst {
					continue
				}
				at, way := Nanoseconds(p.At), l.Ways[side]
				inGap := slices.ContainsFunc(way.Gaps, func(g history.Gap) bool { return g.From <= at && at <= g.To })
				if !inGap && !way.Blind && way.Since < at && at < way.Counted {
					t.Fatalf("%s at %v is missing, but: %s", p.Label, p.At, r.Story())
				}
			}
		}
		sameFromEvidence(t, r)
	})
}

// However a whole capture is split, mirrored or mistimed, nothing is called missing.
func TestAWholeCaptureHasNoHoles(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		all := drawNetwork(t)
		lag := float64(rapid.IntRange(-40, 40).Draw(t, "lag")) / 1000
		all = ByTime(Changed(all, func(p *Packet) {
			if fromClient(*p) && p.At > 0.2 {
				p.At += lag
			}
		}))
		if rapid.Bool().Draw(t, "mirrored") {
			all = ByTime(all, all)
		}
		files := slices.Collect(slices.Chunk(all, rapid.IntRange(len(all)/8, len(all)).Draw(t, "packets a file")))
		r := ReadPackets(t, files...)
		for _, a := range r.Links {
			l := a.History()
			from, to, _ := a.Watched(l.First)
			beyondSeams := slices.ContainsFunc(slices.Concat(l.Ways[0].Gaps, l.Ways[1].Gaps), func(g history.Gap) bool { return g.Kind != history.Seam })
			if beyondSeams || l.Lossy || len(l.Outages) > 1 || from > l.First || to < l.Last {
				t.Fatalf("watched from %d to %d: %s", from, to, r.Story())
			}
		}
	})
}

func TestALongHistoryStaysBoundedAndErrsTowardsDoubt(t *testing.T) {
	s := NewStack(1)
	for i := range 1000 {
		at := float64(10 * i)
		s.Connect(at)
		s.Send(at+0.1, Client, "lost")
		s.Send(at+0.2, Client, "setup")
		s.Abort(at+1, Server)
	}
	l := ReadPackets(t, missing(s, labelled("lost", "sack"))...).Links[0].History()
	gaps := l.Ways[0].Gaps
	if l.Flaps != 1000 || len(l.Outages) != 64 || len(gaps) != 128 {
		t.Fatalf("%d flaps, %d outages, %d gaps", l.Flaps, len(l.Outages), len(gaps))
	}
	for i := range 1000 {
		lost, down := Nanoseconds(float64(10*i)+0.1), Nanoseconds(float64(10*i)+5)
		if !slices.ContainsFunc(gaps, func(g history.Gap) bool { return g.From <= lost && lost <= g.To }) ||
			!slices.ContainsFunc(l.Outages, func(o history.Outage) bool { return o.From <= down && down <= o.To }) {
			t.Fatalf("round %d is forgotten", i)
		}
	}
}

func TestEvidenceOfARingsFilesJoinsUp(t *testing.T) {
	s := until50()
	s.Abort(50, Server)
	s.Connect(100)
	s.Send(101, Client, "setup")
	var files [][]byte
	for _, part := range [][]Packet{between(s.Packets, 0, 60), between(s.Packets, 60, 200)} {
		files = append(files, ReadPackets(t, part).Evidence(t))
	}
	const want = "server aborted 50-100, client pause 50-100, server pause 50-100"
	got := ReadInputs(t, testenv.Inputs(files...)...).Story()
	if got != want {
		t.Errorf("got %s", got)
	}
}

func TestEvidenceWithoutItsStatementsProvesNoAbsence(t *testing.T) {
	var stripped []byte
	for rest := ReadPackets(t, one(healthy())...).Evidence(t); len(rest) > 0; {
		size := binary.LittleEndian.Uint32(rest[4:])
		if binary.LittleEndian.Uint32(rest) != 0x80707773 {
			stripped = append(stripped, rest[:size]...)
		}
		rest = rest[size:]
	}
	const want = "client heartbeat 0-390, server heartbeat 0-390"
	got := ReadInputs(t, testenv.Inputs(stripped)...).Story()
	if got != want {
		t.Errorf("got %s", got)
	}
}

// FuzzEvidence changes the statements, and the packets that they go with.
func FuzzEvidence(f *testing.F) {
	for _, scene := range scenes {
		f.Add(ReadPackets(f, scene.files()...).Evidence(f))
	}
	f.Fuzz(ReadAll)
}
