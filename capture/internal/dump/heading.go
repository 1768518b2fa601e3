package dump

import (
	"bytes"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/pwsdump/pwsdump/internal/lazy"
)

// heading is what a text says above a dump.
type heading struct {
	stamped []byte // the latest line with a time
	last    []byte // the latest line with any word
	flow    []byte // the latest line with a sender and a receiver, as tcpdump gives them
	beside  []byte // the rest of the dump's first line
	// pinned is set from a frame's own time in Wireshark's tree, in which other times follow.
	pinned bool
}

const longestHeading = 512

func (h *heading) note(line []byte) {
	line = line[:min(len(line), longestHeading)]
	if !slices.ContainsFunc(line, isWord) {
		return
	}
	h.last = append(h.last[:0], line...)
	if bytes.Contains(line, []byte(" > ")) {
		h.flow = append(h.flow[:0], line...)
	}
	own := bytes.HasPrefix(bytes.TrimLeft(line, "> "), []byte("Epoch ")) || bytes.Contains(line, []byte(`"frame.time_epoch"`))
	if own || !h.pinned && mayHaveTime(line) {
		h.stamped, h.pinned = append(h.stamped[:0], line...), own
	}
}

// above hands the heading to a dump, and starts the next.
func (h *heading) above(beside []byte) heading {
	whole := *h
	whole.beside = slices.Clone(beside[:min(len(beside), longestHeading)])
	*h = heading{}
	return whole
}

// resume takes back the time that was handed to a dump in error.
func (h *heading) resume(earlier *heading) {
	if h.stamped == nil || earlier.pinned {
		h.stamped, h.pinned = earlier.stamped, earlier.pinned
	}
}

// lines are those that speak of the dump, nearest first. One with a time of its
// own ends them, as earlier ones are about something else, unless it is only the
// prefix that a log gives each row.
func (h *heading) lines() [][]byte {
	if mayHaveTime(h.last) {
		return [][]byte{h.beside, h.last}
	}
	return [][]byte{h.beside, h.last, h.stamped, h.flow}
}

var (
	word = lazy.Regexp(`(?i)[a-z][a-z0-9]*(-(ap|u|c)\b)?`)
	// Layers whose dumps share a node's log with ours.
	otherLayers = strings.Fields("phy mac rlc pdcp sdap rrc nas gtp gtpu gtpc pfcp diameter x2ap xnap e1ap e2ap m2ap m3ap lppa nrppa ranap")
)

// protocol gives the first protocol that a line names, and whether it is one of ours.
func (h *heading) protocol(ours []Protocol) (index int, named bool) {
	for _, line := range h.lines() {
		for _, name := range word().FindAll(line, -1) {
			plain := plainName(string(name))
			index = slices.IndexFunc(ours, func(p Protocol) bool { return p.Name == plain })
			if index >= 0 || slices.Contains(otherLayers, plain) {
				return index, true
			}
		}
	}
	return -1, false
}

func plainName(name string) string {
	return strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(name))
}

var (
	endpoint  = lazy.Regexp(`(?i)(?:\b(from|to|src|dst)\W{1,3})?(?:\b(\d{1,3}(?:\.\d{1,3}){3})\b|\[([0-9a-f]*:[0-9a-f:.]+)\])(?:\]?[:.](\d{1,5})\b)?`)
	direction = lazy.Regexp(`(?i)\b(?:(rx|recv|received?|receiving|incoming)|tx|sent|send|sending|outgoing)\b`)
)

// ends gives a PDU's sender and receiver. A node's log may name only its peer,
// and the node itself then has the unspecified address.
func (h *heading) ends() (src, dst netip.AddrPort) {
	for _, line := range h.lines() {
		var found []netip.AddrPort
		var first string // the word before the first of them
		for _, m := range endpoint().FindAllSubmatch(line, -1) {
			address, err := netip.ParseAddr(string(m[2]) + string(m[3]))
			if err != nil {
				continue
			}
			port, _ := strconv.ParseUint(string(m[4]), 10, 16)
			if found == nil {
				first = strings.ToLower(string(m[1]))
			}
			found = append(found, netip.AddrPortFrom(address, uint16(port)))
		}
		outward := first == "to" || first == "dst"
		switch way := direction().FindSubmatch(line); {
		case len(found) == 2:
			outward = outward || bytes.Contains(line, []byte("<-"))
		case len(found) == 1 && (first != "" || way != nil):
			outward = outward || first == "" && way[1] == nil
			found = append(found, netip.AddrPortFrom(unspecifiedLike(found[0].Addr()), 0))
		default:
			continue
		}
		if outward {
			return found[1], found[0]
		}
		return found[0], found[1]
	}
	return src, dst
}

func unspecifiedLike(a netip.Addr) netip.Addr {
	if a.Is4() {
		return netip.IPv4Unspecified()
	}
	return netip.IPv6Unspecified()
}
