// Package packet turns records into the datagrams of a transport: it steps over
// link headers, tags and tunnels, and puts IP fragments together.
package packet

import (
	"time"

	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/file"
	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Limits, far above what networks send. docs/limits.md lists them for users.
const (
	maxTunnels     = 8
	maxHeaders     = 16       // VLAN tags, MPLS labels or IP extension headers in a row
	maxIPFragments = 1024     // of one datagram
	ipBudget       = 16 << 20 // memory for all fragments
	// How long, in capture time, the rest of a datagram may take.
	ipPatience = int64(30 * time.Second)
)

// Datagram is what a packet carries for a transport. It is valid only during
// the call that receives it.
type Datagram struct {
	link.Stamp
	link.Addresses
	Hosts uint64 // the Fingerprint of the addresses, which is quicker to compare
	Data  []byte // from the transport's header on
	Cut   bool   // its end is missing
	// Missing is how many octets of it, if the IP header tells.
	Missing int
	// Segment stands for the VLANs and other virtual networks that it came
	// through, in each of which an address may be another host's. 0 is none.
	Segment uint32
}

// Short is the reason for a header that does not fit its datagram.
func (d *Datagram) Short() tally.Reason {
	if d.Cut {
		return tally.SnapLength
	}
	return tally.Malformed
}

// Handler takes a datagram, and returns why it was of no use, if so.
type Handler func(*Datagram) tally.Reason

// Transports take what a Dissector finds.
type Transports struct {
	SCTP, TCP Handler
	// Bare takes a PDU that the capture shows without its transport.
	Bare func(*Datagram, *pdu.Protocol, link.Ends) tally.Reason
}

// Dissector takes packets apart. Each method that is given a part of a packet
// returns why it was of no use, if so.
type Dissector struct {
	at      Datagram
	tunnels int

	next      Transports
	protocols []*pdu.Protocol
	linkTypes map[uint16]*pdu.Protocol
	datagrams datagrams

	// The latest record's link type, and the protocol whose bare PDUs that stands for.
	linkType     uint16
	linkProtocol *pdu.Protocol

	ipv4Layer  layers.IPv4
	udpLayer   layers.UDP
	greLayer   layers.GRE
	vxlanLayer layers.VXLAN
}

// NewDissector needs the protocols to know their bare PDUs.
func NewDissector(protocols []*pdu.Protocol, next Transports) *Dissector {
	d := &Dissector{next: next, protocols: protocols, linkTypes: map[uint16]*pdu.Protocol{}}
	d.datagrams.byKey = map[datagramKey]*partial{}
	for _, p := range protocols {
		for _, linkType := range p.LinkTypes {
			d.linkTypes[linkType] = p
		}
	}
	d.linkProtocol = d.linkTypes[d.linkType]
	return d
}

// Dissect hands on what a record holds, and counts it in its file's tally.
func (d *Dissector) Dissect(r *file.Record) {
	d.at.Stamp = r.Stamp
	d.at.Cut, d.at.Missing, d.at.Segment = r.Cut, 0, 0
	if r.LinkType != d.linkType {
		d.linkType, d.linkProtocol = r.LinkType, d.linkTypes[r.LinkType]
	}
	var reason tally.Reason
	switch {
	case r.Bare != nil:
		reason = d.named(r.Bare.Protocol, r.Bare.Ends, r.Data)
	case d.linkProtocol != nil:
		reason = d.bare(d.linkProtocol, link.Ends{}, r.Data)
	case r.LinkType == uint16(layers.LinkTypeEthernet) && len(r.Data) > ethernetHeader && etherTypeAt(r.Data, 12) == layers.EthernetTypeIPv4 && r.Data[ethernetHeader]>>4 == 4:
		reason = d.ipv4(r.Data[ethernetHeader:]) // the commonest case, without the calls between
	default:
		reason = d.link(r.LinkType, r.Data)
	}
	r.File.Skipped[reason]++
	d.tunnels = 0
}

// Expire gives up on the datagrams whose rest is overdue.
func (d *Dissector) Expire(now int64) {
	for d.datagrams.Overdue(now, ipPatience) {
		d.abandonDatagram(d.datagrams.Oldest())
	}
}

// Finish gives up on all that are still incomplete.
func (d *Dissector) Finish() {
	for d.datagrams.Oldest() != nil {
		d.abandonDatagram(d.datagrams.Oldest())
	}
}

func (d *Dissector) hand(to Handler, between link.Addresses, data []byte) tally.Reason {
	d.at.Addresses, d.at.Hosts = between, between.Fingerprint()
	d.at.Data = data
	return to(&d.at)
}

func (d *Dissector) bare(protocol *pdu.Protocol, e link.Ends, data []byte) tally.Reason {
	d.at.Addresses = e.Addresses()
	d.at.Hosts = d.at.Fingerprint()
	d.at.Data = data
	return d.next.Bare(&d.at, protocol, e)
}

func (d *Dissector) overLimit(what string) tally.Reason {
	d.at.Report(what)
	return tally.OverLimit
}

func padded(n int) int { return (n + 3) &^ 3 }
