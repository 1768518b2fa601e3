package http

import (
	"bytes"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
)

// A list of tracking areas packs to a twentieth. Without a bound on the ratio, a
// small capture could take hours to unpack.
const (
	maxRatio       = 100
	alwaysUnpacked = 16 << 10
)

const brokenGzip = "the body's gzip packing is broken"

var cutByUnpacking = fmt.Sprintf("its body unpacks to over %d MiB, or to over %d times its size", maxBody>>20, maxRatio)

// isGzip goes by the body, as Content-Encoding may be an index that is not known.
func isGzip(body []byte) bool {
	return len(body) > 2 && body[0] == 0x1f && body[1] == 0x8b && body[2] == 8
}

type unpacker struct {
	in   bytes.Reader
	gzip gzip.Reader
	out  bytes.Buffer
}

// unpack returns as much as can be read, valid until the next call.
func (u *unpacker) unpack(packed []byte, cut string) (body []byte, stillCut, fault string) {
	limit := min(maxBody, alwaysUnpacked+maxRatio*len(packed))
	u.in.Reset(packed)
	u.out.Reset()
	err := u.gzip.Reset(&u.in)
	if err == nil {
		_, err = u.out.ReadFrom(io.LimitReader(&u.gzip, int64(limit)+1))
	}
	body = u.out.Bytes()
	switch {
	case len(body) > limit:
		return body[:limit], cutByUnpacking, ""
	case err != nil && cut == "":
		return body, "", brokenGzip
	}
	return body, cut, ""
}
