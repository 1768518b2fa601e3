//go:build unix

package main

import (
	"bytes"
	"fmt"
	"io"
	"os/exec"
	"runtime"
	"slices"
	"syscall"
	"time"
)

// cost is the wall time, the processor time and the peak resident memory of a run.
type cost struct{ seconds, cpuSeconds, mebibytes float64 }

// measure runs a program. Without out, its output goes to the null device.
func measure(out io.Writer, program string, args ...string) (cost, error) {
	var complaints bytes.Buffer
	command := exec.Command(program, args...)
	command.Stdout, command.Stderr = out, &complaints
	start := time.Now()
	if err := command.Run(); err != nil {
		return cost{}, fmt.Errorf("%s: %w: %s", program, err, &complaints)
	}
	wall, state := time.Since(start), command.ProcessState
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	if runtime.GOOS == "darwin" { // which counts octets, not KiB
		peak /= 1024
	}
	return cost{wall.Seconds(), (state.UserTime() + state.SystemTime()).Seconds(), peak}, nil
}

// series is the runs of one command.
type series struct {
	command                        []string
	seconds, cpuSeconds, mebibytes []float64
}

// inTurns runs each command so many times, one after the other.
func inTurns(times int, all ...*series) error {
	for range times {
		for _, s := range all {
			c, err := measure(nil, s.command[0], s.command[1:]...)
			if err != nil {
				return err
			}
			s.seconds = append(s.seconds, c.seconds)
			s.cpuSeconds = append(s.cpuSeconds, c.cpuSeconds)
			s.mebibytes = append(s.mebibytes, c.mebibytes)
		}
	}
	return nil
}

// typical is the median times and the highest memory.
func (s *series) typical() cost {
	return cost{median(s.seconds), median(s.cpuSeconds), slices.Max(s.mebibytes)}
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[len(values)/2] + values[(len(values)-1)/2]) / 2
}
