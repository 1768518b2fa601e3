package capturetest

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/internal/history"
)

// protocols wants each text that does not begin with "other".
var protocols = []capture.Protocol{{
	Name: "s1ap", PPID: 18, Port: 36412,
	Wanted: func(head []byte) bool { return !bytes.HasPrefix(head, []byte("other")) },
}}

// Reading is all that capture.Read gives.
type Reading struct {
	*capture.Summary
	PDUs []capture.PDU
	// Links are those with a PDU, then the other troubled ones.
	Links []*capture.Association
}

// ReadPackets reads a file for each list of packets.
func ReadPackets(t testenv.Failer, files ...[]Packet) *Reading {
	t.Helper()
	var contents [][]byte
	for _, packets := range files {
		contents = append(contents, Pcap(packets))
	}
	return ReadInputs(t, testenv.Inputs(contents...)...)
}

// ReadInputs reads captures whose PDUs are texts.
func ReadInputs(t testenv.Failer, inputs ...capture.Input) *Reading {
	t.Helper()
	r := &Reading{}
	var err error
	r.Summary, err = capture.Read(context.Background(), inputs, capture.Options{Protocols: protocols}, func(p *capture.PDU) error {
		r.PDUs = append(r.PDUs, capture.PDU{Origin: p.Keep(), Protocol: p.Protocol, Data: bytes.Clone(p.Data), Cut: p.Cut})
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	listed := map[*capture.Association]bool{}
	list := func(a *capture.Association) {
		if !listed[a] {
			listed[a] = true
			r.Links = append(r.Links, a)
		}
	}
	for _, p := range r.PDUs {
		list(p.Association())
	}
	for _, a := range r.Troubled() {
		list(a)
	}
	for _, a := range r.Links {
		if a.Eventful() != a.History().Eventful() {
			t.Fatal("Eventful contradicts the history: ", r.Story())
		}
	}
	return r
}

// Evidence writes all of it as an evidence capture.
func (r *Reading) Evidence(t testenv.Failer) []byte {
	t.Helper()
	var file bytes.Buffer
	w, err := capture.NewWriter(&file, protocols, r.Start, r.End)
	for i := 0; i < len(r.PDUs) && err == nil; i++ {
		err = w.Write(&r.PDUs[i], nil)
	}
	for i := 0; i < len(r.Links) && err == nil; i++ {
		err = w.WriteHistory(r.Links[i])
	}
	if err == nil {
		err = w.Flush()
	}
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// Texts lists the PDUs, each behind the number of its link.
func (r *Reading) Texts() string {
	var texts []string
	for _, p := range r.PDUs {
		texts = append(texts, fmt.Sprintf("%d:%s", slices.Index(r.Links, p.Association()), p.Data))
	}
	return strings.Join(texts, " ")
}

// Story words the links' histories, leaving out what is as it should be.
func (r *Reading) Story() string {
	var links []string
	for _, a := range r.Links {
		links = append(links, story(a.History()))
	}
	return strings.Join(links, " | ")
}

func story(l *history.Link) string {
	name := func(side int) string {
		if l.Ends[side].Port() == protocols[0].Port {
			return "server"
		}
		return "client"
	}
	var facts []string
	for _, o := range l.Outages {
		kind := [...]string{"aborted", "shut down", "unanswered", "refused", "not yet up", "restarted"}[o.Kind]
		if o.Kind != history.NotYetUp {
			kind = name(o.By) + " " + kind
		}
		facts = append(facts, fmt.Sprintf("%s %s-%s", kind, seconds(o.From), seconds(o.To)))
	}
	var gaps []string
	for side, way := range l.Ways {
		if way.Blind {
			gaps = append(gaps, name(side)+" blind")
		}
		for _, g := range way.Gaps {
			kind := [...]string{"skipped", "dropped", "heartbeat", "pause", "seam"}[g.Kind]
			gaps = append(gaps, fmt.Sprintf("%s %s %s-%s", name(side), kind, seconds(g.From), seconds(g.To)))
		}
	}
	slices.SortStableFunc(gaps, func(a, b string) int { return int(a[0]) - int(b[0]) })
	facts = append(facts, gaps...)
	if l.Flaps > 0 {
		facts = append(facts, fmt.Sprint(l.Flaps, " flaps"))
	}
	if l.Lossy {
		facts = append(facts, "lossy")
	}
	return strings.Join(facts, ", ")
}

func seconds(t int64) string {
	if t == history.Never {
		return "never"
	}
	return strconv.FormatInt((t-Nanoseconds(0)+5e8)/1e9, 10)
}
