package rules_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/http2"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/dev/sbi"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/track"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
)

const (
	cbcfEnd, amfEnd, scpEnd = sbi.CBCF + ":50001", sbi.AMF + ":8080", sbi.SCP + ":8080"
	secondAMF               = "10.1.0.2"
)

// n50Scene is a CBCF and an AMF, and behind that the gNB of an NGAP scene.
type n50Scene struct {
	*Scene
	tap      sbi.Tap
	down, up *sbi.Conn
}

func newN50Scene() *n50Scene {
	s := &n50Scene{Scene: NewScene(NGAP)}
	s.down, s.up = s.open(cbcfEnd, amfEnd), s.open(sbi.AMF+":50001", sbi.CBCF+":8080")
	s.tap.Wait(time.Minute)
	return s
}

func (s *n50Scene) open(client, server string) *sbi.Conn {
	return s.tap.Open(client, server, sbi.Style{})
}

func (s *n50Scene) transfer(a synth.Alert) sbi.Message {
	return sbi.Transfer(s.Write(a, s.All).Bytes(), a.ID, a.Serial)
}

func (s *n50Scene) accepted(a synth.Alert) sbi.Message {
	return sbi.Accepted(s.Write(a, s.All).Bytes(), a.ID, a.Serial)
}

func (s *n50Scene) start(a synth.Alert) { s.down.Exchange(s.transfer(a), s.accepted(a)) }

func (s *n50Scene) completed(a synth.Alert, w synth.Where) sbi.Message {
	return sbi.Notify(s.Completed(a, w).Bytes(), a.ID, a.Serial)
}

func (s *n50Scene) notify(m sbi.Message) { s.up.Exchange(m, sbi.Status(204, "")) }

// unseen leaves out of the capture the data that a story sends.
func (s *n50Scene) unseen(story func()) {
	from := len(s.tap.Segments)
	story()
	kept := slices.DeleteFunc(s.tap.Segments[from:], func(segment sbi.Segment) bool { return len(segment.Data) > 0 })
	s.tap.Segments = s.tap.Segments[:from+len(kept)]
}

// below has the AMF's link to the gNB go on from the present time, in a file of its own.
func (s *n50Scene) below(story func()) {
	s.Wait(s.tap.Now - s.Now())
	story()
	s.tap.Now = s.Now()
}

// connectGNB also relays a warning, which shows that the two files' clocks agree.
func (s *n50Scene) connectGNB() {
	s.below(func() { s.Send(s.Setup("site", 7, None)) })
	s.start(Storm)
	s.below(func() { s.Start(Storm, s.All, s.All) })
	s.tap.Wait(time.Minute)
}

func (s *n50Scene) Report(t *testing.T) *track.Report {
	s.tap.Wait(2 * time.Minute)
	s.Wait(s.tap.Now - s.Now())
	return testenv.Analyse(t, s.Options, testenv.Inputs(s.tap.Pcap(), s.Bytes())...)
}

// retold is an NGAP story as a CBCF sees it, whose AMF accepts and reports everything.
func retold(t *testing.T, c ruleCase, hit bool) *track.Report {
	original, s := NewScene(NGAP), newN50Scene()
	c.story(original, hit)
	messages, _, err := testenv.Decode(testenv.Inputs(original.Bytes())...)
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range messages {
		s.tap.Now = max(s.tap.Now, time.Unix(0, m.Time).Sub(synth.Start))
		switch {
		case m.Kind == decode.WriteRequest, m.Kind == decode.CancelRequest:
			s.down.Exchange(sbi.Transfer(m.Bytes(), m.MessageID, m.Serial), sbi.Accepted(m.Bytes(), m.MessageID, m.Serial))
		case m.Kind.IsWarning():
			s.notify(sbi.Notify(m.Bytes(), m.MessageID, m.Serial))
		}
	}
	s.Options = original.Options
	return s.Report(t)
}

// n50Case is a ruleCase of what only N50 has, or has in its own way.
type n50Case struct {
	want, says string
	story      func(s *n50Scene, hit bool)
}

func gnbJSON(id int) string {
	return fmt.Sprintf(`{"plmnId":{"mcc":"001","mnc":"01"},"gNbId":{"bitLength":24,"gNBValue":"%06x"}}`, id)
}

// changed is a case in which only a text of the request's JSON differs.
func changed(want, says, old, with string) n50Case {
	return n50Case{want, says, func(s *n50Scene, hit bool) {
		s.down.Exchange(s.transfer(Flood).Replace(old, Pick(hit, with, old)), s.accepted(Flood))
	}}
}

// answered is a case in which only the answer differs.
func answered(want, says string, change func(accepted sbi.Message) sbi.Message) n50Case {
	return n50Case{want, says, func(s *n50Scene, hit bool) {
		s.down.Exchange(s.transfer(Flood), Pick(hit, change(s.accepted(Flood)), s.accepted(Flood)))
	}}
}

func adding(member string) func(sbi.Message) sbi.Message {
	return func(m sbi.Message) sbi.Message { return m.Replace(`"pwsRspData":{`, `"pwsRspData":{`+member+",") }
}

func instead(other sbi.Message) func(sbi.Message) sbi.Message {
	return func(sbi.Message) sbi.Message { return other }
}

var n50Cases = []n50Case{
	changed("envelope-mismatch error", "messageIdentifier is 4372", `"messageIdentifier":4371`, `"messageIdentifier":4372`),
	changed("envelope-mismatch error", "ngapMessageType is 32", `"ngapMessageType":51`, `"ngapMessageType":32`),
	changed("irregular-envelope info", "a number was due", `"serialNumber":16400`, `"serialNumber":"16400"`),
	changed("irregular-envelope info", "lacks ngapMessageType", `"ngapMessageType":51,`, ""),
	answered("request-rejected error", "AMF capacity exceeded, status 403", instead(sbi.Refused(7))),
	answered("request-rejected error", "status 501", instead(sbi.Status(501, "{}"))),
	answered("request-rejected error", "may still have acted", instead(sbi.Status(408, `{"detail":"timeout"}`))),
	answered("request-rejected error", "The proxy 10.1.0.1", instead(sbi.Status(503, "").With("server", "SCP-1"))),
	answered("request-rejected info?", "no second try", instead(sbi.Status(307, "").With("location", "http://"+secondAMF))),
	answered("unknown-tracking-area warning", "tai:001-01-000008", adding(`"unknownTAIList":[{"plmnId":{"mcc":"001","mnc":"01"},"tac":"000008"}]`)),
	answered("no-subscription warning", "there is no subscription", adding(`"n2PwsSubMissInd":true`)),
	answered("response-mismatch error", "was due", func(m sbi.Message) sbi.Message { return m.Replace("16400", "16401") }),
	{"no-subscription warning?", "its only subscription", func(s *n50Scene, hit bool) {
		s.down.Exchange(sbi.Subscribe("PWS"), sbi.Status(500, ""))
		if !hit {
			s.down.Exchange(sbi.Subscribe("PWS"), sbi.Subscribed())
		}
		s.start(Flood)
	}},
	{"no-response error", "a response was due within 10 s", func(s *n50Scene, hit bool) {
		s.down.Ask(s.transfer(Flood))
		s.Options.Timeout = Pick(hit, 0, time.Hour)
	}},
	{"slow-response warning", "after 10.1 s", func(s *n50Scene, hit bool) {
		stream := s.down.Ask(s.transfer(Flood))
		s.tap.Wait(Pick(hit, 10100*time.Millisecond, 9900*time.Millisecond))
		s.down.Answer(stream, s.accepted(Flood))
	}},
	{"unexpected-response warning", "has no request for it", func(s *n50Scene, hit bool) {
		s.down.Exchange(Pick(hit, sbi.Positioning(), s.transfer(Flood)), s.accepted(Flood))
	}},
	{"capture-gap warning", "missed data from AMF", func(s *n50Scene, hit bool) {
		stream := s.down.Ask(s.transfer(Flood))
		answer := func() { s.down.Answer(stream, s.accepted(Flood)) }
		Pick(hit, func() { s.unseen(answer) }, answer)()
		s.start(Storm)
	}},
	{"capture-gap warning", "only the start", func(s *n50Scene, hit bool) {
		request := len(s.tap.Segments)
		s.start(Flood)
		s.tap.Segments[request].Snap = Pick(hit, len(s.tap.Segments[request].Data)-50, 0)
	}},
	{"link-down warning", "was aborted", func(s *n50Scene, hit bool) {
		s.up.Close(sbi.Client)
		stream := s.down.Ask(s.transfer(Flood))
		if !hit {
			s.down.Answer(stream, s.accepted(Flood))
		}
		s.down.Put(sbi.Server, sbi.RST, nil)
	}},
	{"link-down warning", "fell silent", func(s *n50Scene, hit bool) {
		s.tap.NoAcks = true
		stream := s.down.Ask(s.transfer(Flood))
		request := s.tap.Segments[len(s.tap.Segments)-1]
		for range Pick(hit, 5, 1) {
			s.tap.Wait(time.Second)
			s.tap.Repeat(request)
		}
		if !hit {
			s.down.Answer(stream, s.accepted(Flood))
		}
	}},
	{"link-down warning", "could not be set up", func(s *n50Scene, hit bool) {
		s.start(Flood)
		s.notify(s.completed(Flood, s.All))
		s.down.Close(sbi.Server)
		s.up.Close(sbi.Client)
		s.tap.Wait(time.Minute)
		again := s.tap.Join(sbi.CBCF+":50002", amfEnd)
		again.Put(sbi.Client, sbi.SYN, nil)
		again.Put(sbi.Server, Pick[byte](hit, sbi.RST, sbi.SYN)|sbi.ACK, nil)
	}},
	{"missing-completed-area-list error", "gnb:001-01-411", func(s *n50Scene, hit bool) {
		s.start(Flood)
		s.notify(s.completed(Flood, None).Replace(`"pwsInfo":{`, `"pwsInfo":{"bcEmptyAreaList":[`+gnbJSON(Pick(hit, 411, 412))+`],`))
	}},
	{"missing-completed-area-list error", "gnb:001-01-411", func(s *n50Scene, hit bool) {
		s.start(Flood)
		s.notify(s.completed(Flood, Pick(hit, None, s.All)).Replace(`{"n2Notify`, `{"ranNodeId":`+gnbJSON(411)+`,"n2Notify`))
	}},
	{"cancel-not-confirmed error?", "", func(s *n50Scene, hit bool) {
		s.start(Flood)
		s.notify(s.completed(Flood, s.All))
		cancel := s.Cancel(Flood, s.All).Bytes()
		s.down.Exchange(sbi.Transfer(cancel, Flood.ID, Flood.Serial), sbi.Accepted(cancel, Flood.ID, Flood.Serial))
		report := sbi.Notify(s.Cancelled(Flood, Pick(hit, None, s.All), 1).Bytes(), Flood.ID, Flood.Serial)
		s.notify(report.Replace(`{"n2Notify`, `{"ranNodeId":`+gnbJSON(411)+`,"n2Notify`))
	}},
	{"error-indication warning", "not understood", func(s *n50Scene, hit bool) {
		s.start(Flood)
		response := s.Completed(Flood, s.All)
		s.notify(sbi.Notify(Pick(hit, response.With(s.Diagnostics(s.Write(Flood, s.All))), response).Bytes(), Flood.ID, Flood.Serial))
	}},
	{"not-forwarded error", "none followed on NGAP to gnb:001-01-411", func(s *n50Scene, hit bool) {
		s.connectGNB()
		request := sbi.Transfer(s.Write(Flood, s.Tracking(7)).Bytes(), Flood.ID, Flood.Serial)
		nodes := `"globalRanNodeList":[` + gnbJSON(413) + "," + gnbJSON(Pick(hit, 411, 412)) + "]"
		s.down.Exchange(request.Replace(`"ratSelector":"NR"`, nodes), s.accepted(Flood))
	}},
	{"not-forwarded error", "none followed", func(s *n50Scene, hit bool) {
		s.connectGNB()
		request := sbi.Transfer(s.Write(Flood, s.Tracking(7)).Bytes(), Flood.ID, Flood.Serial)
		s.down.Exchange(request.Replace(`"NR"`, Pick(hit, `"NR"`, `"E-UTRA"`)), s.accepted(Flood))
	}},
	{"changed-in-relay error", "where N50 had", func(s *n50Scene, hit bool) {
		s.start(Flood)
		s.below(func() { s.Start(Pick(hit, Reworded(Flood), Flood), s.All, s.All) })
	}},
	{"cell-not-started error, overstated-completion error", "as started in 1 cell", func(s *n50Scene, hit bool) {
		s.connectGNB()
		s.start(Flood)
		s.below(func() { s.Start(Flood, s.All, Pick(hit, s.Two, s.All)) })
		s.notify(s.completed(Flood, s.All))
	}},
}

// These rules are about answers or links, so that NGAP's story cannot be retold.
var notRetold = []string{"no-response", "slow-response", "unexpected-response", "response-mismatch", "error-indication", "capture-gap", "link-down", "missing-completed-area-list"}

func TestEachRuleHasAHitAndANearMissOnN50(t *testing.T) {
	shown := map[string]bool{"clock-skew": true}
	check := func(want, says string, beside []string, run func(t *testing.T, hit bool) *track.Report) {
		wanted := strings.Split(want, ", ")
		rule := strings.Fields(wanted[len(wanted)-1])[0]
		t.Run(rule, func(t *testing.T) {
			for _, hit := range []bool{false, true} {
				report := run(t, hit)
				got, due := Verdicts(report, Pick(strings.Contains(want, " info"), rule, "")), slices.Sorted(slices.Values(slices.Concat(beside, Pick(hit, wanted, nil))))
				if !slices.Equal(got, due) || hit && !strings.Contains(Summaries(report), says) {
					t.Errorf("hit=%v: got %q, want %q and %q%s", hit, got, due, says, Summaries(report))
				}
				for f := range report.Findings() {
					shown[f.Rule] = shown[f.Rule] || f.Protocol == "n50" && f.Spec != ""
				}
			}
		})
	}
	for _, c := range ruleCases {
		if slices.Contains(c.on, NGAP) && slices.Contains(c.on, SBcAP) && !slices.Contains(notRetold, c.rule()) && c.variant != "pool" {
			check(c.want, c.says, c.beside, func(t *testing.T, hit bool) *track.Report { return retold(t, c, hit) })
		}
	}
	for _, c := range n50Cases {
		check(c.want, c.says, nil, func(t *testing.T, hit bool) *track.Report {
			s := newN50Scene()
			c.story(s, hit)
			return s.Report(t)
		})
	}
	for _, rule := range track.Rules() {
		for _, clause := range rule.Clauses() {
			if slices.Contains(clause.Protocols, "N50") && !shown[rule.ID] {
				t.Errorf("no case shows %s", rule.ID)
			}
		}
	}
}

func viaProxy(m sbi.Message, amf string) sbi.Message {
	return m.With("3gpp-sbi-target-apiroot", "http://"+amf+":8080")
}

// proxied passes a request and its answer over both legs of a proxy.
func proxied(near, far *sbi.Conn, request, answer sbi.Message, target string) {
	stream := near.Ask(viaProxy(request, target))
	far.Exchange(request, answer)
	near.Answer(stream, answer)
}

func TestARequestCountsOnce(t *testing.T) {
	for name, c := range map[string]struct {
		story func(s *n50Scene)
		// asked counts the AMFs, and aside the messages that do not count.
		asked, aside    int
		state, verdicts string
	}{
		"both legs of a proxy": {func(s *n50Scene) {
			proxied(s.open(cbcfEnd, scpEnd), s.open(sbi.SCP+":50002", amfEnd), s.transfer(Flood), s.accepted(Flood), sbi.AMF)
			proxied(s.open(sbi.AMF+":50003", scpEnd), s.open(sbi.SCP+":50004", sbi.CBCF+":8080"), s.completed(Flood, s.All), sbi.Status(204, ""), sbi.CBCF)
		}, 1, 4, "broadcasting", ""},
		"a refusal on both legs": {func(s *n50Scene) {
			proxied(s.open(cbcfEnd, scpEnd), s.open(sbi.SCP+":50002", amfEnd), s.transfer(Flood), sbi.Refused(7), sbi.AMF)
		}, 1, 2, "not-started", "request-rejected error"},
		"two AMFs behind one address": {func(s *n50Scene) {
			near := s.open(cbcfEnd, scpEnd)
			near.Exchange(viaProxy(s.transfer(Flood), sbi.AMF), s.accepted(Flood))
			s.open(sbi.SCP+":50004", sbi.CBCF+":8080").Exchange(s.completed(Flood, s.All), sbi.Status(204, ""))
			near.Exchange(viaProxy(s.transfer(Flood), secondAMF), s.accepted(Flood))
		}, 2, 0, "broadcasting", ""},
		"the same, joined mid-stream": {func(s *n50Scene) {
			near := s.tap.Join(cbcfEnd, scpEnd).HTTP(sbi.Style{})
			for _, amf := range []string{sbi.AMF, secondAMF} {
				near.Frames(sbi.Client, near.NewStream(), viaProxy(s.transfer(Storm), amf))
			}
			near.Exchange(viaProxy(s.transfer(Flood), sbi.AMF), s.accepted(Flood))
			s.open(sbi.SCP+":50004", sbi.CBCF+":8080").Exchange(s.completed(Flood, s.All), sbi.Status(204, ""))
			near.Exchange(viaProxy(s.transfer(Flood), secondAMF), s.accepted(Flood))
		}, 1, 0, "broadcasting", ""},
		"redirected": {func(s *n50Scene) {
			s.down.Exchange(s.transfer(Flood), sbi.Status(308, "").With("location", "http://"+secondAMF))
			s.open(cbcfEnd, secondAMF+":8080").Exchange(s.transfer(Flood), s.accepted(Flood))
		}, 1, 2, "accepted", ""},
		"refused stream": {func(s *n50Scene) {
			s.down.Reset(sbi.Server, s.down.Ask(s.transfer(Flood)), http2.ErrCodeRefusedStream)
			s.start(Flood)
		}, 1, 2, "accepted", ""},
		"gone away": {func(s *n50Scene) {
			s.down.Ask(s.transfer(Flood))
			s.down.GoAway(0)
			s.down.Close(sbi.Server)
			s.open(sbi.CBCF+":50002", amfEnd).Exchange(s.transfer(Flood), s.accepted(Flood))
		}, 1, 2, "accepted", ""},
		"a connection for each request": {func(s *n50Scene) {
			for n := range 8 {
				c := s.open(fmt.Sprint(sbi.CBCF, ":", 40000+n), amfEnd)
				c.Exchange(Pick(n == 0, s.transfer(Flood), sbi.Subscribe("PWS")), Pick(n == 0, s.accepted(Flood), sbi.Subscribed()))
				c.Close(n % 2)
			}
		}, 1, 0, "accepted", ""},
	} {
		t.Run(name, func(t *testing.T) {
			s := newN50Scene()
			c.story(s)
			report, aside := s.Report(t), 0
			for m := range report.Messages() {
				aside += Pick(m.SetAside != "", 1, 0)
			}
			asked := report.Warnings()[0].Hops[0].Nodes
			if got := States(report, Flood); asked != c.asked || aside != c.aside || got != strings.Join(slices.Repeat([]string{c.state}, 3), " ") {
				t.Errorf("%d were asked, %d messages are set aside, and the cells are %s", asked, aside, got)
			}
			if got := strings.Join(Verdicts(report, ""), ", "); got != c.verdicts {
				t.Errorf("got %s%s", cmp.Or(got, "no finding"), Summaries(report))
			}
		})
	}
}
