package synth

import (
	"fmt"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/geo"
)

const sampleTAC = 7

// The last site is down throughout, so only the inventory knows of it.
var sampleSites = []struct {
	id       int
	name     string
	lat, lon float64
}{
	{411, "Church", 50.512, 7.020},
	{412, "Mill-Bridge", 50.528, 7.068},
	{413, "Campsite", 50.541, 7.112},
	{414, "Harbour", 50.553, 7.171},
	{415, "Weir", 50.533, 7.145},
}

// Sample is the README's incident: a flood warning from a CBC through one MME to
// four sites. One site confirms nothing, one loses the warning in a restart,
// and one does not confirm the stop for all its cells.
func Sample() *Capture {
	c := New()
	cbc := c.Link(SBcAP, 1, 1)
	var sites []*Link
	for _, s := range sampleSites[:4] {
		l := c.Link(S1AP, 1, s.id)
		l.Send(l.Setup(s.name, sampleTAC, None))
		sites = append(sites, l)
	}
	valley := cbc.Tracking(sampleTAC)
	asked := Where{Areas: valley.Areas, Route: valley.Areas}
	until := func(minute time.Duration) { c.Wait(minute*time.Minute - c.Now()) }
	relay := func(a Alert, request func(*Link, Alert, Where) PDU, answer func(*Link, Alert, Where) PDU, cells [4][]int) {
		cbc.Send(request(cbc, a, asked), cbc.Answer(request(cbc, a, asked), a, 0))
		for _, l := range sites {
			l.Send(request(l, a, valley))
		}
		all := valley
		for i, l := range sites {
			c.Wait(time.Duration(40+i*i*90) * time.Millisecond)
			l.Send(answer(l, a, l.Cells(cells[i]...).And(valley)))
			all = all.And(l.Cells(cells[i]...))
		}
		cbc.Send(answer(cbc, a, all))
	}

	flood := Flood.But(func(a *Alert) {
		a.Fence = []geo.Shape{{Points: []geo.Point{{50.495, 7.0}, {50.53, 6.99}, {50.555, 7.09}, {50.575, 7.19}, {50.535, 7.2}, {50.515, 7.11}}}}
	})
	until(2)
	relay(flood, (*Link).Write, (*Link).Completed, [4][]int{{1, 2, 3}, {1, 2, 3}, nil, {1, 2, 3}})
	until(11)
	sites[1].Send(sites[1].Restart(sites[1].Cells(1, 2), sampleTAC))
	until(40)
	stopped := func(l *Link, a Alert, w Where) PDU { return l.Cancelled(a, w, 38) }
	relay(flood, (*Link).Cancel, stopped, [4][]int{{1, 2, 3}, {3}, nil, {1, 2}})
	until(45)
	return c
}

// SampleInventory is the operator's list of cells for Sample, as CSV.
func SampleInventory() []byte {
	var csv strings.Builder
	csv.WriteString("mcc,mnc,enb_id,cell_id,tac,name,site,lat,lon\n")
	for _, s := range sampleSites {
		for i, offset := range [...]geo.Point{{0.004, 0}, {-0.002, 0.005}, {-0.002, -0.005}} {
			fmt.Fprintf(&csv, "001,01,%d,%d,%d,%s %c,%[4]s,%.3[6]f,%.3f\n", s.id, i+1, sampleTAC, s.name, 'A'+i, s.lat+offset[0], s.lon+offset[1])
		}
	}
	return []byte(csv.String())
}
