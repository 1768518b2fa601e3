// Pwsdump tells from packet captures which cells broadcast which public warning,
// from when to when, which did not, and which node broke the 3GPP rules.
//
// Usage:
//
//	pwsdump [flags] CAPTURE...
//
// Run pwsdump --help for the flags.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	_ "time/tzdata" // so that --tz works on a machine without a zone database

	"github.com/pwsdump/pwsdump/render"
)

// The exit codes.
const (
	exitAnalysed = 0
	exitFailOn   = 1
	exitUsage    = 2
)

// console is the process's standard streams.
type console struct {
	in       io.Reader
	out, err io.Writer
}

func (c console) note(format string, args ...any) {
	fmt.Fprintln(c.err, "pwsdump: "+render.Safe(fmt.Sprintf(format, args...)))
}

// process is what a run may change beyond its files.
type process struct {
	// ownsMemory lets it tune the collector, and start again.
	ownsMemory bool
	// doneReading is called once an interrupt need no longer be caught.
	doneReading func()
}

func main() {
	shrinkThreads()
	// A closed pipe is then an error to handle, so that files are still finished.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first Ctrl-C ends the reading; a second ends the program.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], console{os.Stdin, os.Stdout, os.Stderr}, process{true, stop}))
}

func run(ctx context.Context, args []string, c console, p process) int {
	s, err := parseFlags(args)
	code := exitAnalysed
	switch {
	case err != nil:
	case s.informs():
		err = inform(s, c)
	default:
		j := &job{settings: s, console: c, process: p}
		code, err = j.run(ctx)
		c = j.console
	}
	if err != nil && !isClosedPipe(err) {
		c.note("%v", err)
		return exitUsage
	}
	return code
}

func isClosedPipe(err error) bool {
	const windowsBrokenPipe, windowsNoData = syscall.Errno(109), syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) || os.PathSeparator == '\\' && (errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsNoData))
}
