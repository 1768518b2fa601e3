package tcp

// Telling is how many octets it takes to tell what a stream carries.
const Telling = 16

// Tail keeps the last octets of a stream that makes no sense yet, since the start
// of a message may lie across segments.
type Tail struct {
	octets [Telling - 1]byte
	size   uint8
}

// Join looks for a start within the tail, and returns the stream from there to the
// end of data. If there is none, it returns nil, and data becomes part of the tail.
func (t *Tail) Join(data []byte, begins func([]byte) bool) []byte {
	kept := t.octets[:t.size]
	joined := data
	if len(kept) > 0 {
		joined = append(kept[:len(kept):len(kept)], data...)
	}
	for at := range kept {
		if begins(joined[at:]) {
			t.size = 0
			return joined[at:]
		}
	}
	t.size = uint8(copy(t.octets[:], joined[max(0, len(joined)-len(t.octets)):]))
	return nil
}
