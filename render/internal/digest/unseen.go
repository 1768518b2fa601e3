package digest

import (
	"fmt"
	"strings"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/words"
)

// BlindSpot is traffic that may hide warnings, and what to do about it.
type BlindSpot struct{ What, Advice string }

// BlindSpots lists what was skipped and may hide warnings.
func (d *Digest) BlindSpots() (spots []BlindSpot) {
	add := func(n int, noun, more, advice string) {
		if n > 0 {
			spots = append(spots, BlindSpot{words.Count(n, noun) + more, advice})
		}
	}
	skipped := d.All.Skipped
	add(skipped["esp"], "ESP packet", "", "IPsec hides what is inside. Capture behind the security gateway, or on the node itself.")
	add(skipped["macsec"], "MACsec packet", "", "They are encrypted. Capture behind the switch that ends MACsec, or on the node itself.")
	add(skipped["dtls"], "DTLS packet", "", "They are encrypted. Use the node's own trace, or capture behind the DTLS endpoint.")
	spots = append(spots, d.encrypted()...)
	ports := Commonest(d.All.OtherPorts)
	if len(ports) > 0 && d.Totals.Messages == 0 {
		add(skipped["other-sctp"], "SCTP packet", " on "+portWords(d.All.OtherPorts),
			fmt.Sprintf("They were not decoded. If that link carries warnings, name its protocol: -d sctp.port==%d,s1ap (or ngap, f1ap, w1ap, sbcap).", ports[0]))
	}
	spots = append(spots, d.unknownTCP()...)
	types := Commonest(d.All.OtherLinkTypes)
	if len(types) > 0 {
		add(skipped["unknown-link-type"], "packet", fmt.Sprintf(" of the unknown link type %d", types[0]),
			fmt.Sprintf("If they are bare PDUs from a node's trace, name the protocol: -d dlt==%d,s1ap (or ngap, f1ap, w1ap, sbcap).", types[0]))
	}
	add(skipped["snap-length"], "packet", " cut by the snap length", "Capture whole packets: tcpdump -s 0.")
	add(skipped["incomplete-ip"]+skipped["incomplete-sctp"]+skipped["incomplete-tcp"], "fragment", " of incomplete messages", "A filter by port drops IP fragments: filter by protocol and host, as in \"sctp or (tcp and host CBC)\".")
	add(d.All.MissingTSNs, "SCTP chunk", " missing by their TSNs", "The capture dropped packets, or was filtered. Use a larger buffer (tcpdump -B), and tap every path.")
	add(d.All.MissingOctets, "octet", " of TCP missing by their sequence numbers", "The capture dropped packets. Use a larger buffer (tcpdump -B), or filter by the CBC's address.")
	add(skipped["over-limit"], "packet", " over a limit", "See the capture-gap findings.")
	return spots
}

// ProtocolTitles has decode's titles by the names that rows give.
var ProtocolTitles = func() map[string]string {
	titles := map[string]string{}
	for p := decode.S1AP; p <= decode.SABP; p++ {
		titles[p.String()] = p.Title()
	}
	return titles
}()

var skipWords = map[string]string{
	"not-ip": "not IP", "not-sctp": "neither SCTP nor TCP", "esp": "ESP", "macsec": "MACsec", "dtls": "DTLS", "unknown-link-type": "of unknown link type",
	"sctp-control": "SCTP without data", "other-sctp": "SCTP of other protocols", "repeated": "repeated", "snap-length": "cut short",
	"malformed": "malformed", "incomplete-ip": "stray IP fragments", "incomplete-sctp": "stray SCTP fragments", "over-limit": "over a limit",
	"tcp-control": "TCP without data", "other-tcp": "TCP of other protocols", "incomplete-tcp": "stray TCP segments", "other-http": "HTTP of other services", "tls": "TLS",
	decode.SkippedBroadcast: "about ordinary cell broadcasts", decode.SkippedUpkeep: "keep-alives, load queries or SET-DRX",
}

// Instead says what a capture without warning traffic holds.
func (d *Digest) Instead() (facts []Fact) {
	seen := words.Each(Commonest(d.All.PDUs), func(p string) string { return words.Count(d.All.PDUs[p], ProtocolTitles[p]+" PDU") })
	if len(seen) == 0 {
		facts = append(facts, Fact{"Saw", "no S1AP, NGAP, F1AP, W1AP, SBc-AP, N50, CBSP or SABP at all"})
	} else {
		facts = append(facts, Fact{"Saw", words.And(seen) + ", none of a warning procedure"})
	}
	var nodes []string
	for n := range d.Report.Nodes() {
		nodes = append(nodes, words.Joined(" ", words.When(isAddress(n.Node), n.Role), n.Node, words.When(n.Name != "", "("+n.Name+")")))
		if len(nodes) > 6 {
			break
		}
	}
	if len(nodes) > 0 {
		facts = append(facts, Fact{"Nodes", words.Few(nodes, max(len(nodes), d.Totals.Nodes), 6)})
	}
	skipped := words.Each(Commonest(d.All.Skipped), func(reason string) string { return words.Number(d.All.Skipped[reason]) + " " + skipWords[reason] })
	if len(skipped) > 0 {
		facts = append(facts, Fact{"Skipped", strings.Join(skipped, ", ")})
	}
	return facts
}
