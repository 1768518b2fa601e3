package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/capture"
)

// input is a capture with what the file system says of it.
type input struct {
	capture.Input
	info   fs.FileInfo // nil if unknown
	parent string      // the directory that stood for it
}

func (in *input) isPipe() bool { return in.info == nil || !in.info.Mode().IsRegular() }

// inputSize adds up the files. With a pipe among them it is not the whole.
func (j *job) inputSize() (total int64, whole bool) {
	whole = true
	for _, in := range j.inputs {
		if in.isPipe() {
			whole = false
		} else {
			total += in.info.Size()
		}
	}
	return total, whole
}

// findInputs lets a directory stand for the files in it, and takes a file that
// is named twice once.
func (j *job) findInputs() error {
	seen := map[string]bool{}
	add := func(in input) {
		path, _ := filepath.Abs(in.Name)
		if !seen[path] {
			seen[path], j.inputs = true, append(j.inputs, in)
		}
	}
	for _, path := range j.paths {
		if path == "-" {
			if isTerminal(j.in) {
				return errors.New(`standard input is a terminal; pipe a capture in, as in "tcpdump -U -w - sctp | pwsdump -"`)
			}
			add(input{Input: capture.Input{Name: path, Reader: j.in}, info: statOf(j.in)})
			continue
		}
		info, err := os.Stat(path)
		if err != nil || !info.IsDir() {
			add(input{Input: capture.Input{Name: path}, info: info}) // capture.Read words the error
			continue
		}
		entries, err := os.ReadDir(path)
		if err != nil {
			return fmt.Errorf("%s: the directory cannot be read: %w", path, errors.Unwrap(err))
		}
		before := len(j.inputs)
		for _, entry := range entries {
			name := filepath.Join(path, entry.Name())
			if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() {
				add(input{capture.Input{Name: name, Optional: true}, info, path})
			} else {
				j.ignored = append(j.ignored, capture.Unread{Name: name, Reason: "not a plain file; name it to have it read"})
			}
		}
		if len(j.inputs) == before && len(j.paths) == 1 {
			return fmt.Errorf("%s: the directory has no capture in it; name the files, or the directory that holds them", path)
		}
	}
	return j.applyShifts()
}

func statOf(stream any) fs.FileInfo {
	if f, ok := stream.(*os.File); ok {
		if info, err := f.Stat(); err == nil {
			return info
		}
	}
	return nil
}

func (j *job) applyShifts() error {
	for _, shift := range j.shifts {
		at := strings.LastIndexByte(shift, '=')
		by, ok := parseDuration(shift[at+1:])
		if at < 1 || !ok {
			return fmt.Errorf("--shift %q is not FILE=DURATION; write it as s1.pcap=-1.5s", shift)
		}
		name, found := shift[:at], false
		info, _ := os.Stat(name)
		for i := range j.inputs {
			in := &j.inputs[i]
			pattern, _ := filepath.Match(name, in.Name)
			if pattern || name == in.Name || os.SameFile(info, in.info) || in.parent != "" && filepath.Clean(name) == filepath.Clean(in.parent) ||
				info == nil && name == filepath.Base(in.Name) {
				in.Shift, found = in.Shift+by, true
			}
		}
		if !found {
			j.inArchives = append(j.inArchives, memberShift{name: name, by: by})
		}
	}
	return nil
}

type memberShift struct {
	name  string
	by    time.Duration
	found bool
}

// shiftOfMember knows a member by its name in the report, or by the end of that.
func (j *job) shiftOfMember(member string) (by time.Duration) {
	for i := range j.inArchives {
		shift := &j.inArchives[i]
		pattern, _ := filepath.Match(shift.name, member)
		if pattern || strings.HasSuffix("/"+member, "/"+shift.name) {
			by, shift.found = by+shift.by, true
		}
	}
	return by
}

func (j *job) checkShiftsFound() error {
	for _, shift := range j.inArchives {
		if !shift.found {
			return fmt.Errorf("--shift: %s is not among the captures; name it as on the command line", shift.name)
		}
	}
	return nil
}

// checkTarget refuses to write over anything that is read.
func (j *job) checkTarget(name string, target fs.FileInfo) error {
	if target == nil || !target.Mode().IsRegular() {
		return nil
	}
	isInput := func(in input) bool { return os.SameFile(target, in.info) && (!in.Optional || j.isCapture(in.Input)) }
	if j.isCellList(target) || isAmong(target, j.keyLogs) || slices.ContainsFunc(j.inputs, isInput) {
		return fmt.Errorf("%s is one of the inputs; choose another name", name)
	}
	// An earlier report in a directory of captures is nothing to read.
	j.inputs = slices.DeleteFunc(j.inputs, func(in input) bool { return os.SameFile(target, in.info) })
	return nil
}

// isCapture reads no further than it must to tell.
func (j *job) isCapture(in capture.Input) bool {
	errFound := errors.New("found")
	protocols := slices.Clone(j.protocols)
	for i := range protocols {
		protocols[i].Wanted = func([]byte) bool { return true }
	}
	_, err := capture.Read(context.Background(), []capture.Input{in}, capture.Options{Protocols: protocols}, func(*capture.PDU) error { return errFound })
	return err == nil || errors.Is(err, errFound)
}
