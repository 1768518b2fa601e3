//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
)

type bench struct{ dir, program, floor string }

// writeWorkload prints what must be found in the file.
func writeWorkload(w synth.Workload) error {
	how := synth.Carriage{Packing: map[string]synth.Packing{".gz": synth.Gzip, ".zst": synth.Zstd, ".lz4": synth.LZ4}[filepath.Ext(*write)]}
	if strings.Contains(filepath.Base(*write), ".pcapng") {
		how.Container = synth.Pcapng
	}
	file, err := os.Create(*write)
	if err != nil {
		return err
	}
	story, answer := w.Build(*scale)
	// Synced, so that no write-back runs beside a measurement.
	return errors.Join(story.Write(file, how), file.Sync(), file.Close(), json.NewEncoder(os.Stdout).Encode(answer))
}

// prepare writes a workload and checks pwsdump's answer, unless the file is there.
// Another process does the writing, since a child's peak memory starts at its parent's.
func (b bench) prepare(name, extension string, scale float64) (path string, err error) {
	path = filepath.Join(b.dir, name+extension)
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	var printed bytes.Buffer
	var want synth.Answer
	if _, err := measure(&printed, self, "-write", path, "-scale", fmt.Sprint(scale), name); err != nil {
		return "", err
	}
	if err := json.Unmarshal(printed.Bytes(), &want); err != nil {
		return "", err
	}
	got := synth.Answer{State: want.State}
	err = errors.Join(
		b.eachRow("warnings", path, func(r row) { got.Cells += r.ByState[want.State] }),
		b.eachRow("findings", path, func(r row) {
			if r.Severity != "info" {
				got.Findings++
			}
		}))
	if err == nil && got != want {
		err = fmt.Errorf("pwsdump found %+v, where %+v is right", got, want)
	}
	return path, err
}

type row struct {
	Severity string
	ByState  map[string]int `json:"cells_by_state"`
}

func (b bench) eachRow(view, path string, take func(row)) error {
	command := exec.Command(b.program, "--view", view, "--format", "jsonl", path)
	out, err := command.StdoutPipe()
	if err != nil {
		return err
	}
	if err := command.Start(); err != nil {
		return err
	}
	for rows := json.NewDecoder(out); ; {
		var r row
		if err := rows.Decode(&r); errors.Is(err, io.EOF) {
			return command.Wait()
		} else if err != nil {
			return err
		}
		take(r)
	}
}
