package main

import (
	"runtime"
	"testing"

	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

// BenchmarkWorkloads runs in this process, so that go test can profile it.
func BenchmarkWorkloads(b *testing.B) {
	for _, name := range []string{"haystack", "national", "fan-out", "core"} {
		b.Run(name, func(b *testing.B) {
			path := testenv.Temp(b, name+".pcap", workload(name, 0.2).Bytes())
			for b.Loop() {
				pwsdump(b, path)
			}
		})
	}
}

func TestTheOutputDoesNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for name, scale := range map[string]float64{"national": 0.01, "all-at-fault": 0.15, "sctp-scan": 0.1} {
		path := testenv.Temp(t, name+".pcap", workload(name, scale).Bytes())
		runtime.GOMAXPROCS(1)
		want := pwsdump(t, "--format", "json", path)
		runtime.GOMAXPROCS(4)
		if pwsdump(t, "--format", "json", path) != want {
			t.Errorf("%s differs", name)
		}
	}
}
