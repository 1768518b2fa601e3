package digest

import (
	"time"

	"github.com/pwsdump/pwsdump/track"
)

// What heads a report that is handed over.
const (
	ReportTitle = "Public warning report"
	Disclaimer  = "This is what network nodes reported to each other. It does not show what phones received."
)

// Remarks are what the caller has to say of the run.
type Remarks struct{ Notes, Caveats []string }

// Run lets a reader repeat the analysis.
type Run struct {
	Remarks
	Version, Command string
	// Extra has the inputs besides the captures.
	Extra []File
}

// File identifies an input.
type File struct {
	Name   string
	Size   int64
	SHA256 string
}

// Files gives all the inputs.
func (run Run) Files(r *track.Report) (files []File) {
	for _, f := range r.Capture().Files {
		files = append(files, File{f.Name, f.Size, f.SHA256})
	}
	return append(files, run.Extra...)
}

// Caveats is a Digest's, without the work of making one.
func Caveats(r *track.Report, zone *time.Location) []string {
	d := Digest{Report: r, Clock: NewClock(r, zone)}
	return d.Caveats()
}
