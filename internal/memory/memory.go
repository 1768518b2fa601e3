// Package memory finds out how much memory the process may use.
package memory

import (
	"cmp"
	"fmt"
	"math"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"

	"github.com/pwsdump/pwsdump/internal/lazy"
)

// Limit is one bound on the process's memory.
type Limit struct {
	// Source is what sets it, as a user would name it.
	Source string
	// Size is as it was set. Room is what that leaves for Go's heap and runtime.
	Size, Room int64
	// OfAddresses is set if memory counts from when it is mapped, and even after
	// it is handed back to the system.
	OfAddresses bool
}

func (l Limit) String() string { return fmt.Sprintf("%d MiB (%s)", l.Size>>20, l.Source) }

// None stands for a system that tells of no limit.
var None = Limit{Source: "no limit", Size: math.MaxInt64, Room: math.MaxInt64 / 128}

// Tightest gives the one with the least room, of the system's limits and the caller's.
func Tightest(own ...Limit) Limit {
	all := slices.Concat(own, systemLimits(), []Limit{None})
	return slices.MinFunc(all, func(a, b Limit) int { return cmp.Compare(a.Room, b.Room) })
}

// Resident is a limit on all of the process that is in memory, its code included.
func Resident(source string, size int64) Limit {
	return Limit{Source: source, Size: size, Room: size - code}
}

// code is about as much of the program's file as a run brings into memory.
const code = 20 << 20

// Used is what counts against the limit's Room now.
func (l Limit) Used() int64 {
	if l.OfAddresses {
		return measure("/memory/classes/total:bytes")
	}
	return measure("/memory/classes/total:bytes") - measure("/memory/classes/heap/released:bytes")
}

// Objects is the size of all on the heap, with the garbage not yet swept.
func Objects() int64 { return measure("/memory/classes/heap/objects:bytes") }

// Live is the size of what the latest collection found in use.
func Live() int64 { return measure("/gc/heap/live:bytes") }

func measure(name string) int64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

var sizeForm = lazy.Regexp(`^(\d+(?:\.\d+)?) ?(?:([KMGT])(I?)(B?)|B)?$`)

// ParseSize reads such as 500M, 1.5GiB or 2GB. Only the last kind counts in thousands.
func ParseSize(text string) (int64, bool) {
	m := sizeForm().FindStringSubmatch(strings.ToUpper(strings.TrimSpace(text)))
	if m == nil {
		return 0, false
	}
	size, _ := strconv.ParseFloat(m[1], 64)
	base := 1024.0
	if m[3] == "" && m[4] != "" {
		base = 1000
	}
	if m[2] != "" {
		size *= math.Pow(base, float64(strings.Index("KMGT", m[2])+1))
	}
	return min(int64(min(size, 1<<62)), None.Room), true
}
