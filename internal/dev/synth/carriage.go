package synth

import (
	"bytes"
	"io"
	"slices"
)

// Carriage is how a story travels and is recorded. The zero value is a pcap
// file of Ethernet, IPv4 and DATA chunks.
type Carriage struct {
	Container Container
	Packing   Packing
	Framing   Framing
	// Tunnels are in order from the inside out.
	Tunnels []Tunnel

	// IPv6 packets have extension headers. With UDP, SCTP travels inside that.
	IPv6, UDP bool
	// FragmentSize, a multiple of 8, splits IP packets.
	FragmentSize int

	// ChunkSize splits PDUs; the default is 1,400.
	ChunkSize int
	IData     bool
	FirstTSN  uint32
	// PPID, if set, changes each chunk's.
	PPID func(uint32) uint32
	// Port, if set, takes the place of the standard one.
	Port int
	// Bundled, if set, is a PDU that goes in front of each chunk.
	Bundled []byte

	// Reversed sends the fragments of a PDU, and of a packet, last first.
	// Mirrored records every packet twice. Multihomed sends each again over a
	// second path. Offloaded leaves the checksums 0.
	Reversed, Mirrored, Multihomed, Offloaded bool

	// Snap is the snap length, and Drop has the frames that the tap misses.
	Snap int
	Drop []int
}

// Bytes is the story as a plain pcap file.
func (c *Capture) Bytes() []byte { return c.Files(Carriage{}, 1, 0)[0] }

// Files splits the story into n files, as a ring buffer does. Each repeats the
// last overlap packets of the one before.
func (c *Capture) Files(how Carriage, n, overlap int) (files [][]byte) {
	packets := slices.Collect(c.packets(how))
	for i := range n {
		var file bytes.Buffer
		part := packets[max(0, i*len(packets)/n-overlap) : (i+1)*len(packets)/n]
		_ = how.write(&file, slices.Values(part)) // to memory, which cannot fail
		files = append(files, file.Bytes())
	}
	return files
}

// Write streams the story as one file.
func (c *Capture) Write(w io.Writer, how Carriage) error { return how.write(w, c.packets(how)) }
