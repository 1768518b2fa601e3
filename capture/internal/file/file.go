// Package file turns capture files into records, merged by time. It knows the
// containers and their packing, and nothing of what a packet holds.
package file

import (
	"io"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/link"
)

// Limits, far above what tools write. docs/limits.md lists them for users.
const (
	maxRecord     = 4 << 20 // a packet, or a pcapng block that we read
	maxInterfaces = 1 << 16
	maxZstdWindow = 128 << 20
)

// Input is a capture.Input.
type Input struct {
	Name     string
	Reader   io.Reader
	Shift    time.Duration
	Optional bool
}

// Options say how to read.
type Options struct {
	Protocols int // how many there are to count
	Digest    bool
	Progress  func(octets int)
}

// Record is one packet as its file holds it.
type Record struct {
	link.Stamp
	Data     []byte
	LinkType uint16
	Cut      bool // the snap length took its end
	untimed  bool
}
