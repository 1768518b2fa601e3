// Package web is what capture and decode share of an HTTP message: its head,
// and the parts of its body.
package web

import "strconv"

// Service says which HTTP messages are wanted.
type Service struct {
	// Headers are the only ones that are passed on, beside method, path,
	// authority and status. Their names are in lower case.
	Headers []string
	// Hinted is a quick look at a body that is not empty. Without a hint, Wanted
	// need not be asked.
	Hinted func(body []byte) bool
	// Wanted is asked of any message but the answer to a wanted request.
	// The body is unpacked, and may be cut short. The head is decoded only on
	// demand, as that takes far longer than a look at the body.
	Wanted func(body []byte, head func() *Head) Role
}

// Role is the place of a wanted message in its exchange.
type Role uint8

// The roles. A request is answered by one of those after it.
const (
	Unwanted Role = iota
	Request
	Response
	// Unprocessed stands in for a response: the server has refused the stream, or
	// gone away below its number, so the request may be sent again (RFC 9113 §8.7).
	Unprocessed
	// Reset stands in for a response too: one side has ended the stream.
	Reset
)

// Head is all of a message but its body.
type Head struct {
	Role Role
	// Exchange is the same for a request and its answer, and unique in a reading.
	// It is 0 for a response whose request was not seen.
	Exchange uint32
	Stream   uint32
	// Fields lacks those that refer to a part of the header table that the capture
	// does not show. HTTP/1.1's first line and Host are here as in HTTP/2.
	Fields []Field
	// Code is the error code of a Reset, and ByClient says who sent it.
	Code     uint32
	ByClient bool
	Carriage Carriage
	// Fault says how the body's packing is broken, if it is.
	Fault string
}

// Field is one header.
type Field struct{ Name, Value string }

// Carriage is a set of the ways in which a message was carried.
type Carriage uint8

// Without any, it is HTTP/2 in the clear.
const (
	HTTP1 Carriage = 1 << iota
	Gzip
	TLS
)

func (c Carriage) String() string {
	words := "HTTP/2"
	if c&HTTP1 != 0 {
		words = "HTTP/1.1"
	}
	if c&TLS != 0 {
		words += " over TLS"
	}
	if c&Gzip != 0 {
		words += ", packed with gzip"
	}
	return words
}

// Get is the last value of a header, or "".
func (h *Head) Get(name string) (value string) {
	for _, f := range h.Fields {
		if f.Name == name {
			value = f.Value
		}
	}
	return value
}

// Status is a response's status, or 0 if it is not known.
func (h *Head) Status() int {
	status, err := strconv.Atoi(h.Get(":status"))
	if err != nil || status < 100 || status > 999 {
		return 0
	}
	return status
}
