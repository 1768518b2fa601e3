package file

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/dump"
	"github.com/pwsdump/pwsdump/capture/internal/link"
)

// textForm is a dump.Reader or a dump.Trace.
type textForm interface {
	Next() (dump.Record, error)
	Timeless() bool
	Notes() []string
}

type textReader struct {
	textForm
	bare Bare
}

func isText(head []byte) bool {
	// A log may have a stray octet or two.
	odd := 0
	for _, c := range head {
		if !isTextOctet(c) {
			odd++
		}
	}
	return len(head) > 0 && odd <= len(head)/1024
}

func (s *Source) dumpOptions() dump.Options {
	return dump.Options{Protocols: s.options.Protocols, Zone: s.options.Zone, IsFile: isFile}
}

func (s *Source) openTrace() (container, error) {
	trace, err := dump.OpenTrace(s.stream, s.dumpOptions())
	if err != nil {
		return nil, err
	}
	return &textReader{textForm: trace}, nil
}

// maxSearch is how far a text that nobody named is searched for its first dump.
const maxSearch = 16 << 20

func (s *Source) openText(head []byte) (container, error) {
	const forever = 1 << 62
	whyNot := whyNoDumps(head)
	text := &io.LimitedReader{R: s.stream, N: forever}
	if s.Optional && s.origin != nil && s.probing {
		text.N = maxSearch
	}
	dumps, err := dump.Open(text, s.dumpOptions())
	switch {
	case errors.Is(err, dump.ErrNothing) && text.N == 0:
		return nil, fmt.Errorf("this is text without a hex dump in its first %d MiB; name it by itself to have all of it searched", maxSearch>>20)
	case errors.Is(err, dump.ErrNothing):
		return nil, whyNot
	case err != nil:
		return nil, err
	case dumps.File == nil:
		text.N = forever
		return &textReader{textForm: dumps}, nil
	case s.dumped:
		return nil, errors.New("this is a hex dump of a hex dump; undo one with: xxd -r")
	}
	s.dumped = true
	s.Tally.Note("read as the hex dump of a file")
	s.unwrapper = &unwrapper{raw: bytes.NewReader(dumps.File)}
	s.stream = readInline(s.ctx, s.unwrapper)
	return s.openContainer()
}

func (t *textReader) next(r *Record) error {
	r.Frame++
	record, err := t.Next()
	if err != nil {
		return err
	}
	r.Data, r.Time, r.LinkType, r.Cut = record.Data, record.Time, record.LinkType, record.Cut
	if record.IsPDU {
		t.bare = Bare{record.Protocol, link.Ends{Src: record.Src, Dst: record.Dst}}
		r.Bare = &t.bare
	}
	return nil
}

// isUnnamed reports whether a record may be a bare PDU under one of the link
// types that pcap leaves to users, as text2pcap -l 147 writes.
func (s *Source) isUnnamed(r *Record) bool {
	return isUsersOwn(r.LinkType) && !slices.Contains(s.options.LinkTypes, r.LinkType) &&
		slices.ContainsFunc(s.options.Protocols, func(p dump.Protocol) bool { return p.Size != nil && p.Size(r.Data) >= cmp.Or(len(r.Data), 1) })
}

func isUsersOwn(linkType uint16) bool {
	const first, last = 147, 162
	return linkType >= first && linkType <= last
}

// learnNames looks for a PDU that shows the protocol, for those before it.
func (s *Source) learnNames() {
	const most = 10_000
	for i := 0; i < most && s.isUnnamed(&s.record); i++ {
		s.naming.Learn(s.record.Data)
		if !s.naming.Open() || s.container.next(&s.record) != nil {
			return
		}
	}
}

func (s *Source) name(r *Record) {
	if r.Bare == nil && s.isUnnamed(r) {
		protocol := s.naming.Name(r.Data)
		if protocol != "" {
			r.Bare = &Bare{Protocol: protocol}
		}
	}
}
