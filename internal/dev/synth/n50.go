package synth

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/sbi"
)

// tapped is a capture of what a story puts on a tap. The story is told anew each
// time that the capture is written, so it takes no memory.
func tapped(story func(*sbi.Tap)) *Capture {
	c := New()
	c.recorded = func(yield func(packet) bool) {
		more := true
		story(&sbi.Tap{Step: 20 * time.Microsecond, NoAcks: true, Record: func(s sbi.Segment) {
			more = more && yield(packet{s.At, s.Frame()})
		}})
	}
	return c
}

const amf = sbi.AMF + ":8080"

// warnOverN50 has an AMF accept a warning for 100 cells.
func warnOverN50(c *sbi.Conn) {
	gnb := New().Link(NGAP, 1, 5001)
	var cells Where
	for n := range 100 {
		cells = cells.And(gnb.Cells(n))
	}
	pdu := gnb.Write(Flood, cells).Bytes()
	c.Exchange(sbi.Transfer(pdu, Flood.ID, Flood.Serial), sbi.Accepted(pdu, Flood.ID, Flood.Serial))
}

// core is a million packets of a 5G core's HTTP/2 on 200 connections that were open
// before the capture began, and one warning on one of them.
func core(scale float64) (*Capture, Answer) {
	c := tapped(func(tap *sbi.Tap) {
		var connections []*sbi.Conn
		for n := range 200 {
			connections = append(connections, tap.Join(fmt.Sprintf("10.16.0.%d:50001", n), amf).HTTP(sbi.Style{Unindexed: true}))
		}
		request, response := sbi.Subscriber(), sbi.Status(200, `{"cause":"N1_N2_TRANSFER_INITIATED"}`)
		random, total := rand.New(rand.NewPCG(1, 1)), int(5e5*scale)
		for i := range total {
			if i == total/2 {
				warnOverN50(connections[7])
			}
			connections[random.IntN(len(connections))].Exchange(request, response)
		}
	})
	return c, Answer{"accepted", 100, 0}
}

// tcpScan is two million packets that each open a connection, and a warning amid them.
func tcpScan(scale float64) (*Capture, Answer) {
	c := tapped(func(tap *sbi.Tap) {
		cbcf, total := tap.Open(sbi.CBCF+":50001", amf, sbi.Style{}), int(2e6*scale)
		probes := []sbi.Segment{{Flags: sbi.SYN}, {Flags: sbi.SYN}, {Flags: sbi.ACK}, {Flags: sbi.ACK, Data: []byte("probe\r\n")}}
		for i := range total {
			if i == total/2 {
				warnOverN50(cbcf)
			}
			s := probes[i%len(probes)]
			s.Src = netip.MustParseAddrPort("192.0.2.66:40000")
			s.Dst = netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 20, byte(i >> 24), byte(i >> 16)}), uint16(i))
			tap.Repeat(s)
		}
	})
	return c, Answer{"accepted", 100, 0}
}
