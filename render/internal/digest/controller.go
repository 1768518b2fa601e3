package digest

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track"
)

// GenerationWords gives the reach of a warning that went out over several, as
// "4G 412 of 420 cells, 2G 96 of 96, still on air in 2G".
func GenerationWords(w *track.WarningRow) string {
	var parts, onAir []string
	// Without indications, a CBC's link to a core shows only areas.
	if len(w.Areas) > 0 && !slices.ContainsFunc(w.Generations, func(g track.Generation) bool { return g.Name >= "4G" }) {
		parts = append(parts, "4G or 5G with no cell known")
	}
	for i, g := range w.Generations {
		known := words.Number(g.Cells)
		if i == 0 {
			known = words.Count(g.Cells, "cell")
		}
		parts = append(parts, g.Name+" "+words.Number(g.Confirmed)+" of "+known)
		if g.OnAir > 0 {
			onAir = append(onAir, g.Name)
		}
	}
	if len(parts) < 2 {
		return ""
	}
	return strings.Join(parts, ", ") + words.When(onAir != nil, ", still on air in "+words.And(onAir))
}

// unusedControllerLinks names the 2G and 3G links that the capture has, and that
// show nothing of a warning which it saw being sent elsewhere.
func (d *Digest) unusedControllerLinks(w *track.WarningRow) string {
	var unused []string
	for _, link := range [...]struct{ protocol, generation string }{{"sabp", "3G"}, {"cbsp", "2G"}} {
		sent := slices.ContainsFunc(w.Hops, func(h track.Hop) bool { return slices.Contains(h.Protocols, link.protocol) })
		reached := slices.ContainsFunc(w.Generations, func(g track.Generation) bool { return g.Name == link.generation })
		if d.All.PDUs[link.protocol] > 0 && len(w.Hops) > 0 && !sent && !reached {
			unused = append(unused, ProtocolTitles[link.protocol]+" ("+link.generation+")")
		}
	}
	return words.When(unused != nil, words.And(unused)+", which the capture also has")
}

// ControllerWords is what only CBSP and SABP say in a message.
func ControllerWords(m *track.MessageRow) string {
	if !m.Protocol.HasController() {
		return ""
	}
	var causes []string
	for _, f := range m.Failures {
		if !slices.Contains(causes, f.Cause) {
			causes = append(causes, f.Cause)
		}
	}
	old := track.WarningID{MessageID: int(m.MessageID), Serial: int(m.OldSerial)}
	lasting := cmp.Or(words.When(m.WarningPeriod > 0, "for "+Duration(time.Duration(m.WarningPeriod)*time.Second)), "until killed")
	killsPrimary := m.Protocol == decode.CBSP && m.Kind == decode.CancelRequest && m.Lacks(decode.FieldChannel|decode.FieldCancelAll)
	return words.Joined(", ",
		words.When(m.Has(decode.FieldOldSerial), "in place of "+old.String()),
		words.When(m.Has(decode.FieldWarningPeriod), lasting),
		words.When(m.Channel == decode.ExtendedChannel, "extended channel"),
		words.When(killsPrimary, "primary notification"),
		words.When(m.Emergency, "of primary notifications"),
		words.When(m.DataLost, "data lost"),
		words.When(m.Has(decode.FieldRecovery) && !m.DataLost, "data available"),
		words.When(causes != nil && m.Kind != decode.Failure, words.Number(len(m.Failures))+" failed"),
		words.Few(causes, len(causes), 2),
	)
}

// NotedText is what a warning says, for where one field must hold it all.
func NotedText(w *track.WarningRow) string {
	return cmp.Or(w.Text, w.Data, w.WarningType) + words.When(w.TextNote != "", " ["+w.TextNote+"]")
}
