package memory

import "golang.org/x/sys/unix"

func systemLimits() []Limit {
	size, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return nil
	}
	return []Limit{Resident("the machine's memory", int64(size))}
}
