package file

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"

	"golang.org/x/text/transform"

	"github.com/pwsdump/pwsdump/internal/lazy"
)

// A capture that is written to a terminal, as under ssh -t or kubectl exec -t,
// gains a CR before each LF, and the words that its program meant for the user.

const noteOfChatter = "a program's messages were mixed in with the capture, and were stepped over"

func isTextOctet(c byte) bool { return c >= ' ' || c >= '\a' && c <= '\r' || c == 0x1b }

// textSize counts the octets at the start that may be text.
func textSize(data []byte) int {
	at := slices.IndexFunc(data, func(c byte) bool { return !isTextOctet(c) })
	if at >= 0 {
		return at
	}
	return len(data)
}

// greetingSize gives the size of the text before a capture, or 0.
func greetingSize(head []byte) int {
	// The start of a file may itself pass for text.
	const longestLikeText = 12
	end := textSize(head)
	if end == len(head) || isFile(head) {
		return 0
	}
	for at := max(1, end-longestLikeText); at <= end; at++ {
		if isFile(head[at:]) {
			return at
		}
	}
	return 0
}

// addedReturns gives how many CRs terminals have put before each LF. A capture may
// have only CR LF of its own, so the file must be sounder without them.
func addedReturns(head []byte) int {
	const mostTerminals = 4
	most := mostTerminals
	rest := head
	for at := bytes.IndexByte(rest, '\n'); at >= 0 && most > 0; at = bytes.IndexByte(rest, '\n') {
		most = min(most, at-len(bytes.TrimRight(rest[:at], "\r")))
		rest = rest[at+1:]
	}
	if most == 0 || len(rest) == len(head) || textSize(head) == len(head) {
		return 0
	}
	best, bestScore := 0, soundness(head)
	// Where the start of the file cannot tell, the line ends of a greeting do.
	greeted := bytes.IndexByte(head, '\n') < greetingSize(head)
	for n := 1; n <= most; n++ {
		undone, _, _ := transform.Bytes(withoutReturns(n), head)
		score := soundness(undone)
		if score > bestScore || score == bestScore && greeted && n == 1 {
			best, bestScore = n, score
		}
	}
	return best
}

// soundness grows with how far the start of a file is as its format has it.
func soundness(head []byte) int {
	head = head[greetingSize(head):]
	unpack := unpackerFor(head)
	if unpack != nil {
		const enough = 1 << 20
		plain, err := unpack(bufio.NewReader(bytes.NewReader(head)))
		if err == nil {
			_, err = io.CopyN(io.Discard, plain, enough)
		}
		switch {
		case err == nil || errors.Is(err, io.EOF):
			return 2
		case errors.Is(err, io.ErrUnexpectedEOF):
			return 1
		}
		return 0
	}
	format, ok := pcapFormatOf(head)
	if ok && len(head) >= pcapHeader {
		records, broken := format.chain(head[pcapHeader:])
		if broken {
			return 1 + records
		}
		return headSize
	}
	if isCapture(head) {
		return 1
	}
	return 0
}

// withoutReturns takes so many CRs from before each LF.
type withoutReturns int

func (withoutReturns) Reset() {}

func (n withoutReturns) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for ; read < len(src); read++ {
		if src[read] == '\r' {
			ahead := src[read:min(read+int(n)+1, len(src))]
			other := bytes.TrimLeft(ahead, "\r")
			if len(other) == 0 && len(ahead) <= int(n) && !atEOF {
				return written, read, transform.ErrShortSrc
			}
			if len(other) > 0 && other[0] == '\n' {
				continue
			}
		}
		if written == len(dst) {
			return written, read, transform.ErrShortDst
		}
		dst[written] = src[read]
		written++
	}
	return written, read, nil
}

// withoutCounts takes out tcpdump's closing counts where they stand inside a
// packet. It prints them before it writes out its last buffer, so they come after
// a whole number of buffers. The readers step over those between packets.
type withoutCounts struct {
	r      *bufio.Reader
	passed int
}

var closingCounts = lazy.Regexp(`^(\^C)?\n?(\d+ packets? [a-z ]+\n)+`)

func (w *withoutCounts) Read(p []byte) (int, error) {
	const buffer, longest = 1024, 256
	if w.passed%buffer == 0 {
		first, _ := w.r.Peek(1)
		if bytes.ContainsAny(first, "^\n0123456789") {
			ahead, _ := w.r.Peek(longest)
			_, _ = w.r.Discard(len(closingCounts().Find(ahead))) // they are there
		}
	}
	n, err := w.r.Read(p[:min(len(p), buffer-w.passed%buffer)])
	w.passed += n
	return n, err
}

// skipChatter steps over text where a record was due, up to the end of the file
// or to what resumes knows. It reports whether it did.
func skipChatter(s *stream, resumes func([]byte) bool) bool {
	const shortest, longest, lookahead = 4, 4 << 10, 32
	ahead := s.peek(longest + lookahead)
	text := min(textSize(ahead), longest)
	for size := shortest; size <= text; size++ {
		endsLine := ahead[size-1] == '\n' || ahead[size-1] == '\r'
		if endsLine && (size == len(ahead) || resumes(ahead[size:])) {
			s.block = s.block[size:]
			return true
		}
	}
	return false
}

// isChatter reports whether all that is left is a few lines of text.
func isChatter(r *bufio.Reader) bool {
	const longest = 1 << 10
	next, _ := r.Peek(2)
	if textSize(next) < 2 {
		return false // without waiting for more from a pipe
	}
	rest, err := r.Peek(longest)
	return errors.Is(err, io.EOF) && textSize(rest) == len(rest) && bytes.HasSuffix(rest, []byte("\n"))
}
