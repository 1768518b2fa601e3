package http

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	h2 "golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
	"pgregory.net/rapid"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
	"github.com/pwsdump/pwsdump/internal/dev/sbi"
	"github.com/pwsdump/pwsdump/internal/web"
)

func hinted(body []byte) bool { return bytes.Contains(body, []byte("wanted")) }

var service = &web.Service{Headers: []string{"x-shown"}, Hinted: hinted, Wanted: func(body []byte, _ func() *web.Head) web.Role {
	if hinted(body) {
		return web.Request
	}
	return web.Unwanted
}}

// reading is a connection that is fed from a tap, and what it has handed on.
type reading struct {
	tap      sbi.Tap
	conn     Conn
	stamp    link.Stamp
	messages []Message
	// missing makes holes of what is sent; unseen leaves it out without a trace.
	missing, unseen bool
}

const client, server = "10.0.0.1:50001", "10.0.0.2:8080"

func newReading(mss int) *reading {
	r := &reading{stamp: link.Stamp{File: &tally.File{}}}
	r.conn.Open(NewSite(service), func(m *Message) {
		m.Body = bytes.Clone(m.Body)
		r.messages = append(r.messages, *m)
	})
	r.tap = sbi.Tap{MSS: mss, NoAcks: true, Record: func(s sbi.Segment) {
		side := map[string]int{server: sbi.Server}[s.Src.String()]
		switch {
		case len(s.Data) == 0, r.unseen:
		case r.missing:
			r.conn.Gap(side, len(s.Data), "missed")
		default:
			r.conn.Write(side, s.Data, &r.stamp)
		}
	}}
	return r
}

func (r *reading) open(style sbi.Style) *sbi.Conn { return r.tap.Open(client, server, style) }

// outline has a line for each message: its exchange, its path or status, its body and why that is cut.
func (r *reading) outline() (lines []string) {
	r.conn.Close()
	for _, m := range r.messages {
		first := map[web.Role]string{web.Unprocessed: "unprocessed", web.Reset: "reset"}[m.Head.Role] + m.Head.Get(":path") + m.Head.Get(":status")
		lines = append(lines, strings.TrimSpace(fmt.Sprintf("%d %s %.40s %s", m.Head.Exchange, first, m.Body, m.Cut)))
	}
	return lines
}

func (r *reading) expect(t interface{ Fatalf(string, ...any) }, want ...string) {
	got := r.outline()
	if !slices.Equal(got, want) {
		t.Fatalf("got  %q\nwant %q", got, want)
	}
}

func post(path, body string) sbi.Message {
	return sbi.Message{Headers: []string{":method", "POST", ":path", path, "authorization", "secret", "x-shown", path}, Body: []byte(body)}
}

const wanted, other = `{"wanted":1}`, `{"other":1}`

func anyStyle(t *rapid.T) sbi.Style {
	return sbi.Style{
		HTTP1: rapid.IntRange(0, 3).Draw(t, "http1") == 0, Piece: rapid.SampledFrom([]int{0, 1, 9, 30}).Draw(t, "piece"),
		Padded: rapid.Bool().Draw(t, "padded"), Unindexed: rapid.Bool().Draw(t, "unindexed"),
	}
}

func TestFramingChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := newReading(rapid.IntRange(1, 300).Draw(t, "mss"))
		c := r.open(anyStyle(t))
		var want []string
		for range rapid.IntRange(1, 150).Draw(t, "exchanges") {
			path := fmt.Sprint("/", rapid.IntRange(0, 90).Draw(t, "path"))
			switch rapid.IntRange(0, 5).Draw(t, "kind") {
			case 0:
				c.Exchange(post(path, wanted), sbi.Status(201, other))
			case 1:
				c.Exchange(post(path, wanted).Gzipped(), sbi.Status(201, other).Gzipped())
			case 2:
				c.Exchange(sbi.Message{Headers: []string{":method", "GET", ":path", path}}, sbi.Status(204, ""))
				continue
			default:
				c.Exchange(post(path, other), sbi.Status(201, other))
				continue
			}
			want = append(want, fmt.Sprintf("%d %s %s", len(want)/2+1, path, wanted), fmt.Sprintf("%d 201 %s", len(want)/2+1, other))
		}
		r.expect(t, want...)
		for _, m := range r.messages {
			if m.Head.Get("authorization") != "" || m.Head.Get("x-shown") != m.Head.Get(":path") {
				t.Fatalf("got %v", m.Head.Fields)
			}
		}
	})
}

// Whatever the capture lacks, a later body is whole, and a header is right or absent.
func TestAfterAJoinOrAHole(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := newReading(rapid.IntRange(20, 300).Draw(t, "mss"))
		r.unseen = true
		c := r.open(anyStyle(t))
		var want []string
		for range rapid.IntRange(1, 40).Draw(t, "exchanges") {
			r.unseen = r.unseen && rapid.Bool().Draw(t, "before")
			r.missing = rapid.IntRange(0, 4).Draw(t, "missed") == 0
			path := fmt.Sprint("/", rapid.IntRange(0, 5).Draw(t, "path"))
			body := `{"wanted":"` + path + `"}`
			c.Exchange(post(path, body), sbi.Status(200, other))
			if !r.unseen && !r.missing {
				want = append(want, body, other)
			}
		}
		var got []string
		for _, m := range r.messages {
			got = append(got, string(m.Body)+m.Cut)
			for _, value := range []string{m.Head.Get(":path"), m.Head.Get("x-shown")} {
				if value != "" && !strings.Contains(string(m.Body), value+`"`) {
					t.Fatalf("%s has the headers %v", m.Body, m.Head.Fields)
				}
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got  %q\nwant %q", got, want)
		}
	})
}

func TestJoiningWithinAFrame(t *testing.T) {
	for cut := 1; cut < 60; cut++ {
		for _, mss := range []int{0, 20} {
			r := newReading(mss)
			c := r.tap.Join(client, server).HTTP(sbi.Style{})
			earlier := slices.Concat(c.Frames(sbi.Client, 1, post("/a", other+other))...)
			c.Send(sbi.Client, slices.Concat(earlier[cut:], slices.Concat(c.Frames(sbi.Client, 3, post("/b", wanted))...)))
			got := r.outline()
			// In small segments, the headers may be passed before the frames are found.
			if len(got) != 1 || got[0] != "1 /b "+wanted && (mss == 0 || got[0] != "1  "+wanted) {
				t.Errorf("from % x on, in segments of %d: got %q", earlier[cut:], mss, got)
			}
		}
	}
}

func TestStreamsInterleave(t *testing.T) {
	r := newReading(0)
	c := r.open(sbi.Style{Piece: 4})
	a, b := c.Frames(sbi.Client, 1, post("/a", wanted)), c.Frames(sbi.Client, 3, post("/b", wanted))
	c.Send(sbi.Client, slices.Concat(a[0], b[0]))
	// So many other requests pass that their entries leave the table.
	for n := range 600 {
		c.Send(sbi.Client, slices.Concat(c.Frames(sbi.Client, uint32(5+2*n), post(fmt.Sprint("/", n), other))...))
	}
	for i := 1; i < len(a); i++ {
		c.Send(sbi.Client, slices.Concat(a[i], b[i]))
	}
	c.Answer(3, sbi.Status(500, ""))
	c.Answer(1, sbi.Status(200, ""))
	r.expect(t, "1 /a "+wanted, "2 /b "+wanted, "2 500", "1 200")
}

func TestAnAnswerBeforeTheEndOfItsRequest(t *testing.T) {
	r := newReading(0)
	c := r.open(sbi.Style{})
	request := c.Frames(sbi.Client, 1, post("/a", wanted))
	c.Send(sbi.Client, request[0])
	c.Answer(1, sbi.Status(401, other))
	c.Send(sbi.Client, request[1])
	r.expect(t, "1 /a "+wanted, "1 401 "+other)
}

func TestStreamsThatEndWithoutAnAnswer(t *testing.T) {
	r := newReading(0)
	c := r.open(sbi.Style{})
	c.Reset(sbi.Server, c.Ask(post("/a", wanted)), h2.ErrCodeRefusedStream)
	c.Reset(sbi.Client, c.Ask(post("/b", wanted)), h2.ErrCodeCancel)
	taken := c.Ask(post("/c", wanted))
	c.Ask(post("/d", wanted))
	c.GoAway(taken)
	r.expect(t, "1 /a "+wanted, "1 unprocessed", "2 /b "+wanted, "2 reset", "3 /c "+wanted, "4 /d "+wanted, "4 unprocessed")
}

func TestAHoleWithinABodyKeepsItsStartAndTheTable(t *testing.T) {
	for _, style := range []sbi.Style{{}, {HTTP1: true}} {
		r := newReading(0)
		c := r.open(style)
		request := slices.Concat(c.Frames(sbi.Client, c.NewStream(), post("/a", wanted+"0123456789"))...)
		for i, piece := range [][]byte{request[:len(request)-10], request[len(request)-10:][:5], request[len(request)-5:]} {
			r.missing = i == 1
			c.Send(sbi.Client, piece)
		}
		c.Answer(1, sbi.Status(200, ""))
		c.Ask(post("/a", wanted))
		r.expect(t, "1 /a "+wanted+" missed", "1 200", "2 /a "+wanted)
	}
}

func TestHTTP1(t *testing.T) {
	const request = "POST /a HTTP/1.1\r\nContent-Length: 12\r\n\r\n" + wanted
	for name, c := range map[string]struct{ before, answers string }{
		"continue":  {"", "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok"},
		"pipelined": {"HEAD /x HTTP/1.1\r\n\r\n", "HTTP/1.1 404 No\r\nContent-Length: 50\r\n\r\nHTTP/1.1 200 OK\r\ncontent-length:2\r\n\r\nok"},
		"trailers":  {"", "HTTP/1.1 200 OK\nTransfer-Encoding: Chunked\n\n1;x=y\no\n1\nk\n0\nExpires: 0\n\n"},
		"endless":   {"", "HTTP/1.0 200 OK\r\n\r\nok"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newReading(0)
			tcp := r.tap.Dial(client, server)
			tcp.Send(sbi.Client, []byte(c.before+request))
			tcp.Send(sbi.Server, []byte(c.answers))
			r.expect(t, "1 /a "+wanted, "1 200 ok")
		})
	}
}

func TestAnUpgradeIsAnsweredOverHTTP2(t *testing.T) {
	r := newReading(0)
	c := r.tap.Dial(client, server).HTTP(sbi.Style{HTTP1: true})
	stream := c.Ask(post("/a", wanted).With("upgrade", "h2c"))
	c.Send(sbi.Server, append([]byte("HTTP/1.1 101 Switching\r\n\r\n"), Greeting(false)...))
	c.HTTP1 = false
	c.Send(sbi.Client, Greeting(true))
	c.Answer(stream, sbi.Status(200, ""))
	c.Exchange(post("/b", wanted), sbi.Status(204, ""))
	r.expect(t, "1 /a "+wanted, "1 200", "2 /b "+wanted, "2 204")
}

// Past each limit, something is said, memory stays bounded, and the next request is read.
func TestLimits(t *testing.T) {
	huge := wanted + strings.Repeat(" ", 3*maxBody)
	for want, story := range map[string]func(*sbi.Conn){
		cutBySize:      func(c *sbi.Conn) { c.Ask(post("/a", huge)) },
		cutByUnpacking: func(c *sbi.Conn) { c.Ask(post("/a", huge).Gzipped()) },
		tooLargeHead:   func(c *sbi.Conn) { c.Ask(post("/a", other).With("cookie", strings.Repeat("~", 2*maxHeaders))) },
		tooManyOpen: func(c *sbi.Conn) {
			for range 2 * maxOpen {
				c.Send(sbi.Client, c.Frames(sbi.Client, c.NewStream(), post("/a", other))[0])
			}
		},
		tooManyAwaited: func(c *sbi.Conn) {
			for range maxAwaited + 1 {
				c.Ask(sbi.Message{Body: []byte(wanted)})
			}
		},
		brokenGzip: func(c *sbi.Conn) {
			m := post("/a", wanted).Gzipped()
			m.Body[len(m.Body)-1]++
			c.Ask(m)
		},
	} {
		r := newReading(60_000)
		c := r.open(sbi.Style{})
		story(c)
		held := r.conn.Held()
		c.Ask(post("/last", wanted))
		first, last := r.messages[0], r.messages[len(r.messages)-1]
		said := fmt.Sprint(first.Cut, first.Head.Fault, r.stamp.File.Problems)
		if !strings.Contains(said, want) || last.Head.Get(":path") != "/last" || held > 1<<20 || len(first.Body) > maxBody {
			t.Errorf("%s: %q was said, %d octets are held, and the last is %v", want, said, held, last.Head)
		}
	}
}

func TestSheddingSaysSoAndGoesOn(t *testing.T) {
	r := newReading(0)
	c := r.open(sbi.Style{Piece: len(wanted)})
	c.Send(sbi.Client, slices.Concat(c.Frames(sbi.Client, c.NewStream(), post("/a", wanted+" "))[:2]...))
	r.conn.Shed()
	if r.conn.Held() != 0 || len(r.stamp.File.Problems) != 1 {
		t.Errorf("%d octets are held, and %v was said", r.conn.Held(), r.stamp.File.Problems)
	}
	c.Ask(post("/b", wanted))
	r.expect(t, "1 /a "+wanted+" the memory for unfinished messages was full", "2 /b "+wanted)
}

func TestOtherTrafficAllocatesNothing(t *testing.T) {
	r := newReading(0)
	c := r.open(sbi.Style{Unindexed: true})
	request, get := c.Frames(sbi.Client, 1, post("/a", other)), c.Frames(sbi.Client, 3, sbi.Message{Headers: []string{":method", "GET"}})
	segments := slices.Concat(request, get, [][]byte{slices.Concat(request...)})
	allocations := testing.AllocsPerRun(100, func() {
		for _, data := range segments {
			r.conn.Write(sbi.Client, data, &r.stamp)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestTheTableAgreesWithHpack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var block bytes.Buffer
		var own table
		var decoder headerDecoder
		encoder := hpack.NewEncoder(&block)
		encoder.SetMaxDynamicTableSizeLimit(maxTableSize)
		for range rapid.IntRange(1, 100).Draw(t, "blocks") {
			if rapid.IntRange(0, 9).Draw(t, "resizes") == 0 {
				encoder.SetMaxDynamicTableSize(rapid.SampledFrom([]uint32{0, 100, 4096, maxTableSize}).Draw(t, "size"))
			}
			block.Reset()
			var got, want []string
			for range rapid.IntRange(1, 6).Draw(t, "fields") {
				f := hpack.HeaderField{
					Name:      rapid.SampledFrom([]string{":path", "via", "x-a", "x-b"}).Draw(t, "name"),
					Value:     strings.Repeat(rapid.SampledFrom([]string{"a", "{", "/7"}).Draw(t, "text"), rapid.SampledFrom([]int{0, 1, 2, 127, 300}).Draw(t, "times")),
					Sensitive: rapid.Bool().Draw(t, "sensitive"),
				}
				_ = encoder.WriteField(f) // to memory
				want = append(want, f.Name, f.Value)
			}
			if rapid.Bool().Draw(t, "unwanted") {
				own.follow(block.Bytes())
				continue
			}
			decoder.decode(own.expand(nil, block.Bytes()), func(name, value string) { got = append(got, name, value) })
			if !slices.Equal(got, want) {
				t.Fatalf("got  %q\nwant %q", got, want)
			}
		}
	})
}

func FuzzTable(f *testing.F) {
	f.Add([]byte("\x3f\xe1\x1f\x40\x01a\x01b\x44\x02/x"), []byte("\xbe\xbf\x7e\x01c\x20\x0f\x2f\x01d"))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		var followed, expanded table
		for _, block := range [][]byte{first, second, first} {
			followed.follow(block)
			new(headerDecoder).decode(expanded.expand(nil, block), func(_, _ string) {})
		}
		if !bytes.Equal(followed.expand(nil, second), expanded.expand(nil, second)) {
			t.Error("following and expanding leave different tables")
		}
	})
}

// Each octet of the script gives a side, a size, and whether that much is missing.
func FuzzConnection(f *testing.F) {
	for _, style := range []sbi.Style{{}, {Piece: 7, Padded: true}, {HTTP1: true}, {HTTP1: true, Piece: 5}} {
		var tap sbi.Tap
		c := tap.Open(client, server, style)
		c.Exchange(post("/a", wanted), sbi.Status(200, other))
		c.Reset(sbi.Server, c.Ask(post("/a", wanted).Gzipped()), h2.ErrCodeRefusedStream)
		c.GoAway(1)
		var sent [2][]byte
		for _, s := range tap.Segments {
			side := map[string]int{server: sbi.Server}[s.Src.String()]
			sent[side] = append(sent[side], s.Data...)
		}
		f.Add(sent[0], sent[1], []byte{0xfc, 0xfc, 0x41, 0x12, 0xfd})
	}
	f.Fuzz(func(t *testing.T, fromClient, fromServer, script []byte) {
		r, rest := newReading(0), [2][]byte{fromClient, fromServer}
		for _, step := range script {
			side := int(step & 1)
			size := min(1+int(step>>2), len(rest[side]))
			if step&2 != 0 {
				r.conn.Gap(side, size, "missed")
			} else {
				r.conn.Write(side, rest[side][:size], &r.stamp)
			}
			rest[side] = rest[side][size:]
		}
		for side, data := range rest {
			r.conn.Write(side, data, &r.stamp)
		}
		r.conn.Close()
		if r.conn.held != 0 {
			t.Errorf("%d octets are held after the end", r.conn.held)
		}
		for _, m := range r.messages {
			Encode(m.Head, m.Body, 4)
		}
	})
}
