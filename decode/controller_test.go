package decode_test

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/internal/ident"
)

var (
	controllerProtocols = []synth.Protocol{synth.CBSP, synth.SABP}
	update              = flood.But(func(a *synth.Alert) { a.Serial, a.Text, a.Count = 0x4011, strings.Repeat("Stay away. ", 12), 9 })
	primary             = synth.Quake.But(func(a *synth.Alert) { a.Text, a.Type = "", 0x0180 })
)

func controller(p synth.Protocol) synth.Controller { return synth.New().Controller(p, 1, 7) }

// everyControllerMessage gives each request with its two answers, then the indications.
func everyControllerMessage(c synth.Controller) (all []synth.PDU) {
	cells := c.Cells(1, 2)
	requests := []synth.PDU{
		c.Write(flood, cells), c.Replace(update, flood, cells), c.Write(primary, cells),
		c.Kill(update, cells), c.Query(update, cells), c.Reset(cells), c.LoadQuery(cells),
	}
	if c.Link().Protocol == synth.CBSP {
		requests = append(requests, c.SetDRX(cells))
		all = append(all, c.KeepAlive(), c.Answer(c.KeepAlive(), synth.Outcome{}))
	}
	for _, request := range requests {
		all = append(all, request, c.Answer(request, synth.Outcome{Done: cells, Count: 5}),
			c.Answer(request, synth.Outcome{Done: c.Cells(1), Count: 3, Failed: c.Cells(2), Cause: synth.NotOperational}))
	}
	return append(all, c.Restart(cells, true), c.Restart(cells, false), c.Failure(cells), c.Error(flood, synth.MissingElement))
}

func anyKind(t *testing.T, p synth.Protocol, data []byte) decode.Message {
	t.Helper()
	m, ok := decodeWith(&decode.Decoder{Others: true}, p, data, "")
	if !ok {
		t.Fatalf("%x was passed over", data)
	}
	return m
}

func fromHex(t *testing.T, text string) []byte {
	t.Helper()
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func cbspPDU(t *testing.T, kind byte, ies string) []byte {
	t.Helper()
	body := fromHex(t, ies)
	return append([]byte{kind, 0, byte(len(body) >> 8), byte(len(body))}, body...)
}

func values(root *decode.IE, names ...string) string {
	var found []string
	walk(root, func(n *decode.IE) {
		if slices.Contains(names, n.Name) {
			found = append(found, n.Value)
		}
	})
	return strings.Join(found, ",")
}

// numbersIn makes numbers comparable, whichever base they are shown in.
func numbersIn(list string) (all []uint64) {
	for text := range strings.SplitSeq(list, ",") {
		n, err := ident.ParseNumber(text, 64)
		if err == nil {
			all = append(all, n)
		}
	}
	return all
}

func TestTsharkReadsCBSPAndSABPAsWeDo(t *testing.T) {
	type field struct {
		theirs string
		ours   []string
		prefix string // makes their bare hex a number
	}
	for p, fields := range map[synth.Protocol][]field{
		synth.CBSP: {
			{"cbsp.msg_type", []string{"Message Type"}, ""}, {"cbsp.msg_len", []string{"Length"}, ""},
			{"cbsp.message_id", []string{"Message Identifier"}, ""}, {"cbsp.new_serial_nr", []string{"New Serial Number"}, ""},
			{"cbsp.old_serial_nr", []string{"Old Serial Number"}, ""}, {"cbsp.lac", []string{"LAC"}, ""}, {"cbsp.ci", []string{"CI"}, ""},
			{"cbsp.cell_id_disc", []string{"Cell Identification Discriminator"}, ""}, {"cbsp.category", []string{"Category"}, ""},
			{"cbsp.num_bcast_req", []string{"Number of Broadcasts Requested"}, ""}, {"cbsp.cause", []string{"Cause"}, ""},
			{"cbsp.num_bcast_compl", []string{"Number of Broadcasts Completed"}, ""}, {"cbsp.dcs", []string{"Data Coding Scheme"}, ""},
			{"cbsp.num_bcast_info", []string{"Number of Broadcasts Completed Info"}, ""}, {"cbsp.recovery_ind", []string{"Recovery Indication"}, ""},
			{"cbsp.emergency_ind", []string{"Emergency Indicator"}, ""}, {"cbsp.channel_ind", []string{"Channel Indicator"}, ""},
			{"cbsp.num_of_pages", []string{"Number of Pages"}, ""}, {"cbsp.user_info_len", []string{"User Information Length"}, ""},
			{"cbsp.sched_period", []string{"Schedule Period"}, ""}, {"cbsp.num_of_res_slots", []string{"Number of Reserved Slots"}, ""},
			{"cbsp.bcast_msg_type", []string{"Broadcast Message Type"}, ""}, {"cbsp.rr_load1", []string{"Load 1"}, ""}, {"cbsp.rr_load2", []string{"Load 2"}, ""},
		},
		synth.SABP: {
			{"sabp.procedureCode", []string{"Procedure Code"}, ""}, {"sabp.Message_Identifier", []string{"Message Identifier"}, "0x"},
			{"sabp.New_Serial_Number", []string{"New Serial Number"}, "0x"}, {"sabp.Old_Serial_Number", []string{"Old Serial Number"}, "0x"},
			{"sabp.Serial_Number", []string{"Serial Number"}, "0x"}, {"sabp.pLMNidentity", []string{"PLMN Identity"}, "0x"},
			{"sabp.lac", []string{"LAC"}, "0x"}, {"sabp.sac", []string{"SAC"}, "0x"}, {"sabp.Category", []string{"Category"}, ""},
			{"sabp.Repetition_Period", []string{"Repetition Period"}, ""}, {"sabp.Data_Coding_Scheme", []string{"Data Coding Scheme"}, "0x"},
			{"sabp.Number_of_Broadcasts_Requested", []string{"Number of Broadcasts Requested"}, ""},
			{"sabp.number_of_broadcasts_completed", []string{"Number of Broadcasts Completed"}, ""},
			{"sabp.number_of_broadcasts_completed_info", []string{"Number of Broadcasts Completed Info"}, ""},
			{"sabp.available_bandwidth", []string{"Available Bandwidth"}, ""}, {"sabp.Recovery_Indication", []string{"Recovery Indication"}, ""},
			{"sabp.Warning_Type", []string{"Warning Type"}, "0x"}, {"sabp.Paging_ETWS_Indicator", []string{"Paging ETWS Indicator"}, ""},
			{"sabp.iE_ID", []string{"IE ID"}, ""}, {"sabp.TypeOfError", []string{"Type of Error"}, ""},
		},
	} {
		story := synth.New()
		c := story.Controller(p, 1, 7)
		kill := c.Kill(flood, c.Cells(1))
		pdus := append(everyControllerMessage(c), c.Answer(kill, synth.Outcome{Done: c.Cells(1), Count: synth.Unknown}),
			c.Answer(kill, synth.Outcome{Done: c.Cells(1), Count: synth.Overflow}))
		c.Send(pdus...)
		args := []string{"-T", "fields", "-E", "separator=|", "-e", p.String() + ".cb_page_content", "-e", "cbsp.rep_period", "-e", "_ws.malformed"}
		for _, f := range fields {
			args = append(args, "-e", f.theirs)
		}
		lines := strings.Split(strings.TrimSpace(testenv.Tshark(t, testenv.Temp(t, "all.pcap", story.Bytes()), args...)), "\n")
		if len(lines) != len(pdus) {
			t.Fatalf("%s: tshark has %d frames of %d", p, len(lines), len(pdus))
		}
		for i, line := range lines {
			m, theirs := anyKind(t, p, pdus[i].Bytes()), strings.Split(line, "|")
			dummy := m.Kind == decode.WriteRequest && m.Lacks(decode.FieldContents) // which tshark takes for pages
			text := strings.NewReplacer(`\r`, "", ",", "").Replace(theirs[0])
			if m.Defects != nil || theirs[2] != "" && !dummy || text != m.Text {
				t.Errorf("%s %s: we have %q with %v, tshark %q", p, m.Name(), m.Text, m.Defects, theirs[:3])
			}
			if p == synth.CBSP && m.Has(decode.FieldPeriod) && theirs[1] != fmt.Sprint(int(m.Interval()/(1883*time.Millisecond))) {
				t.Errorf("%s: we have a period of %s, tshark %s units", m.Name(), m.Interval(), theirs[1])
			}
			for j, f := range fields {
				ours := values(m.Tree(), f.ours...)
				if !slices.Equal(numbersIn(ours), numbersIn(f.prefix+strings.ReplaceAll(theirs[3+j], ",", ","+f.prefix))) && (!dummy || theirs[2] == "") {
					t.Errorf("%s %s: %s is %q here, and %q in tshark", p, m.Name(), f.theirs, ours, theirs[3+j])
				}
			}
		}
	}
}

func TestBothProtocolsSayTheSame(t *testing.T) {
	for _, p := range controllerProtocols {
		c := controller(p)
		cells := c.Cells(1, 2)
		replace := c.Replace(update, flood, cells)
		m := sound(t, p, replace.Bytes())
		got := fmt.Sprint(m.Kind, m.MessageID, m.Serial, m.OldSerial, m.Period, m.Broadcasts, m.Cells, m.Text)
		if got != fmt.Sprint(decode.WriteRequest, update.ID, update.Serial, flood.Serial, 60, 9, cells.Cells, update.Text) {
			t.Errorf("%s: got %s", p, got)
		}
		m = sound(t, p, c.Answer(replace, synth.Outcome{Done: cells, Count: 4, Failed: c.Cells(2), Cause: synth.AlreadyUsed}).Bytes())
		failure := decode.CellFailure{Cell: cells.Cells[1], Cause: "message reference already used", Reason: decode.AlreadyUsed}
		if !slices.Equal(m.Cells, cells.Cells) || m.Count(1) != 4 || m.CountInfo(1) != decode.CountExact || !slices.Equal(m.Failures, []decode.CellFailure{failure}) {
			t.Errorf("%s: got %v and %v", p, m.Cells, m.Failures)
		}
		m = sound(t, p, c.Write(primary, cells).Bytes())
		if m.WarningType != primary.Type || !m.Lacks(decode.FieldContents|decode.FieldPeriod|decode.FieldBroadcasts) {
			t.Errorf("%s: a primary notification has %+v", p, m.Details)
		}
		for _, lost := range []bool{false, true} {
			if sound(t, p, c.Restart(cells, lost).Bytes()).DataLost != lost {
				t.Errorf("%s: a restart with lost %t reads the other way", p, lost)
			}
		}
		silent := c.Restart(cells, false).Edit(func(ies []synth.IE) []synth.IE { return ies[:len(ies)-1] })
		if !sound(t, p, silent.Bytes()).DataLost {
			t.Errorf("%s: a restart without a Recovery Indication kept its data", p)
		}
		m = sound(t, p, c.Failure(cells).Bytes())
		if !m.Has(decode.FieldList) || !slices.Equal(m.Cells, cells.Cells) {
			t.Errorf("%s: a failure has %v", p, m.Cells)
		}
		m = sound(t, p, c.Error(flood, synth.MissingElement).Bytes())
		if m.Serial != flood.Serial || m.Diagnostics.About != decode.WriteRequest || !m.Diagnostics.NamesWarning || m.Cause != "missing mandatory element" {
			t.Errorf("%s: an error has %+v", p, m.Details)
		}
		if !sound(t, p, c.Reset(cells).Bytes()).Has(decode.FieldCancelAll) {
			t.Errorf("%s: a reset is no cancel-all", p)
		}
	}
}

func TestCBSPLists(t *testing.T) {
	const kill, complete, failure, name = 4, 5, 6, "0e 1112 02 4010 "
	for what, c := range map[string]struct {
		kind      byte
		ies, want string
	}{
		"a PLMN as in NAS":        {kill, "04 0008 00 130014 0001 0065", "[gsm:310-410-0001-0065] [] []"},
		"LAC and CI":              {kill, "04 0005 01 0001 0065", "[gsm:0001-0065] [] []"},
		"CI, behind spare bits":   {kill, "04 0005 f2 0065 0066", "[gsm:0065 gsm:0066] [] []"},
		"no cell":                 {kill, "04 0001 03", "[] [] []"},
		"LAI":                     {kill, "04 0006 04 62f210 0001", "[] [lai:262-01-0001] []"},
		"LAC":                     {kill, "04 0003 05 0001", "[] [lac:0001] []"},
		"all cells":               {kill, "04 0001 06", "[] [bss] []"},
		"counts of all cells":     {complete, "08 0001 06", "[] [bss] []"},
		"a count for all cells":   {complete, "08 0004 06 0005 00", "[] [bss] []"},
		"a form in each failure":  {failure, "09 0008 02 0065 02 05 0001 0f", "[] [] [gsm:0065: message reference not identified lac:0001: LAI or LAC not valid]"},
		"all cells fail":          {failure, "09 0002 06 0a", "[] [] [bss: broadcast not operational]"},
		"the same, in two octets": {failure, "09 0004 06 0000 0a", "[] [] [bss: broadcast not operational]"},
	} {
		m := sound(t, synth.CBSP, cbspPDU(t, c.kind, name+c.ies))
		var failures []string
		for _, f := range m.Failures {
			place := f.Area.String()
			if f.Cell != 0 {
				place = f.Cell.String()
			}
			failures = append(failures, place+": "+f.Cause)
		}
		got := fmt.Sprint(m.Cells, m.Areas, failures)
		if got != c.want || c.kind != failure && !m.Has(decode.FieldList) {
			t.Errorf("%s: got %s", what, got)
		}
	}
}

func TestCBSPPeriods(t *testing.T) {
	c := controller(synth.CBSP)
	with := func(p synth.PDU, code int, value ...byte) decode.Message {
		return sound(t, synth.CBSP, p.Edit(func(ies []synth.IE) []synth.IE {
			ies[slices.IndexFunc(ies, func(ie synth.IE) bool { return ie.ID == code })].Value = value
			return ies
		}).Bytes())
	}
	for octets, want := range map[[2]byte]string{
		{0x00, 0x05}: "9: 5 × 1.883 s = 9.4 s",
		{0x00, 0x10}: "30: 16 × 1.883 s = 30.1 s; read as 12 bits it is 0 × 1.883 s = 0.0 s",
		{0x02, 0x00}: "60: 32 × 1.883 s = 60.3 s; read as 16 bits it is 512 × 1.883 s = 964.1 s",
	} {
		m := with(c.Write(flood, c.Cells(1)), 6, octets[:]...)
		got := fmt.Sprint(m.Period, ": ", find(m.Tree(), "Repetition Period").Meaning)
		if got != want {
			t.Errorf("%x: got %s", octets, got)
		}
	}
	for code, want := range map[byte]uint32{0: 0, 10: 10, 11: 12, 20: 30, 26: 60, 38: 120, 86: 600, 186: 3600} {
		got := with(c.Write(primary, c.Cells(1)), 23, code).WarningPeriod
		if got != want {
			t.Errorf("code %d: got %d s", code, got)
		}
	}
}

func TestCBSPDefects(t *testing.T) {
	c := controller(synth.CBSP)
	write := c.Write(update, c.Cells(1))
	without := func(code int) synth.PDU {
		return write.Edit(func(ies []synth.IE) []synth.IE {
			return slices.DeleteFunc(ies, func(ie synth.IE) bool { return ie.ID == code })
		})
	}
	for want, pdu := range map[string]synth.PDU{
		"[]": write.Edit(func(ies []synth.IE) []synth.IE {
			slices.Reverse(ies[:9])
			return ies
		}),
		"Repetition Period (IE 6) is absent":                 without(6),
		"Channel Indicator (IE 18) comes twice":              write.With(synth.IE{ID: 18, Value: []byte{1}}),
		"Cause (IE 11) does not belong in a WRITE-REPLACE":   write.With(synth.IE{ID: 11, Value: []byte{1}}),
		"does not decode at bit 1632: no IE has the code 99": write.With(synth.IE{ID: 99, Value: []byte{1}}),
		"the Number of Pages is 2; 1 was due":                write.Edit(func(ies []synth.IE) []synth.IE { return ies[:len(ies)-1] }),
		"both a text and an emergency message":               write.With(c.Write(primary, c.Cells(1)).IEs[3:]...),
		"Cell List > item 1 > CI does not decode":            without(4).With(synth.IE{ID: 4, Value: []byte{1, 0, 1, 0}}),
		"the discriminator 9 names no cells":                 without(4).With(synth.IE{ID: 4, Value: []byte{9, 0, 1}}),
		"Channel Indicator does not decode":                  without(18).With(synth.IE{ID: 18, Value: []byte{2}}),
	} {
		m := anyKind(t, synth.CBSP, pdu.Bytes())
		checkTree(t, m)
		if !strings.Contains(fmt.Sprint(m.Defects), want) || len(m.Defects) > 1 || m.MessageID != update.ID || !strings.HasPrefix(m.Text, "Stay away.") {
			t.Errorf("want %s: got %v and %q", want, m.Defects, m.Text)
		}
	}
}

func TestACBSPTreeLocatesEachValue(t *testing.T) {
	c := controller(synth.CBSP)
	tree := sound(t, synth.CBSP, c.Write(flood, c.Cells(101)).Bytes()).Tree()
	for name, want := range map[string]string{
		"Message Identifier": "14 0x1113 [4371: Extreme alert (EU-Alert level 2)] 40+16",
		"Cell List":          "4  [1 item] 104+64",
		"CI":                 "0 0x0065 [] 152+16",
		"Category":           "5 2 [normal] 192+8",
	} {
		n := find(tree, name)
		got := fmt.Sprintf("%d %s [%s] %d+%d", n.ID, n.Value, n.Meaning, n.Bit, n.Bits)
		if got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestWhatTheCaptureCutOfAControllerIsNoDefect(t *testing.T) {
	for _, p := range controllerProtocols {
		for _, pdu := range everyControllerMessage(controller(p)) {
			data := pdu.Bytes()
			whole := anyKind(t, p, data)
			for size := 2; size < len(data); size++ {
				m, _ := decodeWith(&decode.Decoder{Others: true}, p, data[:size], "cut")
				for f := decode.FieldMessageID; f <= decode.FieldWarningPeriod; f <<= 1 {
					if m.Defects != nil || whole.Has(f) && m.Lacks(f) && f != decode.FieldText {
						t.Fatalf("%s %s cut to %d: defects %v, or it lacks field %#x", p, whole.Name(), size, m.Defects, f)
					}
				}
			}
		}
	}
}

func FuzzController(f *testing.F) {
	for i, p := range controllerProtocols {
		for _, pdu := range everyControllerMessage(controller(p)) {
			f.Add(byte(i), pdu.Bytes())
		}
	}
	f.Fuzz(func(t *testing.T, choice byte, data []byte) {
		p, cut := controllerProtocols[choice&1], [...]string{"", "cut"}[choice>>7]
		if framing(p).Begins(data) && framing(p).Size(data) < 0 {
			t.Error("a PDU begins that has no size")
		}
		m, ok := decodeWith(&decode.Decoder{Others: true}, p, data, cut)
		if ok {
			checkTree(t, m)
		}
	})
}
