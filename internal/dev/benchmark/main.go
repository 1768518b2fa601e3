//go:build unix

// Benchmark builds synthetic workloads, checks pwsdump's answer on each, and
// measures it beside tshark. docs/performance.md has the method.
//
//	go run ./internal/dev/benchmark [-growth] [WORKLOAD...]
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
)

var (
	growth = flag.Bool("growth", false, "measure pwsdump alone, on every workload at 1 and 10 times its size")
	scale  = flag.Float64("scale", 1, "the size of the workloads")
	runs   = flag.Int("runs", 5, "how often to run pwsdump before tshark, and again after it")
	write  = flag.String("write", "", "only write one workload to this `file`: .pcap or .pcapng, and perhaps .gz, .zst or .lz4")
)

func main() {
	flag.Parse()
	if err := run(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "benchmark:", err)
		os.Exit(1)
	}
}

// variant is one row of the comparison.
type variant struct{ extension, format string }

// variants has the workloads that are compared with tshark.
var variants = map[string][]variant{
	"haystack": {{".pcap", "text"}, {".pcapng", "text"}, {".pcap.gz", "text"}, {".pcap.zst", "text"}, {".pcap.lz4", "text"}},
	"national": {{".pcap", "text"}, {".pcap", "csv"}, {".pcap", "jsonl"}},
	"fan-out":  {{".pcap", "text"}},
}

func run(names []string) error {
	chosen := slices.DeleteFunc(slices.Clone(synth.Workloads), func(w synth.Workload) bool {
		return !slices.Contains(names, w.Name) && (len(names) > 0 || !*growth && variants[w.Name] == nil)
	})
	switch {
	case len(chosen) < len(names) || *runs < 1 || *scale <= 0:
		return errors.New("a workload is not known, or a number is not above 0; see docs/performance.md")
	case *write != "":
		return writeWorkload(chosen[0])
	}
	dir, err := os.MkdirTemp("", "pwsdump-benchmark")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b := bench{dir: dir, program: filepath.Join(dir, "pwsdump")}
	if _, err := measure(nil, "go", "build", "-o", b.program, "github.com/pwsdump/pwsdump/cmd/pwsdump"); err != nil {
		return err
	}
	each := b.grow
	if *growth {
		fmt.Println("| Workload | Size | Time | Memory | At 10 times: time | Memory |\n|---|--:|--:|--:|--:|--:|")
	} else {
		if _, err := exec.LookPath("tshark"); err != nil {
			return errors.New("tshark was not found; install it, or use -growth")
		}
		each = b.compare
		fmt.Println("| Workload | Output | Size | pwsdump | Memory | tshark | Memory | Ratio |\n|---|---|--:|--:|--:|--:|--:|--:|")
	}
	for _, w := range chosen {
		if err := each(w.Name); err != nil {
			return fmt.Errorf("%s: %w", w.Name, err)
		}
	}
	return nil
}

// compare runs pwsdump on both sides of tshark, so that a slow spell of the
// machine does not fall on one of them alone.
func (b bench) compare(name string) error {
	rows := variants[name]
	if rows == nil {
		rows = []variant{{".pcap", "text"}}
	}
	var peer cost
	var path string
	var size float64
	var err error
	for i, v := range rows {
		if i == 0 || v.extension != rows[i-1].extension {
			if path, size, err = b.prepare(name, v.extension, *scale); err != nil {
				return err
			}
		}
		var own []cost
		for n := range 2 * *runs {
			if i == 0 && n == *runs {
				if peer, err = measure(nil, "tshark", append(peerFlags, "-r", path)...); err != nil {
					return err
				}
			}
			c, err := measure(nil, b.program, "--format", v.format, path)
			own = append(own, c)
			if err != nil {
				return err
			}
		}
		c := typical(own)
		fmt.Printf("| %s | %s | %.0f MB | %s | %s | %.0f |\n", filepath.Base(path), v.format, size/1e6, c, peer, peer.seconds/c.seconds)
	}
	return nil
}

var peerFlags = slices.Clip(append(
	strings.Fields("-n -o sctp.reassembly:TRUE -T fields -e frame.time_epoch -e s1ap.MessageIdentifier -e s1ap.SerialNumber -e s1ap.CellIdentity -Y"),
	"s1ap.procedureCode in {36,43,49,51} or ngap.procedureCode in {32,33,34,51}"))

func (b bench) grow(name string) error {
	var costs [2]cost
	var sizes [2]float64
	for i, factor := range [...]float64{1, 10} {
		path, size, err := b.prepare(name, ".pcap", factor**scale)
		own := make([]cost, *runs)
		for n := 0; n < len(own) && err == nil; n++ {
			own[n], err = measure(nil, b.program, path)
		}
		if err != nil {
			return err
		}
		costs[i], sizes[i] = typical(own), size
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	fmt.Printf("| %s | %.0f MB | %s | ×%.1f | ×%.1f |\n", name, sizes[0]/1e6, costs[0], costs[1].seconds/costs[0].seconds, costs[1].mebibytes/costs[0].mebibytes)
	return nil
}
