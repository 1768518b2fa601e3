package decode

import "slices"

// recentSegments are the SIB segments that an association's latest requests
// carried. W1AP has room for one in a request, so a long text takes several.
type recentSegments []*segment

// follow remembers a segment, and returns the one before it if that was seen.
func (r *recentSegments) follow(s *segment) (previous *segment) {
	// Room for two texts of the most segments, none longer than a whole text.
	const most, longest = 128, 1246
	for _, known := range slices.Backward(*r) {
		if known.id == s.id && known.serial == s.serial && known.number == s.number-1 {
			previous = known
			break
		}
	}
	if !s.last && len(s.data)+len(s.fence) <= 2*longest {
		*r = append((*r)[max(0, len(*r)-most+1):], s)
	}
	return previous
}

// continueSIB returns a request's segment behind all those before it. Without
// them it is no text, and none is returned.
func (b *builder) continueSIB(own *segment) (all []segment) {
	d := b.details()
	d.Segment, d.MoreSegments, d.joined = uint8(own.number), !own.last, own
	if b.earlier != nil {
		own.previous = b.earlier(own)
	}
	for s := own; s != nil; s = s.previous {
		all = append(all, *s)
	}
	if len(all) != own.number+1 {
		return nil
	}
	slices.Reverse(all)
	return all
}
