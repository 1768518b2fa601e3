package memory

import (
	"fmt"
	"testing"
	"testing/fstest"
)

func TestSizes(t *testing.T) {
	for text, want := range map[string]int64{
		"500M": 500 << 20, "500m": 500 << 20, "1.5GiB": 3 << 29, "2GB": 2e9, "64 Mi": 64 << 20, "4096": 4096, "100B": 100,
		"99999999999T": None.Room, "": 0, "-1G": 0, "G": 0, "1X": 0, "1e9": 0,
	} {
		got, ok := ParseSize(text)
		if got != want || ok != (want > 0) {
			t.Errorf("%q: got %d, %v", text, got, ok)
		}
	}
}

func TestTheLimitsOfGroupsAndOfTheMachine(t *testing.T) {
	const version2 = "30 23 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n"
	for name, c := range map[string]struct {
		files map[string]string
		want  string // each size and room in MiB
	}{
		"a container": {map[string]string{
			"proc/self/cgroup": "0::/\n", "proc/self/mountinfo": version2,
			"sys/fs/cgroup/memory.max": "536870912\n", "sys/fs/cgroup/memory.high": "max\n",
			"sys/fs/cgroup/memory.current": "419430400\n", "sys/fs/cgroup/memory.stat": "anon 1\ninactive_file 314572800\n",
		}, "512/392 "},
		"a slice above the session": {map[string]string{
			"proc/self/cgroup": "0::/user.slice/session\n", "proc/self/mountinfo": version2, "proc/meminfo": "MemAvailable:    2097152 kB\n",
			"sys/fs/cgroup/user.slice/session/memory.max": "max\n", "sys/fs/cgroup/user.slice/memory.high": "1073741824\n",
		}, "2048/2028 1024/1004 "},
		"version 1, mounted from the group": {map[string]string{
			"proc/self/cgroup":                           "5:cpu:/docker/a\n4:memory:/docker/a\n",
			"proc/self/mountinfo":                        "1 2 0:3 /docker/a /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n1 2 0:4 /docker/a /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "268435456\n", "sys/fs/cgroup/memory/memory.usage_in_bytes": "10485760\n",
		}, "256/226 "},
		"version 1 without a limit": {map[string]string{
			"proc/self/cgroup": "4:memory:/\n", "proc/self/mountinfo": "1 2 0:4 / /cg rw - cgroup cgroup rw,memory\n",
			"cg/memory.limit_in_bytes": "9223372036854771712\n",
		}, ""},
		"no proc": {nil, ""},
	} {
		root := fstest.MapFS{}
		for name, text := range c.files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		got := ""
		for _, l := range append(proc{root}.machine(), proc{root}.cgroups()...) {
			got += fmt.Sprintf("%d/%d ", l.Size>>20, l.Room>>20)
		}
		if got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func FuzzGroups(f *testing.F) {
	f.Add("0::/a\n", "30 23 0:26 / /cg rw - cgroup2 cgroup2 rw\n", "1000")
	f.Fuzz(func(t *testing.T, groups, mounts, size string) {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(groups)}, "proc/self/mountinfo": {Data: []byte(mounts)}, "cg/memory.max": {Data: []byte(size)}}
		for _, l := range (proc{root}).cgroups() {
			if l.Size >= 0 && l.Room > l.Size {
				t.Errorf("%+v", l)
			}
		}
	})
}
