package export

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

// The fields of each view. Users depend on them: add at the end, and never
// rename or remove. docs/schema.json must follow.

func counts[K cmp.Ordered](e *encoder, name string, tally map[K]int, always bool) {
	e.nested(name, always || len(tally) > 0, func() {
		e.object(func(e *encoder) {
			for _, key := range slices.Sorted(maps.Keys(tally)) {
				e.number(fmt.Sprint(key), tally[key])
			}
		})
	})
}

func (e *encoder) file(f *capture.File) {
	var first, last time.Time
	if f.First != 0 || f.Last != 0 {
		first = time.Unix(0, f.First)
		last = time.Unix(0, f.Last)
	}
	e.text("file", f.Name)
	e.number("packets", f.Packets)
	e.time("first", first)
	e.time("last", last)
	counts(e, "pdus", f.PDUs, true)
	counts(e, "skipped", f.Skipped, true)
	counts(e, "other_sctp_ports", f.OtherPorts, false)
	counts(e, "other_tcp_ports", f.OtherTCPPorts, false)
	counts(e, "encrypted_connections", f.Encrypted, false)
	e.numberIf("missing_octets", f.MissingOctets, f.MissingOctets > 0)
	counts(e, "unknown_link_types", f.OtherLinkTypes, false)
	e.numberIf("missing_tsns", f.MissingTSNs, f.MissingTSNs > 0)
	e.numberIf("drops", f.Drops, f.Drops > 0)
	e.texts("notes", f.Notes)
}

func (e *encoder) place(p track.Place) {
	e.text("file", p.File)
	e.number("frame", int(p.Frame))
}

func (e *encoder) warningID(id track.WarningID) {
	e.number("message_id", id.MessageID)
	e.number("serial", id.Serial)
	e.text("nid", id.NID)
}

func (e *encoder) cell(name string) {
	e.text("cell", name)
	e.text("cell_name", digest.InventoryName(e.report, name))
}

func (e *encoder) cells(cells []string) {
	e.words("cells", cells)
	var names []string
	if slices.ContainsFunc(cells, func(cell string) bool { return digest.InventoryName(e.report, cell) != "" }) {
		names = words.Each(cells, func(cell string) string { return digest.InventoryName(e.report, cell) })
	}
	e.texts("cell_names", names)
}

func cellNames(m *track.MessageRow) []string {
	return words.Each(m.Cells, func(c decode.Cell) string { return c.Name(m.NID) })
}

func (e *encoder) end(name string, at netip.AddrPort) {
	address := ""
	if at.IsValid() {
		address = at.Addr().String()
	}
	e.text(name, address)
	e.numberIf(name+"_port", int(at.Port()), at.Port() != 0)
}

// blankBody lets the header be written from an empty row.
var blankBody = &decode.Body{Details: &decode.Details{}}

func (e *encoder) message(m *track.MessageRow) {
	var src, dst netip.AddrPort
	name := ""
	if m.Body == nil {
		m.Body = blankBody
	} else {
		src, dst, name = m.Src(), m.Dst(), m.Name()
	}
	known := func(f decode.Field) bool { return m.Has(f) || m.Lacks(f) }
	e.place(m.Place)
	e.time("time", m.At)
	e.text("protocol", m.Protocol.String())
	e.end("src", src)
	e.end("dst", dst)
	e.text("name", name)
	e.text("kind", m.Kind.String())
	e.warningID(m.Warning)
	e.numberIf("transaction_id", int(m.TransactionID), m.Has(decode.FieldTransaction))
	e.cells(cellNames(m))
	e.words("areas", words.Each(m.Areas, decode.Area.String))
	e.numberIf("repetition_period", int(m.Period), m.Has(decode.FieldPeriod))
	e.numberIf("broadcasts_requested", int(m.Broadcasts), m.Has(decode.FieldBroadcasts))
	e.flag("concurrent", m.Has(decode.FieldConcurrent), m.Kind == decode.WriteRequest && known(decode.FieldConcurrent) && m.SIB == 0 && !m.Protocol.HasController())
	e.flag("cancel_all", m.Has(decode.FieldCancelAll), m.Kind == decode.CancelRequest && known(decode.FieldCancelAll) || m.Has(decode.FieldCancelAll))
	e.content(digest.WarningType(m), m.Text, m.Language, m.Data, m.Shapes)
	e.numberIf("sib", int(m.SIB), m.SIB != 0)
	e.words("route", words.Each(m.Route, decode.Area.String))
	e.words("unknown_areas", words.Each(m.UnknownAreas, decode.Area.String))
	e.words("empty_nodes", words.Each(m.EmptyNodes, decode.Node.String))
	e.flag("test", true, m.Has(decode.FieldTestFlag))
	e.text("node_id", digest.NodeID(m))
	e.text("node_name", m.NodeName)
	e.text("cause", m.Cause)
	e.text("diagnostics", m.Diagnostics.Words)
	e.texts("defects", words.Each(m.Defects, func(d decode.Defect) string { return d.Text }))
	e.text("incomplete", m.Cut)
	if e.hex {
		e.text("hex", hex.EncodeToString(m.Bytes()))
	}
	if e.trees {
		e.nested("tree", true, func() { e.ie(m.Tree()) })
	}
	e.envelope(m)
	e.text("text_note", m.TextNote)
	e.numberIf("old_serial", int(m.OldSerial), m.Has(decode.FieldOldSerial))
	objects(e, "failures", m.Failures, func(f decode.CellFailure) {
		e.text("cell", words.When(f.Cell != 0, f.Cell.String()))
		e.text("area", words.When(f.Cell == 0, f.Area.String()))
		e.text("cause", f.Cause)
	})
	e.flag("data_lost", m.DataLost, m.Kind == decode.Restart && m.Protocol.HasController() && known(decode.FieldRecovery))
	e.text("channel", m.Channel.String())
	e.flag("emergency", m.Emergency, m.Has(decode.FieldBroadcastType))
	e.numberIf("warning_period", int(m.WarningPeriod), m.Has(decode.FieldWarningPeriod))
}

func (e *encoder) content(warningType, text, language, data string, shapes []decode.Shape) {
	e.text("warning_type", warningType)
	e.text("text", text)
	e.text("language", language)
	e.text("data", data)
	objects(e, "shapes", shapes, func(s decode.Shape) {
		e.text("type", shapeType(s))
		e.array("points", len(s.Points), func(i int) { e.buffer = fmt.Appendf(e.buffer, "[%.6f,%.6f]", s.Points[i][0], s.Points[i][1]) })
		e.decimal("radius_km", s.RadiusKm, s.Circle)
	})
}

func shapeType(s decode.Shape) string {
	if s.Circle {
		return "circle"
	}
	return "polygon"
}

func (e *encoder) ie(n *decode.IE) {
	e.object(func(e *encoder) {
		e.text("name", n.Name)
		e.numberIf("id", n.ID, n.Criticality != "")
		e.text("criticality", n.Criticality)
		e.text("value", n.Value)
		e.text("meaning", n.Meaning)
		e.numberIf("bit_offset", n.Bit, n.Bits > 0)
		e.numberIf("bit_length", n.Bits, n.Bits > 0)
		e.texts("defects", n.Defects)
		e.array("children", len(n.Children), func(i int) { e.ie(n.Children[i]) })
	})
}

func (e *encoder) warning(w *track.WarningRow) {
	e.warningID(w.WarningID)
	e.text("category", w.Category)
	e.text("scope", w.Scope)
	e.number("message_code", w.MessageCode)
	e.number("update_number", w.UpdateNumber)
	e.text("status", w.Status)
	e.content(w.WarningType, w.Text, w.Language, w.Data, w.Shapes)
	e.texts("other_texts", w.OtherTexts)
	e.number("repetition_period", w.Period)
	e.number("broadcasts_requested", w.Broadcasts)
	e.time("requested", w.Requested)
	e.time("first_on_air", w.FirstOnAir)
	e.time("last_on_air", w.LastOnAir)
	e.number("cell_count", w.Cells)
	e.number("cells_confirmed", w.Confirmed)
	counts(e, "cells_by_state", w.ByState, true)
	e.seconds("delay_first_seconds", w.FirstCell)
	e.seconds("delay_median_seconds", w.MedianCell)
	e.seconds("delay_last_seconds", w.LastCell)
	objects(e, "hops", w.Hops, func(h track.Hop) {
		e.text("hop", h.Name)
		e.texts("protocols", h.Protocols)
		e.number("nodes_asked", h.Nodes)
		e.number("nodes_accepted", h.Accepted)
		e.number("cells_asked", h.Cells)
		e.number("cells_confirmed", h.Confirmed)
		e.seconds("delay_seconds", h.Delay)
		e.seconds("response_seconds", h.Response)
	})
	objects(e, "areas", w.Areas, func(a track.AreaState) {
		e.text("area", a.Area)
		e.text("state", a.State)
	})
	objects(e, "answers", w.Answers, func(a track.Answer) {
		e.time("time", a.Time)
		e.text("node", a.Node)
		e.text("request", a.Request)
		e.text("cause", a.Cause)
		e.texts("unknown_areas", a.UnknownAreas)
	})
	e.text("text_note", w.TextNote)
	objects(e, "generations", w.Generations, func(g track.Generation) {
		e.text("generation", g.Name)
		e.number("cell_count", g.Cells)
		e.number("cells_confirmed", g.Confirmed)
		e.number("cells_on_air", g.OnAir)
	})
}

func (e *encoder) lifecycle(l *track.Lifecycle) {
	e.cell(l.Cell)
	e.warningID(l.WarningID)
	e.text("state", l.State.String())
	e.flag("inferred", l.Inferred, true)
	e.text("node", l.Node)
	e.text("protocol", l.Protocol)
	e.time("started", l.Started)
	e.time("ended", l.Ended)
	e.seconds("on_air_seconds", l.OnAir)
	e.number("broadcasts", l.Broadcasts)
}

func (e *encoder) missed(m *track.Missed) {
	site := ""
	entry := e.report.Inventory(m.Cell)
	if entry != nil {
		site = entry.Site
	}
	e.warningID(m.WarningID)
	e.cell(m.Cell)
	e.text("site", site)
	e.text("node", m.Node)
	e.text("node_name", m.NodeName)
	e.text("reason", m.Reason)
	e.time("since", m.Since)
	e.time("until", m.Until)
	e.seconds("seconds", m.Duration)
	e.flag("certain", m.Certain, true)
	e.evidence(m.Evidence)
	e.text("cause", m.Cause)
}

func (e *encoder) event(v *track.Event) {
	e.time("time", v.Time)
	e.place(v.Place)
	e.text("protocol", v.Protocol)
	e.text("node", v.Node)
	e.cell(v.Cell)
	e.warningID(v.WarningID)
	e.text("event", v.Event)
	e.flag("inferred", v.Inferred, true)
	e.text("detail", v.Detail)
}

func (e *encoder) finding(f *track.Finding) {
	e.text("rule", f.Rule)
	e.text("severity", f.Severity.String())
	e.flag("certain", f.Certain, true)
	e.time("time", f.Time)
	e.place(f.Place)
	e.text("protocol", f.Protocol)
	e.text("node", f.Node)
	e.text("peer", f.Peer)
	e.warningID(f.WarningID)
	e.cells(f.Cells)
	e.text("summary", f.Summary)
	e.text("spec", f.Spec)
	e.evidence(f.Evidence)
}

// evidence is for people in a sheet, and for programs elsewhere.
func (e *encoder) evidence(places []track.Place) {
	if e.syntax != asCells {
		objects(e, "evidence", places, e.place)
		return
	}
	severalFiles := len(e.report.Capture().Files) > 1
	e.texts("evidence", words.Each(places, func(p track.Place) string { return "frame " + digest.FrameName(p, severalFiles) }))
}

func (e *encoder) node(n *track.NodeRow) {
	e.text("node", n.Node)
	e.text("name", n.Name)
	e.text("role", n.Role)
	e.text("protocol", n.Protocol)
	e.words("addresses", n.Addresses)
	e.words("tracking_areas", n.TrackingAreas)
	e.cells(n.Cells)
	e.number("requests", n.Requests)
	e.number("answered", n.Answered)
	e.seconds("response_min_seconds", n.Fastest)
	e.seconds("response_median_seconds", n.Median)
	e.seconds("response_max_seconds", n.Slowest)
}

func (e *encoder) arrow(m *track.MessageRow) {
	if m.Body == nil {
		m.Body = blankBody
	}
	e.time("time", m.At)
	e.place(m.Place)
	e.text("protocol", m.Protocol.String())
	e.text("from", m.Sender.Node)
	e.text("to", m.Receiver.Node)
	e.text("kind", m.Kind.String())
	e.warningID(m.Warning)
	e.words("findings", words.Each(m.Findings, func(f *track.Finding) string { return f.Rule }))
}
