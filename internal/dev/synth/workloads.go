package synth

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"
)

// Workload is a large story, whose size grows with a scale.
type Workload struct {
	Name string
	// Build also says what pwsdump must find in it.
	Build func(scale float64) (*Capture, Answer)
}

// Answer counts a story's lifecycles in one state, and its errors and warnings.
type Answer struct {
	State           string
	Cells, Findings int
}

// Workloads are the benchmark's. Haystack, national, fan-out and core are what a
// network sends; the others tempt an analysis to take quadratic time, or much memory.
var Workloads = []Workload{
	{"haystack", haystack}, {"national", national}, {"fan-out", fanOut},
	{"one-cell", oneCell}, {"probes", probes}, {"restart-storm", restartStorm}, {"all-at-fault", allAtFault}, {"short-links", shortLinks},
	{"core", core}, {"tcp-scan", tcpScan}, {"sctp-scan", sctpScan},
}

var sixCells = []int{0, 1, 2, 3, 4, 5}

func busy(p Protocol, nodes float64) (*Capture, []*Link) {
	c := New()
	c.Step = 20 * time.Microsecond
	links := make([]*Link, max(1, int(nodes)))
	for i := range links {
		links[i] = c.Link(p, 1, i+1)
	}
	return c, links
}

func numbered(n int) Alert {
	return Flood.But(func(a *Alert) {
		a.ID = 4370 + uint16(n>>14)
		a.Serial = 0x4000 | uint16(n&0x3fff)
		a.Text = fmt.Sprintf("%d: %s Do not drive through water. Follow the local radio.", n, a.Text)
	})
}

// byArea starts or stops a warning at each node, 50 of which share a tracking area.
func byArea(links []*Link, a Alert, step func(*Link, Alert, Where, Where)) {
	for _, l := range links {
		area := l.Tracking(l.Lower / 50)
		step(l, a, area, area.And(l.Cells(sixCells...)))
	}
}

// Subscriber is an Uplink NAS Transport on S1AP or NGAP with this payload.
func (l *Link) Subscriber(nas []byte) PDU {
	p := l.indication(numbers{13, 46})
	p.add(numbers{0, 10}, Reject, number(77, 0, numbers{1<<32 - 1, 1<<40 - 1}[l.Protocol]))
	p.add(numbers{8, 85}, Reject, number(88, 0, numbers{1<<24 - 1, 1<<32 - 1}[l.Protocol]))
	p.add(numbers{26, 38}, Reject, func(e *encoder) { e.open(nas) })
	cell, area := l.Cells(1).Cells[0], l.Tracking(1).Areas[0]
	if l.Protocol == S1AP {
		p.add(numbers{100}, Ignore, func(e *encoder) { e.cell(cell) })
		p.add(numbers{67}, Ignore, func(e *encoder) { l.area(e, area) })
		return p
	}
	p.add(numbers{NGAP: 121}, Ignore, func(e *encoder) {
		const nr = 1
		e.put(nr, 2)
		e.item(false)
		e.cell(cell)
		l.area(e, area)
	})
	return p
}

// haystack is a million packets of subscriber signalling, and one warning to 20 eNBs.
func haystack(scale float64) (*Capture, Answer) {
	c, links := busy(S1AP, 2000)
	for _, l := range links[1000:] {
		l.Protocol = NGAP
	}
	var pdus [NGAP + 1][][]byte
	random := rand.New(rand.NewPCG(1, 1))
	for size := range 80 {
		const epsProtected, fiveGSProtected = "\x27", "\x7e\x02"
		pdus[S1AP] = append(pdus[S1AP], links[0].Subscriber(append([]byte(epsProtected), make([]byte, 8+size/2)...)).Bytes())
		pdus[NGAP] = append(pdus[NGAP], links[1000].Subscriber(append([]byte(fiveGSProtected), make([]byte, 8+size/2)...)).Bytes())
	}
	total := int(1e6 * scale)
	for i := range total {
		switch i {
		case total / 3:
			byArea(links[:20], Flood, (*Link).Start)
		case 2 * total / 3:
			byArea(links[:20], Flood, (*Link).Stop)
		}
		l := links[random.IntN(len(links))]
		if i%4 == 3 {
			l.SendBytes(i&4 == 0, nil)
		} else {
			l.SendBytes(i&4 == 0, pdus[l.Protocol][random.IntN(80)])
			c.sent[len(c.sent)-1].acknowledges = i%4 == 0
		}
	}
	return c, Answer{"cancelled", 120, 0}
}

// national is four warnings to 20,000 eNBs, each started and stopped.
func national(scale float64) (*Capture, Answer) {
	c, links := busy(S1AP, 20000*scale)
	for _, step := range []func(*Link, Alert, Where, Where){(*Link).Start, (*Link).Stop} {
		for n := range 4 {
			byArea(links, numbered(n), step)
			c.Wait(time.Minute)
		}
	}
	return c, Answer{"cancelled", 24 * len(links), 0}
}

// fanOut is one list of 6,000 cells, sent to each of 1,000 eNBs. A list ends at
// 65,535 cells, and the traffic grows with the square of the nodes, so a larger
// scale sends more warnings.
func fanOut(scale float64) (*Capture, Answer) {
	c, links := busy(S1AP, 1000*min(1, scale))
	var all Where
	for _, l := range links {
		all.Cells = append(all.Cells, l.Cells(sixCells...).Cells...)
	}
	warnings := max(1, int(scale))
	for n := range warnings {
		request := links[0].Write(numbered(n), all).Bytes()
		for _, l := range links {
			l.SendBytes(true, request)
			l.Send(l.Completed(numbered(n), l.Cells(sixCells...)))
		}
	}
	return c, Answer{"broadcasting", warnings * len(all.Cells), 0}
}

// oneCell is 10,000 warnings that are on air together in one cell, and then stopped.
func oneCell(scale float64) (*Capture, Answer) {
	c, links := busy(S1AP, 1)
	l, warnings := links[0], int(10000*scale)
	for _, step := range []func(Alert, Where, Where){l.Start, l.Stop} {
		for n := range warnings {
			step(numbered(n), l.Cells(1), l.Cells(1))
		}
	}
	return c, Answer{"cancelled", warnings, 0}
}

// probes is a month in which a CBC tests its link every minute.
func probes(scale float64) (*Capture, Answer) {
	const notIdentified = 3
	c, links := busy(SBcAP, 1)
	l, probe := links[0], Alert{ID: 1}
	for range int(43200 * scale) {
		request := l.Cancel(probe, None)
		l.Send(request, l.Answer(request, probe, notIdentified))
		c.Wait(time.Minute)
	}
	return c, Answer{"cancelled", 0, 0}
}

// restartStorm is 100 eNBs that restart and are reloaded 200 times each.
func restartStorm(scale float64) (*Capture, Answer) {
	c, links := busy(S1AP, 100)
	byArea(links, Flood, (*Link).Start)
	for range int(200 * scale) {
		c.Wait(6 * time.Second)
		for _, l := range links {
			l.Send(l.Restart(l.Cells(sixCells...), l.Lower/50))
		}
		byArea(links, Flood, (*Link).Start)
	}
	return c, Answer{"broadcasting", 6 * len(links), 0}
}

// allAtFault is 10,000 eNBs, each of which leaves one of its cells out.
func allAtFault(scale float64) (*Capture, Answer) {
	c, links := busy(S1AP, 10000*scale)
	for _, l := range links {
		l.Start(Flood, l.Cells(sixCells...), l.Cells(sixCells[1:]...))
	}
	return c, Answer{"not-started", len(links), len(links)}
}

// shortLinks is 50,000 associations that carry a Setup and one other PDU.
func shortLinks(scale float64) (*Capture, Answer) {
	c, links := busy(S1AP, 50000*scale)
	for _, l := range links {
		l.Lower %= 500
		l.Send(l.Setup("flapping", 1, None), l.Subscriber([]byte{7}))
	}
	last := links[len(links)-1]
	last.Start(Flood, None, last.Cells(sixCells...))
	return c, Answer{"broadcasting", 6, 0}
}

// sctpScan is a million packets that are each of a new association, and a warning amid them.
func sctpScan(scale float64) (*Capture, Answer) {
	const initiation, heartbeat = 1, 4
	c, links := busy(S1AP, 1)
	links[0].Start(Flood, None, links[0].Cells(sixCells...))
	story, other, total := slices.Collect(c.packets(Carriage{})), links[0].Subscriber([]byte{7}).Bytes(), int(1e6*scale)
	c.recorded = func(yield func(packet) bool) {
		w := wire{sent: map[sender]counters{}}
		for i := range total {
			from := sender{link: &Link{Upper: 1, Lower: 2 + i>>10, number: 2 + i}}
			var chunks []byte
			switch i % 4 {
			case 0:
				chunks = chunk(initiation, 0, big(uint32(1+i), uint32(65536), uint16(2), uint16(2), uint32(i)))
			case 1:
				chunks = chunk(heartbeat, 0, big(uint16(1), uint16(8), uint32(0)))
			case 2:
				chunks = w.acknowledgement(from)
			default:
				chunks = w.data(from, other, 0, 0, true)
				delete(w.sent, from)
			}
			frames := w.frames(from, 0, chunks)
			if i == total/2 {
				frames = append(frames, story[0].data, story[1].data)
			}
			for _, frame := range frames {
				if !yield(packet{time.Duration(i) * c.Step, frame}) {
					return
				}
			}
		}
	}
	return c, Answer{"broadcasting", 6, 0}
}
