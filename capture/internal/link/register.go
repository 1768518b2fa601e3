package link

// Register holds what all links of one reading share.
type Register struct {
	troubled []*Association
	holes    int // that may yet be filled
}

// maxTroubled bounds the links that are listed for their outages alone.
const maxTroubled = 50_000

// Settle completes the histories once all files are read.
func (r *Register) Settle(watches []*Watch) {
	r.believe(watches)
	joinAdjacent(watches)
}

// Troubled lists the links of a known protocol that went down or were refused.
func (r *Register) Troubled() (links []*Association) {
	for _, a := range r.troubled {
		if a.joined.Load() == nil && a.isTroubled() {
			links = append(links, a)
		}
	}
	return links
}

func (r *Register) list(a *Association) {
	if r != nil && !a.listed && a.Protocol != "" && len(r.troubled) < maxTroubled {
		a.listed = true
		r.troubled = append(r.troubled, a)
	}
}

func (r *Register) countHoles(n int) {
	if r != nil {
		r.holes += n
	}
}

// holeLimit is how many holes one direction may keep open: enough for every
// other chunk of the largest PDU, while memory allows.
func (r *Register) holeLimit() int {
	const most, least, budget = 4096, 16, 400_000
	if r != nil && r.holes > budget {
		return least
	}
	return most
}
