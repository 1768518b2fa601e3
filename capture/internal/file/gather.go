package file

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
)

// Unread is a file that was not read.
type Unread struct{ Name, Reason string }

// gatherer finds the captures among the inputs and in their archives, and when
// each starts.
type gatherer struct {
	ctx     context.Context
	options *Options
	files   []*Source
	unread  []Unread
}

func (g *gatherer) gather(inputs []Input) error {
	for _, input := range inputs {
		s := newSource(input, g.options)
		err := g.probeInput(s)
		switch {
		case err == nil:
		case g.ctx.Err() != nil:
			s.stopped, s.ended = true, true
			s.start = math.MaxInt64
			g.files = append(g.files, s)
		// The newest file of a ring is empty until its program has something to write.
		case input.Optional, errors.Is(err, errEmpty), errors.Is(err, errCutHeader):
			g.passOver(s.Name, err)
		default:
			return fmt.Errorf("%s: %w", s.Name, err)
		}
	}
	if len(g.files) == 0 && len(g.unread) == 0 {
		return errors.New("no capture to read")
	}
	if len(g.files) == 0 {
		return errors.New(firstOf(g.unread))
	}
	g.passOverNotes()
	slices.SortStableFunc(g.files, func(a, b *Source) int {
		return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.Name, b.Name))
	})
	return nil
}

func firstOf(unread []Unread) string {
	first := unread[0].Name + ": " + unread[0].Reason
	if len(unread) > 1 {
		return fmt.Sprintf("%s; the other %d are no captures either", first, len(unread)-1)
	}
	return first
}

func (g *gatherer) passOver(name string, err error) {
	reason := err.Error()
	if errors.Is(err, errEmpty) && len(g.files) > 0 {
		reason = "the file is empty"
	}
	g.unread = append(g.unread, Unread{name, reason})
}

// passOverNotes leaves out hex without times that only lies beside the captures.
// It is most likely a message pasted from them, and would count twice.
func (g *gatherer) passOverNotes() {
	if !slices.ContainsFunc(g.files, func(s *Source) bool { return !s.Timeless }) {
		return
	}
	g.files = slices.DeleteFunc(g.files, func(s *Source) bool {
		if s.Timeless && s.Optional {
			g.passOver(s.Name, errors.New("this is text with hex dumps but no times; name it by itself to have it read"))
		}
		return s.Timeless && s.Optional
	})
}

func (g *gatherer) probeInput(s *Source) error {
	if s.Reader == nil {
		info, err := os.Stat(s.Name)
		if err != nil {
			return plainly(err)
		}
		if info.Mode().IsRegular() {
			// It may still grow.
			s.origin = originAt(&closedBetweenReads{name: s.Name}, math.MaxInt64)
			s.origin.size = info.Size()
		}
	}
	return g.probe(s)
}

// probe checks that s is a capture and finds its start. A pipe cannot be read
// twice, so it stays open at its first packet.
func (g *gatherer) probe(s *Source) error {
	mode := openProbe
	if s.origin == nil {
		mode = openFast
	}
	switch err := s.open(g.ctx, mode); {
	case errors.Is(err, errArchive):
		defer s.close()
		return g.probeArchive(s)
	case err != nil:
		s.close()
		return plainly(err)
	case s.origin != nil:
		s.start = s.firstTime()
		s.close()
		s.stated = nil
	case s.advance():
		s.start = s.record.Time
	}
	g.files = append(g.files, s)
	return nil
}

// probeArchive lets an archive stand for the captures in it.
func (g *gatherer) probeArchive(s *Source) error {
	if s.depth == maxNesting {
		return fmt.Errorf("this is an archive inside %d others; unpack them first", maxNesting)
	}
	if s.archive == nil {
		s.archive = &archive{ctx: g.ctx, allowed: leastUnpacked, memory: g.options.Memory}
		if s.origin != nil {
			s.origin = originAt(&closedBetweenReads{s.Name, g.options.Progress}, s.origin.size)
		}
	}
	files, unread := len(g.files), len(g.unread)
	err := s.list(func(name string, from *origin, err error) bool {
		member := newSource(Input{Name: s.Name + "/" + strings.TrimPrefix(name, "./"), Shift: s.Shift, Optional: true}, g.options)
		member.origin, member.archive, member.depth = from, s.archive, s.depth+1
		if g.options.MemberShift != nil {
			member.Shift += g.options.MemberShift(member.Name)
		}
		if err == nil {
			err = g.probe(member)
		}
		if err != nil {
			g.passOver(member.Name, err)
		}
		return err == nil
	})
	if len(g.files) > files && !isStop(err) {
		if err != nil {
			g.passOver(s.Name, err)
		}
		return nil
	}
	members := slices.Clone(g.unread[unread:])
	if err == nil && len(members) > 0 {
		if s.Optional {
			return nil // each is named, with its reason
		}
		return errors.New("this archive has no capture in it; " + firstOf(members))
	}
	return cmp.Or(err, errors.New("this archive has no file in it"))
}
