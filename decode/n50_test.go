package decode_test

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/dev/sbi"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func n50Write() (pdu []byte, request, answer sbi.Message) {
	gnb := link(synth.NGAP)
	pdu = gnb.Write(flood, gnb.Cells(1, 2)).Bytes()
	return pdu, sbi.Transfer(pdu, flood.ID, flood.Serial), sbi.Accepted(pdu, flood.ID, flood.Serial)
}

func overN50(t *testing.T, request, answer sbi.Message) []decode.Message {
	t.Helper()
	var tap sbi.Tap
	tap.Open(sbi.CBCF+":50001", sbi.AMF+":8080", sbi.Style{}).Exchange(request, answer)
	messages, _, err := testenv.Decode(testenv.Inputs(tap.Pcap())...)
	if err != nil {
		t.Fatal(err)
	}
	return messages
}

func TestSloppyEnvelopesGiveTheSameWarning(t *testing.T) {
	pdu, plain, answer := n50Write()
	for name, request := range map[string]sbi.Message{
		"regular":          plain,
		"other Content-Id": plain.Replace("Content-Id: n2", "Content-ID: <ngap>"),
		"no part headers":  plain.Replace("Content-Type: application/vnd.3gpp.ngap\r\nContent-Id: n2\r\n", ""),
		"no last boundary": plain.Replace("--b7--\r\n", ""),
		"other container":  plain.Replace(`"n2Information":`, `"n2InfoContainer":`),
		"empty members":    plain.Replace(`{"ratSelector"`, `{"taiList":null,"globalRanNodeList":[],"supportedFeatures":"","ratSelector"`),
		"spread out":       plain.Replace(`,"`, ",\n\t\""),
		"PDU first": {Headers: plain.Headers, Body: fmt.Appendf(nil, "--x\r\nContent-Id: n2\r\n\r\n%s\r\n--x\r\n\r\n%s\r\n--x--",
			pdu, bytes.Split(plain.Body, []byte("\r\n"))[3])},
	} {
		got := overN50(t, request, answer)
		if len(got) != 2 || got[0].Kind != decode.WriteRequest || got[0].Text != flood.Text || !bytes.Equal(got[0].Payload(), pdu) || !got[1].Accepted {
			t.Errorf("%s: got %+v", name, got)
			continue
		}
		for _, d := range got[0].Defects {
			if d.Kind != decode.IrregularEnvelope {
				t.Errorf("%s: %v", name, d)
			}
		}
	}
}

func TestAPDUThatNoNodeCanUseIsDiagnosed(t *testing.T) {
	pdu, request, answer := n50Write()
	for want, part := range map[string]string{
		"hex text":        strings.ToUpper(hex.EncodeToString(pdu)),
		"base64 text":     base64.StdEncoding.EncodeToString(pdu),
		"U+FFFD":          string([]rune(string(pdu[1:]))),
		"lacks the first": string(pdu[1:]),
		"is JSON":         `{"text":"flood"}`,
		"an empty one":    "",
	} {
		m := overN50(t, request.Replace(string(pdu), part), answer)[0]
		if m.Kind != decode.WriteRequest || m.MessageID != flood.ID || len(m.Defects) != 1 || !strings.Contains(fmt.Sprint(m.Defects), want) || m.Lacks(decode.FieldList) {
			t.Errorf("%s: got %v %d %v", want, m.Kind, m.MessageID, m.Defects)
		}
	}
}

// A status that is an index into a table which the capture never saw is absent.
func TestOutcomesWithAndWithoutAStatus(t *testing.T) {
	_, request, accepted := n50Write()
	for _, c := range []struct {
		answer        sbi.Message
		with, without decode.Outcome
	}{
		{accepted, decode.Done, decode.Done},
		{sbi.Status(200, "{}"), decode.Done, decode.Unread},
		{sbi.Refused(7), decode.Refused, decode.Refused},
		{sbi.Status(503, `{"cause":"NF_CONGESTION"}`), decode.Refused, decode.Refused},
		{sbi.Status(504, `{"status":504}`), decode.TimedOut, decode.TimedOut},
		{sbi.Status(504, `{"status":504,"cause":"TARGET_NF_NOT_REACHABLE"}`), decode.Refused, decode.Refused},
		{sbi.Status(307, "").With("location", "http://amf2"), decode.TryAgain, decode.TryAgain},
	} {
		blind := sbi.Message{Headers: append([]string{"x-unknown", ""}, c.answer.Headers[2:]...), Body: c.answer.Body}
		with, without := overN50(t, request, c.answer)[1], overN50(t, request, blind)[1]
		if with.Envelope.Outcome != c.with || without.Envelope.Outcome != c.without || without.MessageID != flood.ID {
			t.Errorf("%s: got %d and %d", c.answer, with.Envelope.Outcome, without.Envelope.Outcome)
		}
	}
}

func TestOtherServicesGiveNoMessage(t *testing.T) {
	mention := sbi.Status(200, `{"nfServices":[{"defaultNotificationSubscriptions":[{"n2InformationClass":"PWS"}]}]}`)
	for _, request := range []sbi.Message{sbi.Subscriber(), sbi.Positioning(), sbi.Subscribe("NRPPa"), sbi.Unsubscribe()} {
		got := overN50(t, request, mention)
		if len(got) > 0 {
			t.Errorf("%s gives a %s", request.Header(":path"), got[0].Kind)
		}
	}
}

func FuzzN50(f *testing.F) {
	_, request, answer := n50Write()
	gnb := link(synth.NGAP)
	f.Add(request.Replace(`{"rat`, `{"taiList":[{"plmnId":{"mcc":"001","mnc":"01"},"tac":"0001"}],"rat`).Body, answer.Body)
	f.Add(request.Replace(`{"rat`, `{"globalRanNodeList":[{"plmnId":{"mcc":"001","mnc":"01"},"ngeNbId":"MacroNGeNB-1"}],"rat`).Body, sbi.Refused(3).Body)
	f.Add(sbi.Notify(gnb.Restart(gnb.Cells(1), 7).Bytes(), 0, 0).Body, []byte(nil))
	f.Add(sbi.Subscribe("PWS").Body, sbi.Subscribed().Body)
	f.Fuzz(func(t *testing.T, asked, answered []byte) {
		request.Body, answer.Body = asked, answered
		for _, m := range overN50(t, request, answer) {
			var check func(*decode.IE)
			check = func(n *decode.IE) {
				if n.Bit < 0 || n.Bits < 0 || n.Bit+n.Bits > 8*len(m.Bytes()) {
					t.Errorf("%s lies at %d+%d in %d octets", n.Name, n.Bit, n.Bits, len(m.Bytes()))
				}
				for _, child := range n.Children {
					check(child)
				}
			}
			check(m.Tree())
		}
	})
}
