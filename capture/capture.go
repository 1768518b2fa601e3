// Package capture turns capture files into the whole PDUs of protocols that
// run over SCTP, TCP or HTTP, each once, with its frame, time and association. It accounts
// for what it passed over and for what the capture missed.
//
// It knows nothing of what the PDUs mean: the caller describes the protocols.
// Times are nanoseconds since 1970.
package capture

import (
	"bytes"
	"context"
	"io"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/dump"
	"github.com/pwsdump/pwsdump/capture/internal/file"
	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tls"
	"github.com/pwsdump/pwsdump/internal/web"
)

// Input is one capture, in any form that docs/capturing.md lists. An archive
// stands for the captures in it.
type Input struct {
	// Name is the path to open, or just a label if Reader is set.
	Name   string
	Reader io.Reader
	// Shift is added to every time in it.
	Shift time.Duration
	// Optional turns the error for a file that is no capture into an entry of
	// Summary.Unread. An empty file beside others is always one.
	Optional bool
}

// Protocol says how to recognise the PDUs of one protocol.
type Protocol struct {
	Name string
	PPID uint32
	// Port is the standard SCTP port, which counts when the PPID says nothing.
	Port uint16
	// ExtraPorts are the user's own. They count for any PPID but that of
	// another Protocol.
	ExtraPorts []uint16
	// LinkTypes are those whose packets are bare PDUs.
	LinkTypes []uint16
	// Wanted picks PDUs by their first octets. The others are only counted.
	Wanted func(head []byte) bool

	// These serve input that does not say what its PDUs are, such as hex dumps.
	// Size gives the octets of the PDU that data begins with, or more than data
	// has if it is cut, or 0 if no PDU begins so. Clean reports whether a PDU is
	// surely of this protocol. Assumed is the user's word that they all are.
	Size    func(data []byte) int
	Clean   func(pdu []byte) bool
	Assumed bool

	// Framing is set if the PDUs follow each other on TCP. A PPID and a Port of 0
	// say that SCTP does not carry them.
	Framing *Framing
	// HTTP is set instead of all the above if the PDUs are bodies of HTTP messages.
	HTTP *web.Service
}

// Framing says how to find the PDUs of one protocol in a TCP stream.
type Framing struct {
	// Port is the standard TCP port, and ExtraPorts are the user's own.
	Port       uint16
	ExtraPorts []uint16
	// Size gives the octets of the whole PDU that starts data, which may be more
	// than data has. It is 0 if data is too short to tell, and negative if no PDU
	// starts so.
	Size func(data []byte) int
	// Begins reports whether a segment may start with a PDU. It is asked where the
	// capture joins a connection, and after a hole.
	Begins func(data []byte) bool
}

// Options say what to read.
type Options struct {
	Protocols []Protocol
	// KeyLogs are the paths of files in the SSLKEYLOGFILE format. With them, and
	// with the secrets that a pcapng holds, TLS is decrypted.
	KeyLogs []string
	// Memory, if set, is all that the caller has. A file that takes over half of it to unpack is refused.
	Memory int64
	// Digest fills in File.Size and File.SHA256.
	Digest bool
	// Progress, if set, is told of each piece of input read, in octets. It may
	// be called from several goroutines.
	Progress func(octets int)
	// Zone is that of the times in a text which names none. Nil is UTC.
	Zone *time.Location
	// MemberShift, if set, gives a further Shift for a file in an archive.
	MemberShift func(name string) time.Duration
	// From, if set, gives the time before which packets are passed over, as if the
	// capture began then. It is told when the first and the last file start.
	From func(firstStart, lastStart int64) int64
	// Until, if set, is asked once all is read. A time other than 0 says that the
	// receiver took nothing after it, and the capture then counts as interrupted there.
	Until func() int64
}

// PDU is one wanted message. It and its Data are valid only during the call
// that receives it, which must not change the Data.
type PDU struct {
	Origin
	Protocol string
	Data     []byte
	// Cut is empty for a whole PDU. Otherwise it says why Data is only the start.
	Cut string
	// HTTP is the head of the message whose body Data is, if it is one.
	HTTP *web.Head
	// Link numbers the associations from 0, in the order of their first PDU, so that
	// a list can stand in for a map. Two numbers may turn out to be one association.
	Link int32

	// replies is nil for a PDU that Read did not give. fleeting is set until its
	// association is known to be kept.
	replies  *replies
	fleeting bool
}

// Keep asks that the PDU's association never be forgotten, and returns an
// Origin that stays valid.
func (p *PDU) Keep() Origin {
	if p.fleeting {
		p.replies.kept = append(p.replies.kept, p.path)
	}
	return p.Origin
}

// Skip counts the PDU in File.Skipped, under a reason of the receiver's own.
// Unlike a dropped PDU, it hides nothing.
func (p *PDU) Skip(reason string) {
	if p.replies != nil {
		p.replies.skipped = append(p.replies.skipped, leftOut{p.Origin, reason})
	}
}

// Drop records that the receiver had to leave the PDU out, and why.
func (p *PDU) Drop(reason string) {
	p.replies.dropped = append(p.replies.dropped, leftOut{p.Origin, reason})
}

// Read merges the inputs by time and calls handle for each wanted PDU, on the
// caller's goroutine. A PDU that stays incomplete comes late, after all hope for the rest of it.
//
// An input that is no capture is an error. Damage further in is not: all before
// it is read, and the summary tells of it. When ctx ends, Read returns the
// summary of what was read so far.
func Read(ctx context.Context, inputs []Input, options Options, handle func(*PDU) error) (*Summary, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	keys, err := readKeyLogs(options.KeyLogs)
	if err != nil {
		return nil, err
	}
	keys.Lacking = func() { readSecretsAhead(ctx, inputs, keys) }
	sources := make([]file.Input, len(inputs))
	for i, input := range inputs {
		sources[i] = file.Input(input)
	}
	files, err := file.Open(ctx, sources, fileOptions(&options, keys))
	if err != nil {
		return nil, err
	}
	defer files.Close()

	var links link.Register
	r := newRelay(options.Protocols)
	files.OnIdle(r.flush)
	go func() {
		defer close(r.full)
		dissect(files, &links, numbered(options.Protocols), keys, r.add)
		r.flush()
	}()
	if err := r.serve(handle, stop); err != nil {
		return nil, err
	}
	read := files.Finish()
	if options.Until != nil {
		read.EndAt(options.Until())
	}
	links.Settle(read.Watches)
	summary := summarize(read, options.Protocols)
	for _, a := range links.Troubled() {
		summary.troubled = append(summary.troubled, (*Association)(a))
	}
	return summary, nil
}

func fileOptions(o *Options, keys *tls.Keys) *file.Options {
	options := &file.Options{Memory: o.Memory, Digest: o.Digest, Progress: o.Progress, Zone: o.Zone, MemberShift: o.MemberShift, From: o.From}
	options.Secrets = func(text []byte) error {
		_, err := keys.Read(bytes.NewReader(text))
		return err
	}
	for _, p := range o.Protocols {
		options.Protocols = append(options.Protocols, dump.Protocol{Name: p.Name, Size: p.Size, Clean: p.Clean, Assumed: p.Assumed})
		options.LinkTypes = append(options.LinkTypes, p.LinkTypes...)
	}
	return options
}
