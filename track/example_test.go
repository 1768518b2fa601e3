package track_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track"
)

// Capture, decode and track, as a library.
func Example() {
	var decoder decode.Decoder
	var tracker track.Tracker
	inputs := []capture.Input{{Name: "../testdata/pcaps/flood.pcap"}}
	options := capture.Options{Protocols: decode.Protocols()}
	summary, err := capture.Read(context.Background(), inputs, options, func(pdu *capture.PDU) error {
		message, ok := decoder.Decode(pdu)
		if ok {
			tracker.Add(message)
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}

	report := tracker.Report(summary, track.Options{})
	for cell := range report.Cells() {
		if cell.State != track.Cancelled {
			fmt.Println(cell.Cell, cell.State)
		}
	}
	for finding := range report.Findings() {
		fmt.Println(finding.Rule, finding.Node)
	}
	// Output:
	// lte:001-01-0019c01 lost
	// lte:001-01-0019c02 lost
	// lte:001-01-0019e03 unknown
	// missing-completed-area-list enb:001-01-413
	// not-reloaded 10.1.0.1
	// cancel-not-confirmed enb:001-01-414
}
