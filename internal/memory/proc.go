package memory

import (
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// proc reads what Linux says of memory, from the root of its file system.
type proc struct{ root fs.FS }

func (p proc) text(name string) string {
	data, _ := fs.ReadFile(p.root, strings.TrimPrefix(name, "/"))
	return string(data)
}

// number reads a file of one number. The word "max" is none.
func (p proc) number(name string) (int64, bool) {
	n, err := strconv.ParseInt(strings.TrimSpace(p.text(name)), 10, 64)
	return n, err == nil
}

// octets reads a line such as "VmData: 84024 kB" or "inactive_file 4096".
func octets(text, key string) int64 {
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		if len(words) < 2 || strings.TrimSuffix(words[0], ":") != key {
			continue
		}
		n, _ := strconv.ParseInt(words[1], 10, 64)
		if slices.Contains(words, "kB") {
			return n << 10
		}
		return n
	}
	return 0
}

// machine is the memory that can be had without swapping.
func (p proc) machine() []Limit {
	available := octets(p.text("/proc/meminfo"), "MemAvailable")
	if available == 0 {
		return nil
	}
	return []Limit{Resident("the machine's free memory", available)}
}

// cgroupFiles are the names in each version of the interface.
type cgroupFiles struct {
	limits      []string
	usage       string
	reclaimable []string // keys of memory.stat
}

var (
	cgroup1 = cgroupFiles{[]string{"memory.limit_in_bytes"}, "memory.usage_in_bytes", []string{"total_inactive_file", "total_active_file"}}
	// Past memory.high a process is slowed to a crawl.
	cgroup2 = cgroupFiles{[]string{"memory.max", "memory.high"}, "memory.current", []string{"inactive_file", "active_file", "slab_reclaimable"}}
)

// cgroups gives the limits of the process's group and of those above it, less
// what their other processes use.
func (p proc) cgroups() (limits []Limit) {
	mounts := p.text("/proc/self/mountinfo")
	for line := range strings.Lines(p.text("/proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		kind, files := "cgroup2", cgroup2
		if slices.Contains(strings.Split(fields[1], ","), "memory") {
			kind, files = "cgroup", cgroup1
		} else if fields[1] != "" {
			continue
		}
		top, dir := findGroup(mounts, kind, fields[2])
		for ; path.IsAbs(dir) && len(dir) >= len(top) && dir != "/"; dir = path.Dir(dir) {
			limits = append(limits, p.cgroup(dir, files)...)
		}
	}
	return limits
}

// findGroup gives where the groups are mounted, and a group's directory there. A
// container may see only its own part of them.
func findGroup(mounts, kind, group string) (top, dir string) {
	for line := range strings.Lines(mounts) {
		before, after, _ := strings.Cut(line, " - ")
		mount, system := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(system) < 3 || system[0] != kind || kind == "cgroup" && !slices.Contains(strings.Split(system[2], ","), "memory") {
			continue
		}
		below, ok := strings.CutPrefix(group, mount[3])
		if ok && !strings.Contains(below, "..") {
			return mount[4], path.Join(mount[4], below)
		}
		top, dir = mount[4], mount[4]
	}
	return top, dir
}

func (p proc) cgroup(dir string, files cgroupFiles) (limits []Limit) {
	for _, name := range files.limits {
		size, ok := p.number(path.Join(dir, name))
		if !ok || size >= None.Room {
			continue
		}
		used, _ := p.number(path.Join(dir, files.usage))
		stat := p.text(path.Join(dir, "memory.stat"))
		for _, key := range files.reclaimable {
			used -= octets(stat, key)
		}
		limit := Resident("the cgroup", size)
		limit.Room -= max(0, used)
		limits = append(limits, limit)
	}
	return limits
}
