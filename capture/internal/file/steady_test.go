package file

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
)

// transcript tells all that a reading of some files shows.
func transcript(t *testing.T, next func(*Merger) *Record, files ...[]byte) (lines []string) {
	var inputs []Input
	for i, data := range files {
		inputs = append(inputs, Input{Name: fmt.Sprint(i), Reader: bytes.NewReader(data), Shift: time.Duration(i) * 70 * time.Millisecond})
	}
	m, err := Open(t.Context(), inputs, &Options{})
	if err != nil {
		return []string{err.Error()}
	}
	defer m.Close()
	for r := next(m); r != nil; r = next(m) {
		lines = append(lines, fmt.Sprint(r.File.Index, r.Frame, r.Time, r.LinkType, r.Cut, r.Watch.Span, string(r.Data)))
	}
	result := m.Finish()
	for _, s := range result.Files {
		lines = append(lines, fmt.Sprint(s.Tally, s.Seen))
	}
	return append(lines, fmt.Sprint(result.Covered, result.Reached))
}

func FuzzSteadyRunsChangeNothing(f *testing.F) {
	random := rand.New(rand.NewPCG(1, 1))
	for container := range synth.Containers {
		whole := synth.Sample().Files(synth.Carriage{Container: container, Snap: 200}, 1, 0)[0]
		f.Add(whole, slices.Concat(whole, whole))
		for range 20 {
			damaged := slices.Clone(whole)
			for range 10 {
				damaged[random.IntN(len(damaged))] ^= 1 << random.IntN(8)
			}
			f.Add(damaged, whole)
		}
	}
	f.Fuzz(func(t *testing.T, a, b []byte) {
		got, want := transcript(t, (*Merger).Next, a, b, b, a), transcript(t, (*Merger).nextInTurn, a, b, b, a)
		if !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
