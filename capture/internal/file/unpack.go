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

var errLargeWindow = fmt.Errorf("it is packed with a dictionary of over %d MiB; read it with: xz -dc FILE | pwsdump -", maxWindow>>20)

func unxz(r *bufio.Reader) (io.Reader, error) {
	// The library allocates whatever dictionary a block asks for. The last filter
	// in a block's header is LZMA2, with that size as its one property.
	const streamHeader, lzma2, check = 12, "\x21\x01", 4
	head, _ := r.Peek(streamHeader + 1)
	if len(head) > streamHeader && head[streamHeader] != 0 {
		const moreFilters = 3
		if flags, _ := r.Peek(streamHeader + 2); len(flags) == streamHeader+2 && flags[streamHeader+1]&moreFilters != 0 {
			return nil, errors.New("it is packed with one of xz's extra filters; read it with: xz -dc FILE | pwsdump -")
		}
		head, _ = r.Peek(streamHeader + 4*(int(head[streamHeader])+1) - check)
		at := bytes.LastIndex(head[:len(head)-1], []byte(lzma2))
		if size, err := lzma.DecodeDictCap(head[max(0, at+len(lzma2))]); at > streamHeader && err == nil && size > maxWindow {
			return nil, errLargeWindow
		}
	}
	z, err := xz.ReaderConfig{DictCap: lzma.MinDictCap}.NewReader(r)
	return zeroPadded{z, r, func(err error) bool { return strings.Contains(err.Error(), "header magic") }}, err
}

func unlzma(r *bufio.Reader) (io.Reader, error) {
	return lzma.ReaderConfig{DictCap: maxWindow}.NewReader(r)
}
