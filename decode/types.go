package decode

import (
	"fmt"

	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/ident"
)

// The types that several protocols share.
var (
	messageID           = bits(16).into((*builder).setMessageID).meaning(describeMessageID)
	serial              = bits(16).into((*builder).setSerial).meaning(describeSerial)
	broadcastsRequested = integer(0, 65535).into((*builder).setBroadcasts)
	longPeriod          = integer(4096, 131071).into((*builder).setLongPeriod).meaning(describeSeconds)
	warningType         = bits(16).into((*builder).setWarningType).meaning(describeWarningType)
	securityInformation = octets(50, 50).meaning(func(*builder, uint64) string { return "obsolete" })
	coding              = bits(8).into((*builder).setCoding).meaning(describeCoding)
	contents            = octets(1, 9600).intoBytes((*builder).setContents)
	coordinates         = octets(1, 1024).intoBytes((*builder).setFence)
	timeToWait          = enum("1 s", "2 s", "5 s", "10 s", "20 s", "60 s").ext()
	indicator           = enum("true").asFlag()

	nodeName = octets(1, 150).ext().asText().intoBytes((*builder).setNodeName)
	longName = item(maybe("Visible String", nodeName), maybe("UTF-8 String", anyOctets().asText().intoBytes((*builder).setNodeName)))

	plmnIdentity = bits(24).meaning(func(_ *builder, v uint64) string { return ident.PLMN(v).String() })
	plmn         = is("PLMN Identity", plmnIdentity.into((*builder).setPLMN))

	ecgi = is("E-UTRA CGI", cellIdentity(bits(ident.LTEBits).into((*builder).setLTECell)))
	ncgi = is("NR CGI", cellIdentity(bits(ident.NRBits).into((*builder).setNRCell)))

	epsTAC    = is("TAC", bits(16).into(addArea(ident.EPSTracking)))
	fiveGSTAC = is("TAC", bits(24).into(addArea(ident.FiveGSTracking)))
	epsTAI    = is("TAI", item(plmn, epsTAC).meaning(describeArea))
	fiveGSTAI = is("TAI", item(plmn, fiveGSTAC).meaning(describeArea))
	eai       = is("Emergency Area ID", bits(24).into(addArea(ident.Emergency)).meaning(describeArea))

	broadcastsMade = is("Number of Broadcasts", integer(0, 65535).into((*builder).setCount).meaning(describeCount))

	choiceExtension = is("choice extension", field())
)

func period(longest uint64) *typ {
	return integer(0, longest).into((*builder).setPeriod).meaning(describeSeconds)
}

func cellIdentity(id *typ) *typ {
	return item(plmn, is("Cell Identity", id)).into((*builder).addCell).
		meaning(func(b *builder, _ uint64) string { return b.cell.String() })
}

func nodeBits(name string, kind ident.NodeKind, low, high uint64) part {
	return is(name, bitRange(low, high).into(nodeID(kind)).meaning(describeNode))
}

func globalENB(kind ident.NodeKind) *typ {
	id := func(name string, width uint64) part { return nodeBits(name, kind, width, width) }
	return item(plmn, is("eNB ID",
		choice(id("Macro eNB ID", 20), id("Home eNB ID", 28)).ext(id("Short Macro eNB ID", 18), id("Long Macro eNB ID", 21))))
}

// outcome is what a list says of each cell beside its identity: nothing in a
// completed list, a count in a cancelled one.
type outcome []part

var (
	completed = outcome{}
	cancelled = outcome{broadcastsMade}
)

func (o outcome) entry(cell part) *typ { return item(append([]part{cell}, o...)...) }

func (o outcome) cells(most uint64, cell part) *typ { return list(most, is("item", o.entry(cell))) }

func (o outcome) byArea(most uint64, area, cell part) *typ {
	// An emergency area is a bare value, whose own store must still run.
	store := area.typ.store
	area.typ = area.typ.into(func(b *builder, v uint64) {
		if store != nil {
			store(b, v)
		}
		b.beginGroup(v)
	})
	return list(most, is("item", item(area, is("cells", o.cells(65535, cell))).into((*builder).endGroup)))
}

func describeMessageID(_ *builder, v uint64) string {
	return fmt.Sprintf("%d: %s", v, cbs.Category(uint16(v)))
}

func describeSeconds(_ *builder, v uint64) string {
	if v > 0 && v%60 == 0 {
		return fmt.Sprintf("%d min", v/60)
	}
	return fmt.Sprintf("%d s", v)
}

func unit(name string) func(*builder, uint64) string {
	return func(_ *builder, v uint64) string { return fmt.Sprintf("%d %s", v, name) }
}

func describeSerial(b *builder, v uint64) string      { return cbs.Serial(v).Describe(b.MessageID) }
func describeWarningType(_ *builder, v uint64) string { return cbs.WarningType(v).String() }
func describeCoding(_ *builder, v uint64) string      { return cbs.SchemeOf(byte(v)).String() }
func describeArea(b *builder, _ uint64) string        { return b.area.String() }
func describeNode(b *builder, _ uint64) string        { return b.node.String() }

func describeCount(_ *builder, v uint64) string {
	switch v {
	case 0:
		return "unknown"
	case 65535:
		return "overflow"
	}
	return ""
}
