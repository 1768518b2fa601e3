package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"strconv"
	"syscall"

	"github.com/pwsdump/pwsdump/internal/lazy"
	"github.com/pwsdump/pwsdump/internal/memory"
)

// Under ulimit one large allocation can end the program before the watchdog
// looks, and Go has no way to catch that. So there the work is done by a child.
// Its descriptor 2 takes its plans and Go's last words to us.

// errorsVariable tells the child which descriptor is the user's standard error.
const errorsVariable = "PWSDUMP_ERRORS"

// The runtime does not check every allocation of its own.
var lackOfMemory = lazy.Regexp(`out of memory|cannot allocate|pthread_create failed|failed to create new OS thread|^SIGSEGV`)

// supervise has a child do the job, if this process is no such child and needs one.
func (j *job) supervise() (code int, supervised bool) {
	if descriptor, err := strconv.Atoi(os.Getenv(errorsVariable)); err == nil {
		signal.Ignore(syscall.SIGTTOU) // it writes to the terminal from the background
		j.err, j.retry.supervisor = os.NewFile(uintptr(descriptor), "standard error"), os.Stderr
		return 0, false
	}
	if !memory.AddressesAreLimited() || isAmong(statOf(j.err), []string{j.output, j.evidence}) {
		return 0, false
	}
	errors, err := syscall.Dup(syscall.Stderr)
	if err != nil {
		return 0, false
	}
	runtime.LockOSThread() // Pdeathsig goes by the thread
	variables := append(os.Environ(), fmt.Sprint(errorsVariable, "=", errors))
	for tries := 0; ; tries++ {
		end, err := runChild(variables)
		if err != nil && tries == 0 {
			return 0, false
		}
		if err == nil && !lackOfMemory().Match(end.lastWords) {
			_, _ = j.err.Write(end.lastWords) // there is nowhere else
			return end.code, true
		}
		end.plan.removeDraft()
		if end.plan.Allowance == 0 {
			j.note(outOfMemory, j.findLimit())
			return exitUsage, true
		}
		variables = append(variables, end.plan.variable())
	}
}

type childsEnd struct {
	code      int
	plan      retryPlan
	lastWords []byte
}

func runChild(variables []string) (end childsEnd, err error) {
	program, err := os.Executable()
	if err != nil {
		return end, err
	}
	child := &exec.Cmd{Path: program, Args: os.Args, Env: variables, Stdin: os.Stdin, Stdout: os.Stdout}
	// In a group of its own it gets each Ctrl-C once, from us.
	child.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	reports, err := child.StderrPipe()
	if err != nil {
		return end, err
	}
	interrupts := make(chan os.Signal, 2)
	signal.Notify(interrupts, os.Interrupt, syscall.SIGTERM)
	defer close(interrupts)
	defer signal.Stop(interrupts)
	if err := child.Start(); err != nil {
		return end, err
	}
	go func() {
		for s := range interrupts {
			_ = child.Process.Signal(s) // it may have ended
		}
	}()
	end.listen(reports)
	_ = child.Wait() // its state tells
	end.code = child.ProcessState.ExitCode()
	if status, ok := child.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		end.code = 128 + int(status.Signal()) // as a shell has it
	}
	return end, nil
}

func (end *childsEnd) listen(reports io.Reader) {
	const mostWords = 1 << 20
	for lines := bufio.NewReader(reports); ; {
		line, err := lines.ReadBytes('\n')
		if json.Unmarshal(line, &end.plan) != nil && len(end.lastWords) < mostWords {
			end.lastWords = append(end.lastWords, line...)
		}
		if err != nil {
			return
		}
	}
}
