package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/track"
)

func isTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// styled fits the options to where the output goes.
func (s *settings) styled(w io.Writer) render.Options {
	o := s.rendering
	if f, ok := w.(*os.File); ok && isTerminal(f) {
		o.Width, _, _ = term.GetSize(int(f.Fd()))
		// The classic Windows console shows escape codes as text.
		capable := os.Getenv("TERM") != "dumb" && (os.PathSeparator == '/' || os.Getenv("WT_SESSION")+os.Getenv("TERM") != "")
		o.Color = capable && os.Getenv("NO_COLOR") == ""
	}
	if columns, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil && columns > 0 && o.Width == 0 && s.output == "" {
		o.Width = columns
	}
	const narrowest = 30
	if o.Width > 0 {
		o.Width = max(o.Width, narrowest)
	}
	o.Version, o.Command = versionLine(), shellWords(append([]string{"pwsdump"}, s.args...))
	var context []string
	for _, flag := range []struct {
		name   string
		values []string
	}{{"-d", s.decodeAs}, {"--shift", s.shifts}, {"--keylog", s.keyLogs}, {"--cells", s.cellLists}, {"--read-from", []string{s.readFrom}}} {
		for _, value := range flag.values {
			if value != "" {
				context = append(context, flag.name, value)
			}
		}
	}
	o.Inputs = shellWords(append(context, s.paths...))
	if len(s.paths) > 4 {
		o.Inputs = shellWords(context) + " CAPTURE..."
	}
	return o
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./:+,=@%-]+$`)

func shellWords(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = word
		if !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// writeOutputs writes the evidence first, as the report can be made from it again.
func (j *job) writeOutputs(report *track.Report) error {
	if j.evidence != "" {
		err := j.writeTo(j.evidence, func(w io.Writer) error { return j.writeEvidence(j.retry.noting(w), report) })
		if err != nil && !isClosedPipe(err) {
			return err
		}
	}
	switch {
	case j.stream != nil:
		return writeError("standard output", j.stream.End(report))
	case !j.writesReport():
		return nil
	}
	return j.writeTo(j.output, func(w io.Writer) error { return render.Write(j.retry.noting(w), report, j.styled(w)) })
}

func (j *job) writesReport() bool { return j.output != "" || j.evidence != standardOutput }

func (j *job) writeEvidence(w io.Writer, report *track.Report) error {
	start, end := report.Capture().Start, report.Capture().End
	// What a filter by time leaves out is not absent.
	since := j.filter.Since
	if !since.IsZero() && since.Unix() > 0 {
		start = min(max(start, since.UnixNano()), end)
	}
	until := j.filter.Until
	if !until.IsZero() && until.Unix() <= end/1e9 {
		end = max(min(end, until.UnixNano()), start)
	}
	file, err := capture.NewWriter(w, j.protocols, start, end)
	if err != nil {
		return err
	}
	comments := render.Bounds(report, time.UTC) // for the first packet
	for m := range report.Story() {
		for _, f := range m.Findings {
			doubt := ""
			if !f.Certain {
				doubt = ", not certain"
			}
			comments = append(comments, render.Safe(fmt.Sprintf("%s (%s%s): %s. Basis: %s. Originally frame %d of %s.",
				f.Rule, f.Severity, doubt, f.Summary, f.Spec, f.Frame, filepath.Base(f.File))))
		}
		pdu := capture.PDU{Origin: m.Origin, Protocol: m.Protocol.String(), Data: m.Bytes(), Cut: m.Cut, HTTP: m.HTTP()}
		if err := file.Write(&pdu, comments); err != nil {
			return err
		}
		comments = nil
	}
	// A link that was down is a part of the story, with or without a message.
	for _, a := range report.Capture().Troubled() {
		if len(j.filter.Cells)+len(j.filter.Nodes) > 0 {
			break
		}
		if err := file.WriteHistory(a); err != nil {
			return err
		}
	}
	return file.Flush()
}
