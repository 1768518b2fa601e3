package file

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/pwsdump/pwsdump/capture/internal/dump"
)

// container reads the records of one file format. The pcapgo readers cannot
// serve here: they hide the blocks that take a frame number, refuse the
// modified format, copy every packet and allocate for each pcapng one.
type container interface {
	// next counts r.Frame on, and fills in r. After a droppedError it can be
	// called again.
	next(r *Record) error
}

// errNextFile says that another capture begins, as after cat.
var errNextFile = errors.New("another file begins")

// droppedError is a record that cannot be used, though the next one can be found.
type droppedError string

func (e droppedError) Error() string { return string(e) }

var errOversized = droppedError(fmt.Sprintf("a record of over %d MiB was dropped", maxRecord>>20))

// corruptError is damage after which the next record cannot be found.
type corruptError string

func (e corruptError) Error() string { return string(e) }

func corrupt(format string, args ...any) error { return corruptError(fmt.Sprintf(format, args...)) }

func dropRecord(s *stream, size uint32) error {
	err := s.discard(int64(size))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return corrupt("a record claims %d octets, more than the file has left", size)
	}
	if err != nil {
		return err
	}
	return errOversized
}

// byteOrder is true for big-endian. Unlike binary.ByteOrder it inlines.
type byteOrder bool

func (big byteOrder) uint64(b []byte) uint64 {
	if big {
		return binary.BigEndian.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}

func (big byteOrder) uint32(b []byte) uint32 {
	if big {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

func (big byteOrder) uint16(b []byte) uint16 {
	if big {
		return binary.BigEndian.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

// magicSize is enough for isCapture.
const magicSize = 12

// isCapture knows the formats that have a magic number.
func isCapture(head []byte) bool {
	_, isPcap := pcapFormatOf(head)
	return isPcap || isPcapng(head) || bytes.HasPrefix(head, []byte(snoopMagic))
}

// openContainer tells a file's format by its start. For an archive the error is
// errArchive, and nothing has been read.
func (s *Source) openContainer() (container, error) {
	if !hasMagic(s.stream.peek(magicSize)) {
		s.stream.peek(tarHeader)
	}
	head := s.stream.head()
	if len(head) < magicSize && !errors.Is(s.stream.err, io.EOF) {
		return nil, s.stream.err
	}
	if err := destroyed(head); err != nil {
		return nil, err
	}
	if hasMagic(head) {
		return s.openCapture()
	}
	if isZip(head) || isTar(head) {
		return nil, errArchive
	}
	if err := foreign(head, s.commandName()); err != nil {
		return nil, err
	}
	switch {
	case dump.IsTrace(head):
		return s.openTrace()
	case isText(head):
		return s.openText(head)
	case looksLikeERF(head):
		return &erfReader{source: s}, nil
	}
	return nil, unknown(head, s.commandName())
}

func (s *Source) openCapture() (container, error) {
	head := s.stream.peek(magicSize)
	format, ok := pcapFormatOf(head[:min(magicSize, len(head))])
	if ok {
		return openPcap(s, format)
	}
	if isPcapng(head) {
		return openPcapng(s)
	}
	return openSnoop(s)
}
