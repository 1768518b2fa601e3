package file

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync/atomic"

	"github.com/klauspost/compress/zip"
)

// Limits for one archive, with all the archives in it.
const (
	maxMembers = 100_000
	maxNesting = 4
	// What may be unpacked is this much, and so many times the archive's size.
	leastUnpacked, unpackedPerOctet = 512 << 20, 100
	// maxHeld is for archives that cannot be read where they lie: one that comes
	// down a pipe, or a zip archive that is packed again.
	maxHeld = 256 << 20
)

var errArchive = errors.New("this is an archive")

func isZip(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06")) || bytes.HasPrefix(head, []byte("PK\x07\x08"))
}

// archive keeps the limits of an outermost archive. Nothing is written to disk.
type archive struct {
	ctx          context.Context
	members      int
	held, cached int64
	allowed      int64
	memory       int64
	// The starts of members are counted apart from their rests, so that one
	// that is too large does not cost the small ones beside it.
	starts, rests atomic.Int64
}

// charged counts what is unpacked.
type charged struct {
	io.Reader
	archive *archive
	passed  int64
}

func (a *archive) charge(r io.Reader) io.Reader { return &charged{Reader: r, archive: a} }

func (c *charged) Read(p []byte) (int, error) {
	const start = 8 << 20
	if err := c.archive.ctx.Err(); err != nil {
		return 0, err
	}
	spent := &c.archive.rests
	if c.passed < start {
		spent = &c.archive.starts
	}
	if spent.Load() > c.archive.allowed {
		return 0, fmt.Errorf("over %d MiB were unpacked from its archive, which is the limit for one of that size; unpack it first", c.archive.allowed>>20)
	}
	n, err := c.Reader.Read(p)
	c.passed += int64(n)
	spent.Add(int64(n))
	return n, err
}

// visitor is told of each member, or why it cannot be read. It reports whether
// the member is of use.
type visitor func(name string, from *origin, err error) bool

var errNotPlain = errors.New("not a plain file")

// list visits the members of the archive at whose start s stands. An error ends
// the list; the members before it hold.
func (s *Source) list(visit visitor) error {
	from, zipped := s.origin, isZip(s.stream.head())
	direct := from != nil && from.at != nil && s.unwrapper.layers == 0 && !s.dumped
	a := s.archive
	if from == nil || s.dumped || zipped && !direct {
		h := hold(s.stream, maxHeld-a.held+1)
		if h.size > maxHeld-a.held {
			return fmt.Errorf("an archive of over %d MiB is read only from a file of its own; save or unpack it first", maxHeld>>20)
		}
		a.held += h.size
		from, direct = h.origin(), true
	}
	if s.depth == 0 {
		a.allowed += unpackedPerOctet * from.size
	}
	s.close()
	if zipped {
		return a.listZip(from, visit)
	}
	return (&tarball{archive: a, origin: from, direct: direct, waiting: map[int]*member{}}).list(visit)
}

// admit counts a member.
func (a *archive) admit() error {
	a.members++
	if a.members > maxMembers {
		return fmt.Errorf("it has over %d members, and the rest were not read; unpack it first", maxMembers)
	}
	return a.ctx.Err()
}

func (a *archive) listZip(from *origin, visit visitor) error {
	const encrypted, bzip2Method, zstdMethod, xzMethod = 1, 12, 93, 95
	z, err := zip.NewReader(from.at, from.size)
	if z == nil {
		return fmt.Errorf("this zip archive is cut short, damaged or one of several parts (%w); copy it again, or mend it with: zip -FF FILE --out whole.zip", err)
	}
	for method, unpack := range map[uint16]unpacker{bzip2Method: bunzip, zstdMethod: unzstd, xzMethod: unxz} {
		z.RegisterDecompressor(method, func(r io.Reader) io.ReadCloser {
			plain, err := unpack(bufio.NewReader(r))
			return io.NopCloser(&sticky{plain, err})
		})
	}
	for _, f := range z.File {
		if err := a.admit(); err != nil {
			return err
		}
		switch {
		case f.Mode().IsDir():
		case f.Mode()&fs.ModeSymlink != 0: // what zip has read from a pipe has a pipe's mode
			visit(f.Name, nil, errNotPlain)
		case f.Flags&encrypted != 0:
			visit(f.Name, nil, errors.New("it is encrypted; unpack the archive with unzip or 7z x, which ask for the password"))
		default:
			visit(f.Name, &origin{open: func() (io.Reader, error) { return a.openZipped(f) }}, nil)
		}
	}
	return nil
}

func (a *archive) openZipped(f *zip.File) (io.Reader, error) {
	// It holds nothing that needs closing.
	r, err := f.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, fmt.Errorf("it is packed by zip's method %d; unpack the archive with: 7z x", f.Method)
	}
	if err != nil {
		return nil, err
	}
	return a.charge(r), nil
}
