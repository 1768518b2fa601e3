//go:build unix

package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os/exec"
	"runtime"
	"slices"
	"syscall"
	"time"
)

// cost is the wall time and the peak resident memory of a run.
type cost struct{ seconds, mebibytes float64 }

func (c cost) String() string { return fmt.Sprintf("%.3g s | %.0f MiB", c.seconds, c.mebibytes) }

// measure runs a program. Without out, its output goes to the null device.
func measure(out io.Writer, program string, args ...string) (cost, error) {
	var complaints bytes.Buffer
	command := exec.Command(program, args...)
	command.Stdout, command.Stderr = out, &complaints
	start := time.Now()
	if err := command.Run(); err != nil {
		return cost{}, fmt.Errorf("%s: %w: %s", program, err, &complaints)
	}
	peak := float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	if runtime.GOOS == "darwin" { // which counts octets, not KiB
		peak /= 1024
	}
	return cost{time.Since(start).Seconds(), peak}, nil
}

// typical is the median time and the highest memory.
func typical(costs []cost) cost {
	slices.SortFunc(costs, func(a, b cost) int { return cmp.Compare(a.seconds, b.seconds) })
	result := cost{seconds: (costs[len(costs)/2].seconds + costs[(len(costs)-1)/2].seconds) / 2}
	for _, c := range costs {
		result.mebibytes = max(result.mebibytes, c.mebibytes)
	}
	return result
}
