package file

import "github.com/pwsdump/pwsdump/capture/internal/link"

// EvidenceInterface marks an interface whose statistics block gives the time
// that the original capture covered. It is part of the stored format.
const EvidenceInterface = "pwsdump evidence 1"

// statedWatch is the watch of such an interface.
type statedWatch struct {
	link.Watch
	unshifted link.Span
}

// believe takes in the stated time. Its end holds only for a complete file.
func (w *statedWatch) believe(shift int64, complete bool) {
	w.End()
	if w.unshifted.Set {
		w.Include(w.unshifted.From + shift)
		if complete {
			w.Include(w.unshifted.To + shift)
		}
	}
}
