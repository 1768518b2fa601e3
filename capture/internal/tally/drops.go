package tally

// Drop is a file's own word that its tap dropped packets between two times.
type Drop struct {
	Count    int
	From, To int64
}

// Dropped notes such a count. Past a bound the last is widened, which errs
// towards doubt.
func (f *File) Dropped(count int, from, to int64) {
	const maxDrops = 256
	if len(f.Drops) < maxDrops {
		f.Drops = append(f.Drops, Drop{count, min(from, to), max(from, to)})
		return
	}
	last := &f.Drops[len(f.Drops)-1]
	*last = Drop{last.Count + count, min(last.From, from, to), max(last.To, from, to)}
}
