package capture

import (
	"encoding/hex"
	"maps"
)

// Summary says what was read.
type Summary struct {
	// Files are in order of their first packet. Origin.File indexes them.
	Files []File
	// Start and End bound the time that the files cover.
	Start, End int64
	// Ignored says of each optional input that is no capture what it is.
	Ignored []string
	// Interrupted is set if reading was stopped before the end.
	Interrupted bool
}

// File says what one input held.
type File struct {
	Name        string
	Size        int64
	SHA256      string
	Packets     int
	First, Last int64
	// PDUs counts whole, distinct PDUs by protocol, wanted or not.
	PDUs map[string]int
	// Skipped counts the packets that gave no PDU, by reason.
	Skipped map[string]int
	// OtherPorts counts undecoded SCTP data packets by their lower port.
	OtherPorts map[uint16]int
	// OtherLinkTypes counts packets by unknown link type.
	OtherLinkTypes map[uint16]int
	// MissingTSNs is how many SCTP chunks were sent, but are not in any file.
	MissingTSNs int
	Problems    []Problem
}

// Problem is damage to a file, or a limit that was passed.
type Problem struct {
	// Frame and Time are those of the first of Count cases.
	Frame uint32
	Time  int64
	Count int
	Cause string
}

// skip is why a packet gave no PDU.
type skip uint8

const (
	used skip = iota
	skipNotIP
	skipNotSCTP
	skipESP
	skipDTLS
	skipLinkType
	skipControl
	skipOtherSCTP
	skipRepeated
	skipSnapLength
	skipMalformed
	skipIPFragment
	skipSCTPFragment
	skipOverLimit
	skipReasons
)

var skipNames = [skipReasons]string{
	skipNotIP:        "not-ip",
	skipNotSCTP:      "not-sctp",
	skipESP:          "esp",
	skipDTLS:         "dtls",
	skipLinkType:     "unknown-link-type",
	skipControl:      "sctp-control",
	skipOtherSCTP:    "other-sctp",
	skipRepeated:     "repeated",
	skipSnapLength:   "snap-length",
	skipMalformed:    "malformed",
	skipIPFragment:   "incomplete-ip",
	skipSCTPFragment: "incomplete-sctp",
	skipOverLimit:    "over-limit",
}

// tally is the running account of one file.
type tally struct {
	packets        int
	seen           span
	pdus           []int // by index of the protocol
	skipped        [skipReasons]int
	otherPorts     map[uint16]int
	otherLinkTypes map[uint16]int
	missingTSNs    int
	problems       []Problem
}

func (t *tally) report(frame uint32, time int64, cause string) {
	for i := range t.problems {
		if t.problems[i].Cause == cause {
			t.problems[i].Count++
			return
		}
	}
	t.problems = append(t.problems, Problem{Frame: frame, Time: time, Count: 1, Cause: cause})
}

func countBounded(counts map[uint16]int, key uint16) {
	if len(counts) < maxTrackedPorts || counts[key] > 0 {
		counts[key]++
	}
}

func (s *source) describe() File {
	f := File{
		Name: s.Name, Packets: s.packets, First: s.seen.from, Last: s.seen.to,
		PDUs: map[string]int{}, Skipped: map[string]int{},
		OtherPorts: maps.Clone(s.otherPorts), OtherLinkTypes: maps.Clone(s.otherLinkTypes),
		MissingTSNs: s.missingTSNs, Problems: s.problems,
	}
	for i, n := range s.pdus {
		if n > 0 {
			f.PDUs[s.options.Protocols[i].Name] = n
		}
	}
	for reason, n := range s.skipped {
		if n > 0 && skip(reason) != used {
			f.Skipped[skipNames[reason]] = n
		}
	}
	if s.digest != nil {
		f.Size, f.SHA256 = s.size, hex.EncodeToString(s.digest)
	}
	return f
}
