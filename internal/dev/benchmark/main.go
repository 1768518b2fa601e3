//go:build unix

// Benchmark builds synthetic workloads, checks pwsdump's answer on each, and
// measures it beside the floor and tshark, and at ten times the size.
// docs/performance.md has the method.
//
//	go run ./internal/dev/benchmark [-tshark=false] [-growth=false] [WORKLOAD | FILE.pcap]...
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
)

var (
	withTshark = flag.Bool("tshark", true, "measure tshark too")
	withGrowth = flag.Bool("growth", true, "measure each workload at ten times its size too")
	scale      = flag.Float64("scale", 1, "the size of the workloads")
	runs       = flag.Int("runs", 5, "how often to run pwsdump and the floor before tshark, and again after it")
	write      = flag.String("write", "", "only write one workload to this `file`: .pcap or .pcapng, and perhaps .gz, .zst or .lz4")
)

func main() {
	flag.Parse()
	if err := run(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "benchmark:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	names, files, err := choose(args)
	switch {
	case err != nil:
		return err
	case *runs < 1 || *scale <= 0:
		return errors.New("-runs and -scale must be above 0")
	case *write != "" && len(names) != 1:
		return errors.New("-write takes one workload")
	case *write != "":
		return writeWorkload(synth.Workloads[placeOf(names[0])])
	}
	if _, err := exec.LookPath("tshark"); err != nil && *withTshark {
		return errors.New("tshark was not found; install it, or use -tshark=false")
	}
	dir, err := os.MkdirTemp("", "pwsdump-benchmark")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	const module = "github.com/pwsdump/pwsdump"
	if _, err := measure(nil, "go", "build", "-o", dir, module+"/cmd/pwsdump", module+"/internal/dev/floor"); err != nil {
		return err
	}
	b := bench{dir: dir, program: filepath.Join(dir, "pwsdump"), floor: filepath.Join(dir, "floor")}
	compared := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return len(args) == 0 && variants[name] == nil })
	if err := table(comparisonHead, slices.Concat(compared, files), b.compare); err != nil || !*withGrowth {
		return err
	}
	return table(growthHead, names, b.grow)
}

func placeOf(name string) int {
	return slices.IndexFunc(synth.Workloads, func(w synth.Workload) bool { return w.Name == name })
}

// choose sorts the arguments into workloads and the user's own files. None is all workloads.
func choose(args []string) (names, files []string, err error) {
	for _, arg := range args {
		switch {
		case placeOf(arg) >= 0:
			names = append(names, arg)
		case filepath.Ext(arg) == ".pcap":
			files = append(files, arg)
		default:
			return nil, nil, fmt.Errorf("%s is neither a workload nor a .pcap file; see docs/performance.md", arg)
		}
	}
	if len(args) == 0 {
		for _, w := range synth.Workloads {
			names = append(names, w.Name)
		}
	}
	return names, files, nil
}

func table(head string, names []string, printRows func(name string) error) error {
	if len(names) == 0 {
		return nil
	}
	fmt.Println(head)
	defer fmt.Println()
	for _, name := range names {
		if err := printRows(name); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}
