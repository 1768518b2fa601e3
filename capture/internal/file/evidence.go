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

// describe takes an interface's description, which may mark it as ours.
func (p *pcapngReader) describe(in *pcapngInterface, description []byte) {
	if string(description) == EvidenceInterface && in.stated == nil && len(p.stated) < maxInterfaces {
		in.stated = &statedWatch{Watch: link.Watch{Stated: true}}
		p.stated = append(p.stated, in.stated)
	}
}

// blockStatement is a type for local use, set aside for a link's history.
const blockStatement = 0x80707773

// statement passes over such a block: version 1 has none.
func (p *pcapngReader) statement([]byte) {}
