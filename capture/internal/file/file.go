// Package file turns capture files into records, merged by time. It knows the
// containers, their packing and the archives around them, and nothing of what a
// packet holds.
package file

import (
	"io"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/dump"
	"github.com/pwsdump/pwsdump/capture/internal/link"
)

// Limits, far above what tools write. docs/limits.md lists them for users.
const (
	maxRecord     = 4 << 20 // a packet, or a pcapng block that we read
	maxInterfaces = 1 << 16
	maxSections   = 100_000 // past it, the rest of a file counts as one
	maxWindow     = 128 << 20
	maxWrappings  = 8 // packings, encodings and dumps around one file

	// headSize is how much of a file is looked at to tell what it is.
	headSize = 32 << 10
)

// Input is a capture.Input.
type Input struct {
	Name     string
	Reader   io.Reader
	Shift    time.Duration
	Optional bool
}

// Options say how to read. Most are those of capture.Options.
type Options struct {
	Protocols []dump.Protocol
	// LinkTypes are those that stand for a protocol's bare PDUs.
	LinkTypes []uint16
	// Memory is all that the caller has, or 0.
	Memory      int64
	Digest      bool
	Progress    func(octets int)
	Zone        *time.Location
	MemberShift func(name string) time.Duration
	From        func(firstStart, lastStart int64) int64
	// Secrets, if set, is given the TLS key log of each pcapng block that has one.
	// It is called on the goroutine that takes the records.
	Secrets func(text []byte) error
}

// Record is one packet as its file holds it.
type Record struct {
	link.Stamp
	Data     []byte
	LinkType uint16
	Cut      bool // the snap length took its end
	untimed  bool
	// Bare is set for a PDU without a packet around it. LinkType is then void.
	Bare *Bare
}

// Bare is what a file says about such a PDU.
type Bare struct {
	Protocol string
	Ends     link.Ends
}
