package render

import (
	"fmt"

	"strings"
)

// blindSpot is traffic that may hide warnings, and what to do about it.
type blindSpot struct{ What, Advice string }

func (d *digest) blindSpots() (spots []blindSpot) {
	add := func(n int, noun, more, advice string) {
		if n > 0 {
			spots = append(spots, blindSpot{count(n, noun) + more, advice})
		}
	}
	skipped := d.all.Skipped
	add(skipped["esp"], "ESP packet", "", "IPsec hides what is inside. Capture behind the security gateway, or on the node itself.")
	add(skipped["dtls"], "DTLS packet", "", "They are encrypted. Use the node's own trace, or capture behind the DTLS endpoint.")
	if ports := commonest(d.all.OtherPorts); len(ports) > 0 && d.totals.Messages == 0 {
		names := each(ports[:min(3, len(ports))], func(p uint16) string { return fmt.Sprint(p) })
		add(skipped["other-sctp"], "SCTP packet", " on port "+few(names, len(ports), 3),
			fmt.Sprintf("They were not decoded. If that link carries warnings, name its protocol: -d sctp.port==%d,s1ap (or ngap, f1ap, w1ap, sbcap).", ports[0]))
	}
	if types := commonest(d.all.OtherLinkTypes); len(types) > 0 {
		add(skipped["unknown-link-type"], "packet", fmt.Sprintf(" of the unknown link type %d", types[0]),
			fmt.Sprintf("If they are bare PDUs from a node's trace, name the protocol: -d dlt==%d,s1ap (or ngap, f1ap, w1ap, sbcap).", types[0]))
	}
	add(skipped["snap-length"], "packet", " cut by the snap length", "Capture whole packets: tcpdump -s 0.")
	add(skipped["incomplete-ip"]+skipped["incomplete-sctp"], "fragment", " of incomplete messages", "A filter by port drops IP fragments: filter with \"sctp\" alone.")
	add(d.all.MissingTSNs, "SCTP chunk", " missing by their TSNs", "The capture dropped packets, or was filtered. Use a larger buffer (tcpdump -B), and tap every path.")
	add(skipped["over-limit"], "packet", " over a limit", "See the capture-gap findings.")
	return spots
}

var (
	protocolTitles = map[string]string{"s1ap": "S1AP", "ngap": "NGAP", "f1ap": "F1AP", "w1ap": "W1AP", "sbcap": "SBc-AP"}
	skipWords      = map[string]string{
		"not-ip": "not IP", "not-sctp": "not SCTP", "esp": "ESP", "dtls": "DTLS", "unknown-link-type": "of unknown link type",
		"sctp-control": "SCTP without data", "other-sctp": "SCTP of other protocols", "repeated": "repeated", "snap-length": "cut short",
		"malformed": "malformed", "incomplete-ip": "stray IP fragments", "incomplete-sctp": "stray SCTP fragments", "over-limit": "over a limit",
	}
)

// instead says what a capture without warning traffic holds.
func (d *digest) instead() (facts []fact) {
	seen := each(commonest(d.all.PDUs), func(p string) string { return count(d.all.PDUs[p], protocolTitles[p]+" PDU") })
	if len(seen) == 0 {
		facts = append(facts, fact{"Saw", "no S1AP, NGAP, F1AP, W1AP or SBc-AP at all"})
	} else {
		facts = append(facts, fact{"Saw", and(seen) + ", none of a warning procedure"})
	}
	var nodes []string
	for n := range d.report.Nodes() {
		if nodes = append(nodes, joined(" ", when(isAddress(n.Node), n.Role), n.Node, when(n.Name != "", "("+n.Name+")"))); len(nodes) > 6 {
			break
		}
	}
	if len(nodes) > 0 {
		facts = append(facts, fact{"Nodes", few(nodes, max(len(nodes), d.totals.Nodes), 6)})
	}
	skipped := each(commonest(d.all.Skipped), func(reason string) string { return number(d.all.Skipped[reason]) + " " + skipWords[reason] })
	if len(skipped) > 0 {
		facts = append(facts, fact{"Skipped", strings.Join(skipped, ", ")})
	}
	return facts
}
