// Package sink buffers output and keeps the first error, so that writers need
// only ask whether to go on.
package sink

import (
	"bufio"
	"io"
)

// Writer is a buffered output. Flush gives its first error.
type Writer struct {
	*bufio.Writer
	failed bool
}

// New buffers w.
func New(w io.Writer) *Writer { return &Writer{Writer: bufio.NewWriterSize(w, 64<<10)} }

// Put writes bytes.
func (w *Writer) Put(b []byte) {
	_, err := w.Write(b)
	w.failed = err != nil
}

// Print writes a string.
func (w *Writer) Print(s string) {
	_, err := w.WriteString(s)
	w.failed = err != nil
}

// Failed reports whether further writing is in vain.
func (w *Writer) Failed() bool { return w.failed }
