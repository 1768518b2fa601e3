package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

// FuzzPipeline takes any bytes through every package, to every kind of output.
func FuzzPipeline(f *testing.F) {
	paths, _ := filepath.Glob(testenv.Path(f, "testdata/pcaps/corpus/*.pcap*"))
	for i, path := range append(paths, testenv.Path(f, "testdata/pcaps/flood.pcap")) {
		if data, _ := os.ReadFile(path); len(data) < 8<<10 {
			f.Add(data, uint8(i))
		}
	}
	cells, boiled := testenv.Temp(f, "cells.csv", bytes.ReplaceAll(synth.SampleInventory(), []byte("001,01"), []byte("262,01"))), filepath.Join(f.TempDir(), "w")
	outputs := []string{
		"--view=report", "--format=html", "--view=flow", "-Vx", "--view=nodes", "--view=cells --at=+30", "--view=findings -V", "--view=warnings",
		"--format=csv --since=+1", "--view=flow --cell=lte:262-01-0019b --msg-id=4371", "--node=411 --format=html", "--view=timeline",
	}
	f.Fuzz(func(t *testing.T, data []byte, choice uint8) {
		try := func(args ...string) (out []byte, ok bool) {
			var printed, complaints bytes.Buffer
			if choice >= 128 {
				args = append(args, "--cells", cells)
			}
			code := run(t.Context(), args, console{bytes.NewReader(data), &printed, &complaints}, process{doneReading: func() {}})
			if bytes.ContainsRune(printed.Bytes(), '\x1b') || code != exitAnalysed && !strings.HasPrefix(complaints.String(), "pwsdump: -: ") {
				t.Fatalf("%v: exit %d: %s%s", args, code, &complaints, &printed)
			}
			return printed.Bytes(), code == exitAnalysed
		}
		if out, ok := try("--format=json", "-V", "-"); !ok {
			return
		} else if !json.Valid(out) {
			t.Fatalf("no JSON: %s", out)
		}
		try(append(strings.Fields(outputs[int(choice)%len(outputs)]), "-")...)
		if choice%8 == 0 {
			try("-w", boiled, "-")
			try(boiled)
		}
	})
}
