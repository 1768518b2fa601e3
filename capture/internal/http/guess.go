package http

import (
	"bytes"
	"strings"

	"github.com/pwsdump/pwsdump/internal/web"
)

// HTTP/2 has no mark at which to join it. This file guesses where frames begin.

func beginsPreface(data []byte) bool {
	n := min(len(data), len(preface))
	return n >= len("PRI ") && string(data[:n]) == preface[:n]
}

// plausible reports whether a frame's header is as clients and servers write it.
func (f frame) plausible() bool {
	ofClient := f.stream%2 == 1 && f.stream < 1<<31
	switch f.kind {
	case frameData:
		return ofClient && f.flags&^(flagEndStream|flagPadded) == 0 && f.size <= maxBody
	case frameHeaders:
		return ofClient && f.flags&^(flagEndStream|flagEndHeaders|flagPadded|flagPriority) == 0 && f.size <= maxHeaders
	case frameContinuation:
		return ofClient && f.flags&^flagEndHeaders == 0 && f.size <= maxHeaders
	case framePriority:
		return ofClient && f.flags == 0 && f.size == 5
	case frameReset:
		return ofClient && f.flags == 0 && f.size == 4
	case frameSettings:
		return f.stream == 0 && (f.flags == 0 && f.size%6 == 0 && f.size < 256 || f.flags == flagAck && f.size == 0)
	case framePing:
		return f.stream == 0 && f.flags&^flagAck == 0 && f.size == 8
	case frameGoAway:
		return f.stream == 0 && f.flags == 0 && f.size >= 8 && f.size <= usualFrameSize
	case frameWindowUpdate:
		return (ofClient || f.stream == 0) && f.flags == 0 && f.size == 4
	}
	return false
}

// tolerable reports whether a receiver would take a frame that is not plausible:
// it ignores unknown types and flags (RFC 9113 §4.1).
func (f frame) tolerable() bool {
	switch f.kind {
	case frameData, frameHeaders, framePushPromise, frameContinuation:
		return f.stream&^(1<<31) != 0
	case frameReset:
		return f.size == 4
	case frameGoAway:
		return f.size >= 8
	}
	return f.size <= usualFrameSize
}

// beginsFrames reports whether data is a chain of plausible frames, of which the
// last may go on in the next segment.
func beginsFrames(data []byte) bool {
	const enough = 8
	count := 0
	for ; len(data) >= frameHeaderSize && count < enough; count++ {
		f := parseFrame(data)
		if !f.plausible() {
			return false
		}
		data = data[frameHeaderSize:]
		if f.size > len(data) {
			return count > 0 || f.size <= usualFrameSize || f.beginsBody(data)
		}
		data = data[f.size:]
	}
	return count > 0
}

func framesEndAt(data []byte, end int) bool {
	at := 0
	for at+frameHeaderSize <= end {
		at += frameHeaderSize + parseFrame(data[at:]).size
	}
	return at == end
}

// beginsMessage asks for more than beginsFrames: the first frame must hold the
// start of a head or of a body.
func beginsMessage(data []byte) bool {
	if len(data) <= frameHeaderSize || data[3] > frameHeaders || !beginsFrames(data) {
		return false
	}
	f, payload := parseFrame(data), data[frameHeaderSize:]
	if f.kind == frameData {
		return f.beginsBody(payload)
	}
	if f.size > len(payload) || !f.has(flagEndHeaders) {
		return f.has(flagEndHeaders) || f.size <= len(payload)-frameHeaderSize && payload[f.size+3] == frameContinuation
	}
	return isBlock(f.fragmentIn(payload[:f.size]))
}

func (f frame) beginsBody(payload []byte) bool {
	payload = payload[:min(len(payload), f.size)]
	if f.has(flagPadded) && len(payload) > 0 {
		payload = payload[1:]
	}
	return f.kind == frameData && (bytes.HasPrefix(payload, []byte("--")) || web.IsJSON(payload) || isGzip(payload))
}

// searchFrames finds the first message that begins within data, or returns -1.
func searchFrames(data []byte) int {
	for at := 0; at < len(data)-frameHeaderSize; at++ {
		// The length of a frame that begins a message has a first octet of 0.
		if data[at] != 0 {
			ahead := bytes.IndexByte(data[at:len(data)-frameHeaderSize], 0)
			if ahead < 0 {
				break
			}
			at += ahead
		}
		if data[at+8]%2 == 1 && beginsMessage(data[at:]) {
			return at
		}
	}
	return -1
}

var lineStarts = strings.Split("HTTP/1.,POST /,GET /,PUT /,DELETE /,PATCH /,HEAD /,OPTIONS ,CONNECT ,POST http,GET http,PUT http,DELETE http,PATCH http", ",")

func beginsLines(data []byte) bool {
	if len(data) == 0 || data[0] < 'C' || data[0] > 'P' {
		return false
	}
	for _, start := range lineStarts {
		if len(data) >= len(start) && string(data[:len(start)]) == start {
			return true
		}
	}
	return false
}
