package file

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// unpacker undoes one kind of packing.
type unpacker func(*bufio.Reader) (io.Reader, error)

// unpackerFor tells packing by content.
func unpackerFor(head []byte) unpacker {
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case starts("\x1f\x8b"):
		return gunzip
	case starts("\x28\xb5\x2f\xfd"):
		return unzstd
	case starts("\x04\x22\x4d\x18"), starts("\x02\x21\x4c\x18"):
		return unlz4
	case starts("\xfd7zX"):
		return unxz
	case starts("BZh") && len(head) > 4 && (head[4] == 0x31 || head[4] == 0x17): // a block, or the end
		return bunzip
	case starts("\x5d\x00\x00") && len(head) > 13 && head[12] == head[11] && head[13] == 0:
		return unlzma
	case len(head) >= 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18":
		return skipFrames
	}
	return nil
}

// skipFrames passes the skippable frames that zstd and lz4 have in common.
func skipFrames(r *bufio.Reader) (io.Reader, error) {
	for {
		header, _ := r.Peek(8)
		if len(header) < 4 || header[0]&0xf0 != 0x50 || string(header[1:4]) != "\x2a\x4d\x18" {
			return r, nil
		}
		if len(header) < 8 {
			return nil, io.ErrUnexpectedEOF
		}
		if _, err := io.CopyN(io.Discard, r, 8+int64(binary.LittleEndian.Uint32(header[4:]))); err != nil {
			return nil, within(err)
		}
	}
}

// gzipMembers reads one member after another. gzip allows zeros after each, as
// tapes and block devices leave them.
type gzipMembers struct {
	*gzip.Reader
	packed *bufio.Reader
}

func gunzip(r *bufio.Reader) (io.Reader, error) {
	z, err := gzip.NewReader(r)
	if err != nil {
		return nil, err
	}
	z.Multistream(false)
	return gzipMembers{z, r}, nil
}

func (g gzipMembers) Read(p []byte) (int, error) {
	for {
		n, err := g.Reader.Read(p)
		if !errors.Is(err, io.EOF) {
			return n, err
		}
		if n > 0 {
			return n, nil // it says so again
		}
		if err := skipZeros(g.packed); err != nil {
			return 0, err
		}
		if isChatter(g.packed) {
			return 0, io.EOF
		}
		if err := g.Reset(g.packed); err != nil {
			return 0, err
		}
		g.Multistream(false)
	}
}

// skipZeros gives io.EOF if there is nothing else.
func skipZeros(r *bufio.Reader) error {
	for {
		if _, err := r.Peek(1); err != nil {
			return err
		}
		buffered, _ := r.Peek(r.Buffered())
		rest := len(bytes.TrimLeft(buffered, "\x00"))
		_, _ = r.Discard(len(buffered) - rest) // they are there
		if rest > 0 {
			return nil
		}
	}
}

// zeroPadded ends a stream without an error where zeros or a program's last words stand in place of a next frame.
type zeroPadded struct {
	io.Reader
	packed  *bufio.Reader
	noFrame func(error) bool
}

func (z zeroPadded) Read(p []byte) (int, error) {
	n, err := z.Reader.Read(p)
	if err != nil && z.noFrame(err) && (errors.Is(skipZeros(z.packed), io.EOF) || isChatter(z.packed)) {
		return n, io.EOF
	}
	return n, err
}

func unzstd(r *bufio.Reader) (io.Reader, error) {
	// With a concurrency of 1 the decoder starts no goroutine and needs no Close.
	z, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	return zeroPadded{z, r, func(err error) bool { return errors.Is(err, zstd.ErrMagicMismatch) }}, err
}

func unlz4(r *bufio.Reader) (io.Reader, error) {
	return zeroPadded{lz4.NewReader(r), r, func(err error) bool { return errors.Is(err, lz4.ErrInvalidFrame) }}, nil
}

func bunzip(r *bufio.Reader) (io.Reader, error) {
	return zeroPadded{bzip2.NewReader(r), r, func(err error) bool { return strings.Contains(err.Error(), "continuation") }}, nil
}

// checkWindow refuses a file for whose window there is no room, as the libraries
// allocate whatever it asks for.
func checkWindow(head []byte, memory int64) error {
	most := int64(maxWindow)
	if memory > 0 {
		most = min(most, memory/2)
	}
	size, program := windowOf(head)
	if size > most {
		return fmt.Errorf("it is packed with a window of %d MiB, and the limit here is %d MiB; read it with: %s -dc FILE | pwsdump -", size>>20, most>>20, program)
	}
	return nil
}

const xzHeader = 12

// windowOf gives the window that a packed file starts with, or 0.
func windowOf(head []byte) (size int64, program string) {
	var frame zstd.Header
	switch {
	case bytes.HasPrefix(head, []byte("\xfd7zX")) && len(head) > xzHeader && head[xzHeader] != 0:
		// The last filter in a block's header is LZMA2, with that size as its one property.
		const lzma2, check = "\x21\x01", 4
		block := head[xzHeader:min(len(head), xzHeader+4*(int(head[xzHeader])+1)-check)]
		at := bytes.LastIndex(block[:len(block)-1], []byte(lzma2))
		if at > 0 {
			size, _ = lzma.DecodeDictCap(block[at+len(lzma2)])
		}
	case len(head) > 5 && head[0] == 0x5d:
		size = int64(binary.LittleEndian.Uint32(head[1:]))
	case frame.Decode(head) == nil && !frame.Skippable:
		if frame.SingleSegment {
			frame.WindowSize = frame.FrameContentSize
		}
		return int64(min(frame.WindowSize, 1<<62)), "zstd --long=31"
	}
	return size, "xz"
}

func unxz(r *bufio.Reader) (io.Reader, error) {
	const moreFilters, blockHeader = 3, 12
	head, _ := r.Peek(xzHeader + blockHeader)
	if len(head) > xzHeader+1 && head[xzHeader] != 0 {
		if head[xzHeader+1]&moreFilters != 0 {
			return nil, errors.New("it is packed with one of xz's extra filters; read it with: xz -dc FILE | pwsdump -")
		}
		head, _ = r.Peek(xzHeader + 4*(int(head[xzHeader])+1))
	}
	// For a zip archive's member, which no unwrapper has seen.
	if err := checkWindow(head, 0); err != nil {
		return nil, err
	}
	z, err := xz.ReaderConfig{DictCap: lzma.MinDictCap}.NewReader(r)
	return zeroPadded{z, r, func(err error) bool { return strings.Contains(err.Error(), "header magic") }}, err
}

func unlzma(r *bufio.Reader) (io.Reader, error) {
	return lzma.ReaderConfig{DictCap: maxWindow}.NewReader(r)
}
