package main

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/sbi"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

// lifeCells is enough for a request to fill several frames and TLS records.
const lifeCells = 2200

// tellLife has a warning written, confirmed and cancelled, among a core's other traffic.
func tellLife(down, up func(request, response sbi.Message)) {
	gnb, a := synth.New().Link(synth.NGAP, 1, 5001), synth.Flood
	var cells synth.Where
	for n := range lifeCells {
		cells.Cells = append(cells.Cells, gnb.Cells(n).Cells...)
	}
	write, cancel, done := gnb.Write(a, cells).Bytes(), gnb.Cancel(a, synth.None).Bytes(), sbi.Status(204, "")
	down(sbi.Subscriber(), done)
	down(sbi.Subscribe("PWS"), sbi.Subscribed())
	down(sbi.Positioning(), done)
	down(sbi.Transfer(write, a.ID, a.Serial).With("3gpp-sbi-correlation-info", "imsi-"+sbi.IMSI), sbi.Accepted(write, a.ID, a.Serial))
	up(sbi.Notify(gnb.Completed(a, cells).Bytes(), a.ID, a.Serial), done)
	down(sbi.Subscriber(), sbi.Status(404, `{"status":404,"detail":"imsi-`+sbi.IMSI+`"}`))
	down(sbi.Transfer(cancel, a.ID, a.Serial), sbi.Accepted(cancel, a.ID, a.Serial))
	up(sbi.Notify(gnb.Cancelled(a, cells, 1).Bytes(), a.ID, a.Serial), done)
	down(sbi.Unsubscribe(), done)
}

func checkLife(t *testing.T, args ...string) {
	t.Helper()
	const want = "subscribe subscribe-response write-request write-response write-indication notify-response " +
		"cancel-request cancel-response cancel-indication notify-response unsubscribe unsubscribe-response"
	d := analyse(t, args...)
	var kinds []string
	for _, m := range d.Messages {
		kinds = append(kinds, fmt.Sprint(m["kind"]))
	}
	got := strings.Join(kinds, " ")
	if got != want {
		t.Fatalf("got %s", got)
	}
	expect(t, row{"text": synth.Flood.Text, "cells_by_state": row{"cancelled": float64(lifeCells)}}, d.Warnings[0])
	if len(d.Findings) > 0 {
		t.Errorf("got %v", d.Findings)
	}
}

func checkNoBlame(t *testing.T, d document) {
	t.Helper()
	for _, f := range d.Findings {
		if f["severity"] != "info" && f["rule"] != "capture-gap" {
			t.Errorf("%v: %v", f["rule"], f["summary"])
		}
	}
}

// checkPrivacy looks in every output for the subscriber, the token and further secrets.
func checkPrivacy(t *testing.T, secrets []string, args ...string) {
	t.Helper()
	written, err := os.ReadFile(evidence(t, args...))
	if err != nil {
		t.Fatal(err)
	}
	outputs := []string{string(written), pwsdump(t, "-Vx", "--format=json", testenv.Temp(t, "again.pcapng", written))}
	for _, flags := range [][]string{{"-Vx"}, {"-Vx", "--format=json"}, {"--format=html"}} {
		outputs = append(outputs, pwsdump(t, append(flags, args...)...))
	}
	for _, secret := range append(secrets, sbi.IMSI[5:], sbi.Token[:12], sbi.Token[len(sbi.Token)-8:]) {
		for _, form := range []string{secret, hex.EncodeToString([]byte(secret)), fmt.Sprintf("% x", secret[:6])} {
			at := slices.IndexFunc(outputs, func(out string) bool { return strings.Contains(out, form) })
			if at >= 0 {
				t.Errorf("%q is in output %d", form, at)
			}
		}
	}
}

func lifeOn(style sbi.Style) *sbi.Tap {
	var tap sbi.Tap
	down, up := tap.Open(sbi.CBCF+":50001", sbi.AMF+":8080", style), tap.Open(sbi.AMF+":50001", sbi.CBCF+":8080", style)
	tellLife(down.Exchange, up.Exchange)
	tap.Wait(time.Minute)
	return &tap
}

func lifeIn(t *testing.T, style sbi.Style) (path string) {
	return testenv.Temp(t, "life.pcap", lifeOn(style).Pcap())
}

func TestWiresharkDissectsN50Evidence(t *testing.T) {
	for _, style := range []sbi.Style{{}, {HTTP1: true, Piece: 900}} {
		path := evidence(t, lifeIn(t, style))
		// No port is named: Wireshark goes by the preface.
		got := testenv.Tshark(t, path, "-Y", "ngap", "-T", "fields", "-e", "ngap.procedureCode", "-e", "ngap.MessageIdentifier")
		want := "51\t4371\n51\t4371\n32\t4371\n32\t4371\n"
		if got != want {
			t.Errorf("%+v: tshark lists %q, want %q", style, got, want)
		}
		got = testenv.Tshark(t, path, "-Y", "_ws.malformed or _ws.expert.severity >= warning")
		if got != "" {
			t.Errorf("%+v: tshark finds fault with %s", style, got)
		}
		decoded := testenv.Tshark(t, path, "-V")
		if strings.Contains(decoded, "uthorization") || strings.Contains(decoded, sbi.IMSI) {
			t.Errorf("%+v: tshark shows a token or a subscriber", style)
		}
	}
}

func TestSecretsWithinAWarningAreBlanked(t *testing.T) {
	gnb, a := synth.New().Link(synth.NGAP, 1, 5001), synth.Flood
	pdu := gnb.Write(a, gnb.Cells(1)).Bytes()
	plain, accepted := sbi.Transfer(pdu, a.ID, a.Serial), sbi.Accepted(pdu, a.ID, a.Serial)
	for name, exchange := range map[string][2]sbi.Message{
		"member":  {plain.Replace(`{"ratSelector"`, `{"supi":"`+sbi.IMSI+`","ratSelector"`), accepted},
		"sibling": {plain.Replace(`"pwsInfo"`, `"smInfo":{"ue":["`+sbi.IMSI+`"]},"pwsInfo"`), accepted},
		"part":    {plain.Replace("--b7--", "--b7\r\nContent-Type: application/vnd.3gpp.5gnas\r\n\r\n"+sbi.IMSI+"\r\n--b7--"), accepted},
		"header":  {plain.Replace("Content-Id: n2", "X-User: "+sbi.IMSI+"\r\nContent-Id: n2"), accepted.With("set-cookie", sbi.Token)},
		"broken":  {plain.Replace(`"sendRanResponse":true`, `oops "supi":"`+sbi.IMSI+`"`), accepted},
		"refusal": {plain, sbi.Status(401, `{"status":401,"detail":"Bearer `+sbi.Token+` has expired for imsi-`+sbi.IMSI+`"}`)},
		"page":    {plain, sbi.Status(502, "<html>"+sbi.Token+"</html>")},
		"query":   {plain, sbi.Status(307, "").With("location", "http://10.0.5.2"+sbi.API+"/transfer?access_token="+sbi.Token)},
	} {
		t.Run(name, func(t *testing.T) {
			var tap sbi.Tap
			tap.Open(sbi.CBCF+":50001", sbi.AMF+":8080", sbi.Style{}).Exchange(exchange[0], exchange[1])
			path := testenv.Temp(t, "secret.pcap", tap.Pcap())
			messages := analyse(t, path).Messages
			if len(messages) != 2 || messages[0]["text"] != a.Text {
				t.Fatalf("got %v", messages)
			}
			checkPrivacy(t, nil, path)
			sameOutcome(t, outcome(t, evidence(t, path)), outcome(t, path))
		})
	}
}

func TestOneTreeHasHTTPAndJSONAndIEs(t *testing.T) {
	tree := pwsdump(t, "-V", lifeIn(t, sbi.Style{}))
	rest := tree
	for _, want := range []string{"NonUeN2MessageTransfer", ":path: " + sbi.API + "/transfer", "ratSelector: NR", "WriteReplaceWarningRequest", "Serial Number"} {
		var found bool
		_, rest, found = strings.Cut(rest, want)
		if !found {
			t.Fatalf("%q is not at its place in:\n%.3000s", want, tree)
		}
	}
}

// Wherever the snap length cuts an exchange, nobody is blamed, nor by the evidence.
func TestACutAnywhereIsNoFault(t *testing.T) {
	gnb, a := synth.New().Link(synth.NGAP, 1, 5001), synth.Flood
	pdu := gnb.Write(a, gnb.Cells(1)).Bytes()
	tap := sbi.Tap{NoAcks: true}
	tap.Open(sbi.CBCF+":50001", sbi.AMF+":8080", sbi.Style{}).Exchange(sbi.Transfer(pdu, a.ID, a.Serial), sbi.Accepted(pdu, a.ID, a.Serial))
	exchange := len(tap.Segments) - 2
	tap.Wait(time.Minute)
	for _, at := range []int{exchange, exchange + 1} {
		segments := slices.Clone(tap.Segments)
		for snap := 1; snap < len(segments[at].Data) && !t.Failed(); snap += 4 {
			segments[at].Snap = snap
			path := testenv.Temp(t, "cut.pcap", sbi.Pcap(segments))
			checkNoBlame(t, analyse(t, "-w", path+"ng", path))
			checkNoBlame(t, analyse(t, path+"ng"))
			if t.Failed() {
				t.Logf("cut after %q", segments[at].Data[:snap])
			}
		}
	}
}

// Never rewrite this file: it stands for what users have stored.
func TestN50EvidenceStillOpens(t *testing.T) {
	d := analyse(t, "testdata/evidence-n50.pcapng")
	expect(t, row{"pdus": row{"n50": 20.0}}, d.Captures[0])
	if len(d.Findings) > 0 || !slices.ContainsFunc(d.Timeline, func(r row) bool { return r["event"] == "reloaded" }) {
		t.Errorf("got %v and %v", d.Findings, d.Timeline)
	}
}

func TestAKeyLogIsChecked(t *testing.T) {
	const key = "-----BEGIN PRIVATE KEY-----\nbWFkZSB1cA==\n"
	for path, want := range map[string]string{
		testenv.Temp(t, "server.key", []byte(key)): "server.key: cannot be read as a key log: it has no TLS secret",
		t.TempDir() + "/absent.log":                "absent.log: cannot be read as a key log",
	} {
		var out, complaints bytes.Buffer
		code := run(t.Context(), []string{"--keylog", path, testenv.Path(t, "testdata/pcaps/flood.pcap")}, console{nil, &out, &complaints}, process{doneReading: func() {}})
		if code != exitUsage || !strings.Contains(complaints.String(), want) || strings.Contains(complaints.String(), "bWFk") {
			t.Errorf("exit %d: %s", code, &complaints)
		}
	}
}

func TestAMessageInTwoFilesCountsOnce(t *testing.T) {
	original := lifeIn(t, sbi.Style{})
	checkLife(t, original, lifeIn(t, sbi.Style{}))
	checkLife(t, original, evidence(t, original))
	checkLife(t, evidence(t, original), evidence(t, original))
}

func TestAConnectionSpansTheFilesOfARing(t *testing.T) {
	var paths []string
	for part := range slices.Chunk(lifeOn(sbi.Style{}).Segments, 7) {
		paths = append(paths, testenv.Temp(t, "ring.pcap", sbi.Pcap(part)))
	}
	slices.Reverse(paths)
	checkLife(t, paths...)
}

func TestSegmentsOfOneOctetAreRead(t *testing.T) {
	gnb, a := synth.New().Link(synth.NGAP, 1, 5001), synth.Flood
	pdu := gnb.Write(a, gnb.Cells(1)).Bytes()
	for _, style := range []sbi.Style{{}, {HTTP1: true}} {
		tap := sbi.Tap{MSS: 1}
		for _, c := range []*sbi.Conn{tap.Open("[fd00::1]:1", "[fd00::2]:2", style), tap.Join("[fd00::1]:3", "[fd00::3]:2").HTTP(style)} {
			c.Exchange(sbi.Transfer(pdu, a.ID, a.Serial), sbi.Accepted(pdu, a.ID, a.Serial))
		}
		path := testenv.Temp(t, "octets.pcap", tap.Pcap())
		expect(t, row{"pdus": row{"n50": 4.0}}, analyse(t, path).Captures[0])
		sameOutcome(t, outcome(t, evidence(t, path)), outcome(t, path))
	}
}
