package main

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func evidence(t *testing.T, args ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "evidence.pcapng")
	pwsdump(t, append([]string{"-w", path}, args...)...)
	return path
}

// outcome is all of an analysis that does not depend on files and frames.
func outcome(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	d := analyse(t, args...)
	for _, rows := range [][]row{d.Messages, d.Warnings, d.Cells, d.Missed, d.Timeline, d.Findings} {
		for _, r := range rows {
			if r["rule"] == "capture-gap" {
				continue
			}
			for _, key := range []string{"file", "frame", "evidence", "summary", "incomplete"} {
				delete(r, key)
			}
			fmt.Fprintln(&out, r)
		}
	}
	return out.String()
}

func sameOutcome(t *testing.T, got, want string) {
	t.Helper()
	wanted := strings.Split(want, "\n")
	for i, line := range strings.Split(got, "\n") {
		if line != wanted[i] {
			t.Fatalf("got  %.900s\nwant %.900s", line, wanted[i])
		}
	}
}

func TestEvidenceGivesTheSameAnalysis(t *testing.T) {
	eachCase(t, func(t *testing.T, c *corpusCase) {
		want := outcome(t, c.arguments()...)
		for range 2 { // and so does the evidence of the evidence
			c.Captures = []string{evidence(t, c.arguments()...)}
			sameOutcome(t, outcome(t, c.arguments()...), want)
		}
	})
}

func TestCapturesBoiledDownApartGiveTheSameJointAnalysis(t *testing.T) {
	var whole, boiled []string
	for _, p := range []synth.Protocol{synth.SBcAP, synth.S1AP} {
		for _, part := range synth.Sample().Tap(p).Files(synth.Carriage{}, 2, 3) {
			path := testenv.Temp(t, "part.pcap", part)
			whole, boiled = append(whole, path), append(boiled, evidence(t, path))
		}
	}
	sameOutcome(t, outcome(t, boiled...), outcome(t, whole...))
}

// missedAnswer is a loss that only a subscriber's PDU, which evidence leaves out, reveals.
func missedAnswer(t *testing.T) string {
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	l.Send(l.Subscriber([]byte{7}), l.Write(synth.Flood, l.Cells(1)))
	l.Miss(l.Completed(synth.Flood, l.Cells(1)))
	l.Send(l.Subscriber([]byte{7}))
	c.Wait(time.Minute)
	return testenv.Temp(t, "missed.pcap", c.Bytes())
}

func TestEvidenceKeepsADoubt(t *testing.T) {
	boiled := evidence(t, missedAnswer(t))
	for _, shift := range []string{"=0s", "=1h"} {
		got := analyse(t, "--shift", boiled+shift, boiled).Findings
		if !holds([]any{got[0], got[len(got)-1]}, []any{row{"rule": "capture-gap"}, row{"rule": "no-response", "severity": "info", "certain": false}}) {
			t.Errorf("got %v", got)
		}
	}
}

func TestEvidenceKeepsThatALinkWasClosed(t *testing.T) {
	for closed, want := range map[bool]string{false: "not-forwarded", true: "link-down"} {
		c := synth.New()
		cbc, enb := c.Link(synth.SBcAP, 1, 1), c.Link(synth.S1AP, 1, 411)
		enb.Send(enb.Setup("Church", 7, synth.None))
		if closed {
			enb.Abort()
		}
		c.Wait(time.Minute)
		write := cbc.Write(synth.Flood, cbc.Tracking(7))
		cbc.Send(write, cbc.Answer(write, synth.Flood, 0))
		c.Wait(time.Minute)
		original := testenv.Temp(t, "closed.pcap", c.Bytes())
		for _, path := range []string{original, evidence(t, original)} {
			got := analyse(t, path).Findings
			if len(got) != 1 || got[0]["rule"] != want {
				t.Errorf("closed %v, %s: got %v", closed, path, got)
			}
		}
	}
}

// Never rewrite these files: they stand for what users have stored.
func TestEvidenceOfFormat1StillOpens(t *testing.T) {
	sameOutcome(t, outcome(t, "testdata/evidence-1.pcapng"), outcome(t, testenv.Path(t, "testdata/pcaps/flood.pcap")))
	sameOutcome(t, outcome(t, "testdata/evidence-1-loss.pcapng"), outcome(t, missedAnswer(t)))
}

// Nor these.
func TestEvidenceOfFormat2StillOpens(t *testing.T) {
	original := func(name string) string { return testenv.Path(t, "testdata/pcaps/corpus/"+name+".pcap") }
	sameOutcome(t, outcome(t, "testdata/evidence-2-down.pcapng"), outcome(t, original("site-aborted")))
	sameOutcome(t, outcome(t, "testdata/evidence-2-hole.pcapng"), outcome(t, original("missing-file-01"), original("missing-file-02")))
}

func TestNoSubscriberDataReachesAnyOutput(t *testing.T) {
	secret := []byte("IMSI001010123456789")
	c := synth.New()
	l := c.Link(synth.S1AP, 1, 411)
	write := l.Write(synth.Flood, l.Cells(1))
	const sTMSI = 96
	l.Send(l.Subscriber(secret), write, l.Error(write, synth.AbstractSyntaxReject).With(synth.IE{ID: sTMSI, Criticality: synth.Ignore, Value: secret}))
	path := testenv.Temp(t, "bundled.pcap", c.Files(synth.Carriage{Bundled: l.Subscriber(secret).Bytes()}, 1, 0)[0])

	boiled := evidence(t, path)
	written, _ := os.ReadFile(boiled)
	got := analyse(t, boiled).Captures[0]
	if !holds(got, row{"pdus": row{"s1ap": 2.0}}) {
		t.Errorf("the evidence has %v, want the request and the Error Indication", got)
	}
	for _, out := range []string{string(written), pwsdump(t, "-Vx", path), pwsdump(t, "-Vx", "--format=json", path), pwsdump(t, "--format=html", path)} {
		for _, form := range [][]byte{secret[:6], []byte(hex.EncodeToString(secret[:6])), fmt.Appendf(nil, "% x", secret[:6])} {
			if bytes.Contains([]byte(out), form) {
				t.Errorf("%q is in %.80q", form, out)
			}
		}
	}
}

func TestTsharkOpensEvidenceWithTimesAddressesAndComments(t *testing.T) {
	sample := testenv.Path(t, "testdata/pcaps/flood.pcap")
	fields := strings.Fields("-Y s1ap||sbcap -T fields -e frame.time_epoch -e ip.src -e ip.dst -e sctp.srcport -e s1ap.CellIdentity -e sbc-ap.Message_Identifier")
	boiled := evidence(t, sample)
	if got, want := testenv.Tshark(t, boiled, fields...), testenv.Tshark(t, sample, fields...); got != want || want == "" {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	comments := testenv.Tshark(t, boiled, "-Y", "frame.comment", "-T", "fields", "-e", "frame.number", "-e", "frame.comment")
	for _, want := range []string{"13\tmissing-completed-area-list (error): enb:001-01-413", "16\tnot-reloaded", "26\tcancel-not-confirmed"} {
		if !strings.Contains(comments, want) {
			t.Errorf("no %q in %s", want, comments)
		}
	}

	for _, name := range []string{
		"../flood.pcap", "carried-bundled.pcap", "carried-i-data.pcap", "carried-ipv6-fragments.pcap", "dropped-response.pcap", "exported-pdus.pcap",
		"ngap-to-f1ap.pcap", "s1ap-fan-out.pcap", "srsran-trace.pcap",
	} {
		boiled := evidence(t, testenv.Path(t, "testdata/pcaps/corpus/"+name))
		faults := testenv.Tshark(t, boiled, "-o", "sctp.checksum:CRC-32C", "-o", "ip.check_checksum:TRUE",
			"-Y", "_ws.expert.severity >= warning || !(s1ap || ngap || f1ap || sbcap || sctp.data_e_bit == 0)")
		if faults != "" {
			t.Errorf("%s: %s", name, faults)
		}
	}
}
