package capture

import (
	"encoding/hex"
	"maps"

	"github.com/pwsdump/pwsdump/capture/internal/file"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Summary says what was read.
type Summary struct {
	// Files are in order of their first packet. Origin.File indexes them.
	Files []File
	// Start and End bound the time that the files cover.
	Start, End int64
	// Unread has the files that were passed over. Ignored has the same as sentences.
	Unread  []Unread
	Ignored []string
	// From is the time before which packets were passed over on request, or 0.
	From int64
	// Interrupted is set if reading was stopped before the end. All files were
	// then read up to the time Reached.
	Interrupted bool
	Reached     int64
	// MemoryLimit and Resume are for a caller that stopped it for lack of memory:
	// the limit in words, and the time from which to read on, if that helps.
	MemoryLimit string
	Resume      int64

	troubled []*Association
}

// Unread is a file that was not read, and why.
type Unread struct{ Name, Reason string }

// NotReached is the Reason for a file whose time had not come when reading was stopped.
const NotReached = file.NotReached

// Troubled lists the links of a known protocol that were down at some time after
// they were first set up or tried, whether or not they carried a wanted PDU.
func (s *Summary) Troubled() []*Association { return s.troubled }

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
	// OtherTCPPorts counts the data packets of unknown TCP connections by their
	// server's port.
	OtherTCPPorts map[uint16]int
	// Encrypted counts the TLS connections that could not be read, by cause:
	// "no-key", "no-handshake", "wrong-key" or "other-cipher". EncryptedPorts
	// counts them by their server's port.
	Encrypted      map[string]int
	EncryptedPorts map[uint16]int
	// MissingOctets is how much TCP data was sent, but is not in any file.
	MissingOctets int
	// MissingTSNs is how many SCTP chunks were sent, but are not in any file.
	MissingTSNs int
	// Drops is the file's own count of the packets that its tap dropped.
	Drops int
	// Losses counts the separate occasions on which it evidently lacks packets.
	Losses   int
	Problems []Problem
	// Notes say what was undone or assumed in order to read it.
	Notes []string
	// Timeless is set for a text without times. Those of its PDUs only keep their order.
	Timeless bool
}

// Problem is damage to a file, or a limit that was passed.
type Problem struct {
	// Frame and Time are those of the first of Count cases.
	Frame uint32
	Time  int64
	Count int
	Cause string
}

func summarize(read file.Result, protocols []Protocol) *Summary {
	summary := &Summary{Start: read.Covered.From, End: read.Covered.To, From: read.From, Interrupted: read.Interrupted, Reached: read.Reached}
	for _, u := range read.Unread {
		summary.Unread = append(summary.Unread, Unread(u))
		summary.Ignored = append(summary.Ignored, u.Name+": "+u.Reason)
	}
	summary.Files = make([]File, len(read.Files))
	for i, source := range read.Files {
		summary.Files[i] = describe(source, protocols)
	}
	return summary
}

func describe(s *file.Source, protocols []Protocol) File {
	t := &s.Tally
	f := File{
		Name: s.Name, Size: s.Size, SHA256: hex.EncodeToString(s.SHA256),
		Packets: t.Packets, First: s.Seen.From, Last: s.Seen.To, Notes: t.Notes, Timeless: s.Timeless,
		PDUs: map[string]int{}, Skipped: map[string]int{},
		OtherTCPPorts: t.OtherTCPPorts, Encrypted: t.Encrypted, EncryptedPorts: t.EncryptedPorts, MissingOctets: t.MissingOctets,
		OtherPorts: t.OtherPorts, OtherLinkTypes: t.OtherLinkTypes, MissingTSNs: t.MissingTSNs, Losses: t.Losses,
	}
	for _, drop := range t.Drops {
		f.Drops += drop.Count
	}
	for i, n := range t.PDUs {
		if n > 0 {
			f.PDUs[protocols[i].Name] = n
		}
	}
	for i, n := range t.Skipped {
		reason := tally.Reason(i)
		if n > 0 && reason != tally.Used {
			f.Skipped[reason.String()] = n
		}
	}
	maps.Copy(f.Skipped, t.Passed)
	for _, p := range t.Problems {
		f.Problems = append(f.Problems, Problem(p))
	}
	return f
}
