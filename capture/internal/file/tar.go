package file

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"sync"
)

const (
	tarHeader = 512
	// maxCached is how much of a packed tar archive's members stays in memory.
	// The others are unpacked again when their time has come.
	maxCached = 32 << 20
)

// isTar goes by the first header's checksum, as the oldest format has no magic number.
func isTar(head []byte) bool {
	const sumAt, sumSize = 148, 8
	if len(head) < tarHeader {
		return false
	}
	stated, err := strconv.ParseUint(string(bytes.Trim(head[sumAt:][:sumSize], " \x00")), 8, 32)
	sum := uint64(sumSize * ' ')
	for _, c := range slices.Concat(head[:sumAt], head[sumAt+sumSize:tarHeader]) {
		sum += uint64(c)
	}
	return err == nil && sum == stated
}

// tarball is a tar archive. Unless it is direct, it can only be read from its start.
type tarball struct {
	archive *archive
	origin  *origin
	direct  bool

	// waiting has the members that are unpacked again, by their place, and queued
	// the size of all that have got their turn.
	waiting map[int]*member
	queued  int64

	mutex sync.Mutex
	idle  []*cursor
}

// member is one that waits for its turn, which comes after so many octets of others.
type member struct {
	size, turn int64
	early      *held // what a pass for an earlier one has kept of it
}

// cursor is one pass through a tarball.
type cursor struct {
	*tar.Reader
	plain   io.Reader
	tarball *tarball
	headers int // that it has read
}

func (t *tarball) start() (*cursor, error) {
	plain, err := t.origin.open()
	if err != nil {
		return nil, err
	}
	if t.direct {
		plain = io.NewSectionReader(t.origin.at, 0, t.origin.size)
	} else {
		plain = &unwrapper{raw: plain, charge: t.archive.charge, memory: t.archive.memory}
	}
	return &cursor{Reader: tar.NewReader(plain), plain: plain, tarball: t}, nil
}

func (c *cursor) next() (*tar.Header, error) {
	c.headers++
	header, err := c.Next()
	if errors.Is(err, tar.ErrInsecurePath) {
		return header, nil // names are only shown
	}
	return header, err
}

func (t *tarball) list(visit visitor) error {
	c, err := t.start()
	if err != nil {
		return err
	}
	for last := ""; ; {
		header, err := c.next()
		switch {
		case errors.Is(err, io.EOF):
			return c.checkEnd()
		case errors.Is(err, io.ErrUnexpectedEOF):
			return fmt.Errorf("this tar archive is cut short, and lacks whatever came after %q; copy it again", last)
		case err != nil:
			return fmt.Errorf("this tar archive was read only as far as %q: %w", last, err)
		}
		if err := t.archive.admit(); err != nil {
			return err
		}
		last = header.Name
		switch header.Typeflag {
		case tar.TypeDir, tar.TypeXGlobalHeader:
		case tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse:
			t.visitMember(c, header, visit)
		default:
			visit(header.Name, nil, errNotPlain)
		}
	}
}

// checkEnd reads on to the packing's checksum.
func (c *cursor) checkEnd() error {
	switch err := skipZeros(bufio.NewReader(c.plain)); {
	case err == nil:
		return errors.New("more follows the end of this tar archive, and was not read; unpack it with: tar xif FILE")
	case !errors.Is(err, io.EOF):
		return fmt.Errorf("the packing of this tar archive is damaged, and its members may be too: %w", err)
	}
	return nil
}

func (t *tarball) visitMember(c *cursor, header *tar.Header, visit visitor) {
	sparse := header.Typeflag == tar.TypeGNUSparse || header.PAXRecords["GNU.sparse.size"]+header.PAXRecords["GNU.sparse.realsize"] != ""
	if seeker, ok := c.plain.(io.Seeker); ok && !sparse {
		offset, _ := seeker.Seek(0, io.SeekCurrent) // which cannot fail
		size := min(header.Size, t.origin.size-offset)
		visit(header.Name, originAt(io.NewSectionReader(t.origin.at, offset, size), size), nil)
		return
	}
	var content io.Reader = c.Reader
	if sparse {
		content = t.archive.charge(content)
	}
	if header.Size <= t.roomForEarly()-t.archive.cached {
		t.archive.cached += header.Size
		if !visit(header.Name, hold(content, header.Size).origin(), nil) {
			t.archive.cached -= header.Size
		}
		return
	}
	// The first look at it is in passing.
	place, m := c.headers, &member{size: header.Size}
	enqueue := func() {
		m.turn = t.queued
		t.queued += m.size
		if !sparse {
			t.waiting[place] = m
		}
	}
	visit(header.Name, &origin{enqueue: enqueue, open: func() (io.Reader, error) {
		first := content
		if first != nil {
			content = nil
			return first, nil
		}
		delete(t.waiting, place)
		early := m.early
		if early != nil {
			m.early = nil
			return early.origin().open()
		}
		r, err := t.seek(place, m.turn)
		if sparse {
			r = t.archive.charge(r)
		}
		return r, err
	}}, nil)
	content = nil
}

// seek gives the member after so many headers. It goes on from an earlier one if
// it can, so that a ring in order takes one pass. tar takes a directory's files
// in any order, so it also keeps those on its way whose turn is near.
func (t *tarball) seek(place int, turn int64) (_ io.Reader, err error) {
	var c *cursor
	t.mutex.Lock()
	for _, other := range t.idle {
		if other.headers < place && (c == nil || other.headers > c.headers) {
			c = other
		}
	}
	t.idle = slices.DeleteFunc(t.idle, func(other *cursor) bool { return other == c })
	t.mutex.Unlock()
	if c == nil {
		c, err = t.start()
	}
	near := turn + t.roomForEarly()
	for err == nil && c.headers < place {
		_, err = c.next()
		m := t.waiting[c.headers]
		if err == nil && m != nil && m.early == nil && m.turn+m.size <= near {
			m.early = hold(c.Reader, m.size)
		}
	}
	return &sticky{Reader: c}, within(err)
}

// roomForEarly aims at a few passes, whatever the archive's size.
func (t *tarball) roomForEarly() int64 {
	const passes, shareOfMemory = 8, 8
	room := min(max(t.queued/passes, maxCached), maxHeld)
	if t.archive.memory > 0 {
		return min(room, t.archive.memory/shareOfMemory)
	}
	return room
}

// Read leaves the cursor to others at the member's end.
func (c *cursor) Read(p []byte) (int, error) {
	const mostIdle = 4
	n, err := c.Reader.Read(p)
	t := c.tarball
	if errors.Is(err, io.EOF) {
		t.mutex.Lock()
		defer t.mutex.Unlock()
		t.idle = append(t.idle, c)
		t.idle = slices.Delete(t.idle, 0, max(0, len(t.idle)-mostIdle))
	}
	return n, err
}
