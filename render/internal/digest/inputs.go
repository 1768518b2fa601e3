package digest

import (
	"fmt"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

// Bounds says which part of the capture was read, unless it was all.
func Bounds(r *track.Report, zone *time.Location) (lines []string) {
	s := r.Capture()
	exactly := func(t int64) string { return time.Unix(0, t).In(zone).Format(time.DateTime + ".000 MST") }
	if s.From != 0 {
		lines = append(lines, "Packets before "+exactly(s.From)+" were passed over, as --read-from asks.")
	}
	if !s.Interrupted {
		return lines
	}
	cause, advice := "was interrupted", ""
	if s.MemoryLimit != "" {
		cause, advice = "stopped at the memory limit of "+s.MemoryLimit, " To go on, allow more memory"
		if s.Resume != 0 {
			advice += ", or run the same command with --read-from=" + time.Unix(0, s.Resume).UTC().Format(time.RFC3339Nano)
		}
		advice += "."
	}
	reach := " before the first packet"
	if s.Reached != 0 {
		reach = ", and this covers only what came up to " + exactly(s.Reached)
	}
	return append(lines, "Partial: reading "+cause+reach+". What was not read is unknown, not absent."+advice)
}

// byRemark gathers files of which the same is said.
type byRemark struct {
	order []string
	files map[string][]string
}

func (b *byRemark) add(file, remark string) {
	if b.files == nil {
		b.files = map[string][]string{}
	}
	if b.files[remark] == nil {
		b.order = append(b.order, remark)
	}
	b.files[remark] = append(b.files[remark], file)
}

// Unread names the files that were not read, and why. Where more than so many
// have one reason, as in a ring, brief has only the first and the last of them,
// and rest has them all.
func Unread(s *capture.Summary) (brief, rest []string) {
	const most = 50
	var groups byRemark
	for _, u := range s.Unread {
		groups.add(u.Name, u.Reason)
	}
	for _, reason := range groups.order {
		names := groups.files[reason]
		line := fmt.Sprintf("Not read: %s: %s.", words.And(names), reason)
		if len(names) > most {
			rest = append(rest, line)
			line = fmt.Sprintf("Not read: %s, from %s to %s: %s.", words.Count(len(names), "file"), names[0], names[len(names)-1], reason)
		}
		brief = append(brief, line)
	}
	return brief, rest
}

// Assumed says what was undone or assumed in order to read the files.
func Assumed(s *capture.Summary) (lines []string) {
	var groups byRemark
	for f := range Pointers(s.Files) {
		for _, note := range f.Notes {
			groups.add(fileTitle(f), note)
		}
	}
	for _, note := range groups.order {
		names := groups.files[note]
		lines = append(lines, words.Few(names, len(names), 3)+": "+note+".")
	}
	return lines
}

func fileTitle(f *capture.File) string {
	if f.Name == "-" {
		return "Standard input"
	}
	return f.Name
}
