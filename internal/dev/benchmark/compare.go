//go:build unix

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const comparisonHead = `| Workload | Output | Size | pwsdump | CPU time | Memory | Floor | pwsdump ÷ floor | tshark | Memory | tshark ÷ pwsdump |
|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|`

// variant is a further row for a workload, after the text report of its plain pcap.
type variant struct{ extension, format string }

// variants has the workloads that are compared unless others are named.
var variants = map[string][]variant{
	"haystack": {{".pcapng", "text"}, {".pcap.gz", "text"}, {".pcap.zst", "text"}, {".pcap.lz4", "text"}},
	"national": {{".pcap", "csv"}, {".pcap", "jsonl"}},
	"fan-out":  {},
	"core":     {},
}

// tsharkFlags have it list the warning messages.
func tsharkFlags(name string) []string {
	if strings.HasPrefix(filepath.Base(name), "core") {
		return strings.Fields("-n -d tcp.port==8080,http2 -T fields -e frame.time_epoch -e ngap.MessageIdentifier -e ngap.SerialNumber -Y ngap.procedureCode==51")
	}
	return append(
		strings.Fields("-n -o sctp.reassembly:TRUE -T fields -e frame.time_epoch -e s1ap.MessageIdentifier -e s1ap.SerialNumber -e s1ap.CellIdentity -Y"),
		"s1ap.procedureCode in {36,43,49,51} or ngap.procedureCode in {32,33,34,51}")
}

// compare prints the rows of a workload, or the row of a file. The floor and
// tshark always read the plain pcap.
func (b bench) compare(name string) (err error) {
	plain := name
	if placeOf(name) >= 0 {
		plain, err = b.prepare(name, ".pcap", *scale)
		if err != nil {
			return err
		}
	}
	var peer cost
	for i, v := range slices.Concat([]variant{{".pcap", "text"}}, variants[name]) {
		path := plain
		if v.extension != ".pcap" {
			path, err = b.prepare(name, v.extension, *scale)
			if err != nil {
				return err
			}
		}
		own := &series{command: []string{b.program, "--format", v.format, path}}
		floor := &series{command: []string{b.floor, plain}}
		// On both sides of tshark, so that a slow spell of the machine does not fall on one alone.
		if err := inTurns(*runs, own, floor); err != nil {
			return err
		}
		if i == 0 && *withTshark {
			peer, err = measure(nil, "tshark", append(tsharkFlags(name), "-r", plain)...)
			if err != nil {
				return err
			}
		}
		if err := inTurns(*runs, own, floor); err != nil {
			return err
		}
		printComparison(path, v.format, own.typical(), floor.typical(), peer)
	}
	return nil
}

func printComparison(path, format string, own, floor, peer cost) {
	fmt.Printf("| %s | %s | %.0f MB | %.3f s | %.3f s | %.0f MiB | %.3f s | %.1f |",
		filepath.Base(path), format, megabytes(path), own.seconds, own.cpuSeconds, own.mebibytes, floor.seconds, own.seconds/floor.seconds)
	if *withTshark {
		fmt.Printf(" %.1f s | %.0f MiB | %.0f |\n", peer.seconds, peer.mebibytes, peer.seconds/own.seconds)
	} else {
		fmt.Println(" | | |")
	}
}

const growthHead = `| Workload | Size | Time | Memory | At ten times: time | Memory | Seconds a GB |
|---|--:|--:|--:|--:|--:|--:|`

// grow prints the row of a workload at its size and at ten times that.
func (b bench) grow(name string) error {
	smallPath, err := b.prepare(name, ".pcap", *scale)
	if err != nil {
		return err
	}
	largePath, err := b.prepare(name, ".tenfold.pcap", 10**scale)
	if err != nil {
		return err
	}
	smallRuns, largeRuns := &series{command: []string{b.program, smallPath}}, &series{command: []string{b.program, largePath}}
	if err := inTurns((*runs+1)/2, smallRuns, largeRuns); err != nil {
		return err
	}
	small, large := smallRuns.typical(), largeRuns.typical()
	fmt.Printf("| %s | %.0f MB | %.3f s | %.0f MiB | ×%.1f | ×%.1f | %.1f |\n", name, megabytes(smallPath), small.seconds, small.mebibytes,
		large.seconds/small.seconds, large.mebibytes/small.mebibytes, 1000*large.seconds/megabytes(largePath))
	return os.Remove(largePath)
}

// megabytes is the size of a file that has just been read.
func megabytes(path string) float64 {
	info, err := os.Stat(path)
	if err != nil {
		return 0
	}
	return float64(info.Size()) / 1e6
}
