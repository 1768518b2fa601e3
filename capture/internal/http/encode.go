package http

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/http2/hpack"

	"github.com/pwsdump/pwsdump/internal/web"
)

// An evidence capture has every message as plain HTTP/2, made anew: the original
// frames share their header table and their segments with other traffic. This
// header says how it was carried. It is part of the stored format.
const (
	originalHeader = "pwsdump-original"
	addedType      = "; content-type added"
	packingBroken  = "; packing broken"
)

// Greeting is what the client or the server sends first.
func Greeting(client bool) []byte {
	var b []byte
	if client {
		b = []byte(preface)
	}
	return appendFrame(b, frame{kind: frameSettings}, nil)
}

// Encode returns the frames of a message. Those of one that is cut claim more
// octets of body than they have: the last so many are only filling.
func Encode(head *web.Head, body []byte, missing int) []byte {
	if head.Role == web.Unprocessed || head.Role == web.Reset {
		return appendFrame(nil, frame{kind: frameReset, stream: head.Stream}, binary.BigEndian.AppendUint32(nil, head.Code))
	}
	block := encodeFields(head, body)
	body = slices.Concat(body, make([]byte, missing))
	f := frame{kind: frameHeaders, stream: head.Stream}
	if len(body) == 0 {
		f.flags = flagEndStream
	}
	b := appendPieces(nil, f, frameContinuation, flagEndHeaders, block, 0)
	if len(body) == 0 {
		return b
	}
	return appendPieces(b, frame{kind: frameData, stream: head.Stream}, frameData, flagEndStream, body, missing)
}

// appendPieces cuts a payload into frames, of which the last has at least so many octets.
func appendPieces(b []byte, f frame, following, lastFlag uint8, payload []byte, least int) []byte {
	for len(payload) > usualFrameSize {
		size := min(usualFrameSize, len(payload)-least)
		b = appendFrame(b, f, payload[:size])
		f.kind, f.flags, payload = following, 0, payload[size:]
	}
	f.flags |= lastFlag
	return appendFrame(b, f, payload)
}

func appendFrame(b []byte, f frame, payload []byte) []byte {
	b = binary.BigEndian.AppendUint32(b, uint32(len(payload))<<8|uint32(f.kind))
	b = binary.BigEndian.AppendUint32(append(b, f.flags), f.stream)
	return append(b, payload...)
}

func encodeFields(head *web.Head, body []byte) []byte {
	var fields []web.Field
	for _, pseudo := range []bool{true, false} {
		for _, f := range head.Fields {
			if strings.HasPrefix(f.Name, ":") == pseudo {
				fields = append(fields, f)
			}
		}
		if pseudo && head.Get(":method") != "" {
			fields = append(fields, web.Field{Name: ":scheme", Value: "http"})
		}
	}
	// Wireshark needs a type that is well formed, and takes the first.
	original := head.Carriage.String()
	if len(body) > 0 {
		at := slices.IndexFunc(fields, func(f web.Field) bool { return !strings.HasPrefix(f.Name, ":") })
		if at < 0 {
			at = len(fields)
		}
		kind := contentType(body)
		if kind != head.Get("content-type") {
			fields = slices.Insert(fields, at, web.Field{Name: "content-type", Value: kind})
			original += addedType
		}
		fields = append(fields, web.Field{Name: contentLength, Value: strconv.Itoa(len(body))})
	}
	if head.Fault != "" {
		original += packingBroken
	}
	var block bytes.Buffer
	encoder := hpack.NewEncoder(&block)
	for _, f := range append(fields, web.Field{Name: originalHeader, Value: original}) {
		// Nothing is indexed, so that each message can be read alone.
		_ = encoder.WriteField(hpack.HeaderField{Name: f.Name, Value: f.Value, Sensitive: true})
	}
	return block.Bytes()
}

func contentType(body []byte) string {
	line, found := web.Boundary(body)
	if !found {
		return "application/json"
	}
	return fmt.Sprintf(`multipart/related; boundary=%q; type="application/json"`, line.In(body)[len("--"):])
}

// restore undoes what Encode has changed.
func restore(head *web.Head) {
	original := head.Get(originalHeader)
	carriage, _, _ := strings.Cut(original, ";")
	for c := range web.HTTP1 | web.Gzip | web.TLS + 1 {
		if c.String() == carriage {
			head.Carriage = c
		}
	}
	at := slices.IndexFunc(head.Fields, func(f web.Field) bool { return f.Name == "content-type" })
	if at >= 0 && strings.Contains(original, addedType) {
		head.Fields = slices.Delete(head.Fields, at, at+1)
	}
	if strings.Contains(original, packingBroken) {
		head.Fault = brokenGzip
	}
}
