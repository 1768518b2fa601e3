// Package tally keeps the account of one file: what it held, and what was
// passed over and why.
package tally

import "slices"

// Reason is why a packet gave no PDU.
type Reason uint8

// The reasons. Used is none: the packet gave a PDU, or a part of one.
const (
	Used Reason = iota
	NotIP
	NotSCTP
	ESP
	DTLS
	LinkType
	Control
	OtherSCTP
	Repeated
	SnapLength
	Malformed
	IPFragment
	SCTPFragment
	OverLimit
	MACsec
	TCPControl
	OtherTCP
	TCPFragment
	OtherHTTP
	TLS
	reasons
)

var names = [reasons]string{
	NotIP:        "not-ip",
	NotSCTP:      "not-sctp",
	ESP:          "esp",
	DTLS:         "dtls",
	LinkType:     "unknown-link-type",
	Control:      "sctp-control",
	OtherSCTP:    "other-sctp",
	Repeated:     "repeated",
	SnapLength:   "snap-length",
	Malformed:    "malformed",
	IPFragment:   "incomplete-ip",
	SCTPFragment: "incomplete-sctp",
	OverLimit:    "over-limit",
	TCPControl:   "tcp-control",
	OtherTCP:     "other-tcp",
	TCPFragment:  "incomplete-tcp",
	OtherHTTP:    "other-http",
	TLS:          "tls",
	MACsec:       "macsec",
}

func (r Reason) String() string { return names[r] }

// File is the running account of one file.
type File struct {
	Index          int32 // among the files, in order of their first packet
	Packets        int
	PDUs           []int // by index of the protocol
	Skipped        [reasons]int
	Passed         map[string]int // PDUs that the receiver only counted, by its reason
	OtherPorts     Counts
	OtherLinkTypes Counts
	OtherTCPPorts  Counts
	EncryptedPorts Counts
	Encrypted      map[string]int // connections, by why they were not read
	MissingOctets  int
	MissingTSNs    int
	Losses         int // separate occasions on which it evidently lacks packets
	Drops          []Drop
	Problems       []Problem
	// Notes say what was undone or assumed in order to read it.
	Notes []string
}

// Pass counts a PDU that the receiver had no use for.
func (f *File) Pass(reason string) {
	if f.Passed == nil {
		f.Passed = map[string]int{}
	}
	f.Passed[reason]++
}

// Problem is damage to a file, or a limit that was passed.
type Problem struct {
	// Frame and Time are those of the first of Count cases.
	Frame uint32
	Time  int64
	Count int
	Cause string
}

// Report notes a problem. Those of one cause are counted as one.
func (f *File) Report(frame uint32, time int64, cause string) {
	for i := range f.Problems {
		if f.Problems[i].Cause == cause {
			f.Problems[i].Count++
			return
		}
	}
	f.Problems = append(f.Problems, Problem{Frame: frame, Time: time, Count: 1, Cause: cause})
}

// Note adds a note, unless it is there.
func (f *File) Note(note string) {
	if !slices.Contains(f.Notes, note) {
		f.Notes = append(f.Notes, note)
	}
}

// Counts counts packets by a number that they carry.
type Counts map[uint16]int

const maxCounted = 1024

// Add counts one packet, unless too many other numbers have come first.
func (c *Counts) Add(key uint16) {
	if *c == nil {
		*c = Counts{}
	}
	if len(*c) < maxCounted || (*c)[key] > 0 {
		(*c)[key]++
	}
}
