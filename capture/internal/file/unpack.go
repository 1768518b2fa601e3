package file

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// unpacker tells compression by content. It looks only at the first Read, so
// that waiting for a pipe happens where it can be interrupted.
type unpacker struct {
	raw   io.Reader
	plain io.Reader
}

func (u *unpacker) Read(p []byte) (n int, err error) {
	if u.plain == nil {
		if u.plain, err = unpack(u.raw); err != nil {
			return 0, err
		}
	}
	return u.plain.Read(p)
}

func unpack(raw io.Reader) (io.Reader, error) {
	r := bufio.NewReaderSize(raw, 32<<10)
	magic, err := r.Peek(4)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		return gzip.NewReader(r)
	case string(magic) == "\x04\x22\x4d\x18" || string(magic) == "\x02\x21\x4c\x18":
		return lz4.NewReader(r), nil
	case string(magic) == "\x28\xb5\x2f\xfd" || len(magic) == 4 && magic[0]&0xf0 == 0x50 && string(magic[1:]) == "\x2a\x4d\x18":
		// With a concurrency of 1 the decoder starts no goroutine and needs no Close.
		return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
	}
	return r, nil
}
