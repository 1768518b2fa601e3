package main

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func TestThePageSaysHowToRepeatTheRun(t *testing.T) {
	// A digest is of the file as it is on disk, packed or damaged.
	files := [][]byte{synth.SampleInventory(), scenes["zstd.dat"](), scenes["cut.pcap"]()}
	args := []string{"--format=html", "--timeout=3s", "--cells"}
	for i, data := range files {
		args = append(args, testenv.Temp(t, fmt.Sprint("input", i), data))
	}
	page := strings.ReplaceAll(pwsdump(t, args...), ",", "")
	wants := []string{"pwsdump --format=html --timeout=3s --cells ", "(commit "}
	for i, data := range files {
		wants = append(wants, fmt.Sprintf("input%d</strong> %d bytes", i, len(data)), fmt.Sprintf("%x", sha256.Sum256(data)))
	}
	for _, want := range wants {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}
