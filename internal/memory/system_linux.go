package memory

import (
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

func systemLimits() []Limit {
	p := proc{os.DirFS("/")}
	return slices.Concat(p.machine(), p.cgroups(), p.resourceLimits())
}

var resources = []struct {
	number      int
	source, key string
	// step is how much Go asks for at a time.
	step int64
}{
	{unix.RLIMIT_AS, "ulimit -v", "VmSize", 64 << 20},
	{unix.RLIMIT_DATA, "ulimit -d", "VmData", 4 << 20},
}

func (p proc) resourceLimits() (limits []Limit) {
	for _, r := range resources {
		var set unix.Rlimit
		if unix.Getrlimit(r.number, &set) != nil || set.Cur >= uint64(None.Room) {
			continue
		}
		limit := Limit{Source: r.source, Size: int64(set.Cur), OfAddresses: true}
		// Each core may still get a thread, with a stack.
		threads := int64(runtime.GOMAXPROCS(0)+4) * threadStack
		limit.Room = limit.Size - octets(p.text("/proc/self/status"), r.key) + limit.Used() - r.step - threads
		limits = append(limits, limit)
	}
	return limits
}

const threadStack = 512 << 10

// AddressesAreLimited reports whether even memory that is never touched has a cost.
func AddressesAreLimited() bool { return len(proc{os.DirFS("/")}.resourceLimits()) > 0 }

// CanRestart reports whether Restart works on this system.
const CanRestart = true

// Restart runs the program again in this process, with one more variable in its
// environment. It returns only if that fails.
func Restart(variable string) error {
	// The C library takes its threads' stacks to be as large as this.
	var stack unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_STACK, &stack) == nil && len(os.Args) < 1000 {
		stack.Cur = min(stack.Cur, threadStack)
		_ = unix.Setrlimit(unix.RLIMIT_STACK, &stack) // it only saves room
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	name, _, _ := strings.Cut(variable, "=")
	others := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, name+"=") })
	return unix.Exec(program, os.Args, append(others, variable))
}
