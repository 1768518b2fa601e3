package testenv

import (
	"bytes"
	"context"
	"fmt"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track"
)

// Failer is a test, or one run of a property.
type Failer interface {
	Helper()
	Fatal(...any)
}

// Inputs names captures that are in memory 1.pcap, 2.pcap and so on.
func Inputs(files ...[]byte) (inputs []capture.Input) {
	for i, data := range files {
		inputs = append(inputs, capture.Input{Name: fmt.Sprintf("%d.pcap", i+1), Reader: bytes.NewReader(data)})
	}
	return inputs
}

// Decode gives the messages of some captures.
func Decode(inputs ...capture.Input) (messages []decode.Message, summary *capture.Summary, err error) {
	var decoder decode.Decoder
	summary, err = capture.Read(context.Background(), inputs, capture.Options{Protocols: decode.Protocols()}, func(pdu *capture.PDU) error {
		m, ok := decoder.Decode(pdu)
		if ok {
			messages = append(messages, m)
		}
		return nil
	})
	return messages, summary, err
}

// Analyse runs the whole analysis on some captures.
func Analyse(t Failer, options track.Options, inputs ...capture.Input) *track.Report {
	t.Helper()
	messages, summary, err := Decode(inputs...)
	if err != nil {
		t.Fatal(err)
	}
	var tracker track.Tracker
	for _, m := range messages {
		tracker.Add(m)
	}
	return tracker.Report(summary, options)
}
