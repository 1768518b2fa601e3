package decode

import (
	"github.com/pwsdump/pwsdump/internal/ident"
)

// TS 25.419. Every message has a second container, which only a write uses.
var sabpMessages = withExtensions([]*messageSpec{
	{name: "Write-Replace", procedure: 0, kind: WriteRequest, ies: []ieSpec{
		sabpMessageID, sabpNewSerial,
		{10, "Old Serial Number", optional, oldSerial, FieldOldSerial},
		sabpAreas,
		{1, "Category", optional, enum("high priority", "background", "normal", "default").ext(), 0},
		{13, "Repetition Period", mandatory, integer(1, 4096).into((*builder).setPeriod).meaning(describeSeconds), FieldPeriod},
		{9, "Number of Broadcasts Requested", mandatory, broadcastsRequested, FieldBroadcasts},
		{4, "Data Coding Scheme", mandatory, coding, fieldCoding},
		{0, "Broadcast Message Content", mandatory, octets(1, 9968).sizedInBits().intoBytes((*builder).setContents), FieldContents},
	}, extensions: []ieSpec{
		{20, "Warning Security Information", optional, securityInformation, 0},
		{18, "Paging ETWS Indicator", optional, enum("paging").asFlag().ext(), fieldPaging},
		{19, "Warning Type", optional, warningType, FieldWarningType},
		{21, "Broadcast Message Content Validity Indicator", optional, enum("not valid").asFlag().ext(), fieldNoContents},
	}},
	{name: "Write-Replace-Complete", procedure: 0, kind: WriteResponse, ies: []ieSpec{sabpMessageID, sabpNewSerial, sabpCounts, sabpDiagnostics}},
	{name: "Write-Replace-Failure", procedure: 0, kind: WriteResponse, fails: true, ies: []ieSpec{
		sabpMessageID, sabpNewSerial, sabpFailures, may(sabpCounts), sabpDiagnostics,
	}},

	{name: "Kill", procedure: 1, kind: CancelRequest, ies: []ieSpec{sabpMessageID, sabpOldSerial, sabpAreas}},
	{name: "Kill-Complete", procedure: 1, kind: CancelResponse, ies: []ieSpec{sabpMessageID, sabpOldSerial, sabpCounts, sabpDiagnostics}},
	{name: "Kill-Failure", procedure: 1, kind: CancelResponse, fails: true, ies: []ieSpec{
		sabpMessageID, sabpOldSerial, sabpFailures, may(sabpCounts), sabpDiagnostics,
	}},

	{name: "Load-Query", procedure: 2, kind: Other, ies: []ieSpec{sabpAreas}},
	{name: "Load-Query-Complete", procedure: 2, kind: Other, succeeds: true, ies: []ieSpec{sabpLoads, sabpDiagnostics}},
	{name: "Load-Query-Failure", procedure: 2, kind: Other, fails: true, ies: []ieSpec{sabpFailures, may(sabpLoads), sabpDiagnostics}},

	{name: "Message-Status-Query", procedure: 3, kind: StatusRequest, ies: []ieSpec{sabpMessageID, sabpOldSerial, sabpAreas}},
	{name: "Message-Status-Query-Complete", procedure: 3, kind: StatusResponse, ies: []ieSpec{sabpMessageID, sabpOldSerial, sabpCounts, sabpDiagnostics}},
	{name: "Message-Status-Query-Failure", procedure: 3, kind: StatusResponse, fails: true, ies: []ieSpec{
		sabpMessageID, sabpFailures, sabpOldSerial, may(sabpCounts), sabpDiagnostics,
	}},

	{name: "Reset", procedure: 5, kind: CancelRequest, resets: true, ies: []ieSpec{sabpAreas}},
	{name: "Reset-Complete", procedure: 5, kind: CancelResponse, resets: true, ies: []ieSpec{sabpAreas, sabpDiagnostics}},
	{name: "Reset-Failure", procedure: 5, kind: CancelResponse, resets: true, fails: true, ies: []ieSpec{sabpFailures, may(sabpAreas), sabpDiagnostics}},

	{name: "Restart", procedure: 4, kind: Restart, ies: []ieSpec{
		sabpAreas,
		{12, "Recovery Indication", optional, enum("data lost", "data available").into(dataLostIf(0)), FieldRecovery},
	}},
	{name: "Failure", procedure: 6, kind: Failure, ies: []ieSpec{sabpAreas}},
	{name: "Error-Indication", procedure: 7, kind: ErrorIndication, ies: []ieSpec{
		may(sabpMessageID),
		{14, "Serial Number", optional, serial, FieldSerial},
		{2, "Cause", optional, sabpCauses.ofMessage(), FieldCause},
		sabpDiagnostics,
	}},
})

var (
	sabpMessageID = ieSpec{6, "Message Identifier", mandatory, messageID, FieldMessageID}
	sabpNewSerial = ieSpec{7, "New Serial Number", mandatory, serial, FieldSerial}
	sabpOldSerial = ieSpec{10, "Old Serial Number", mandatory, serial, FieldSerial}
	sabpAreas     = ieSpec{15, "Service Areas List", mandatory, list(65535, serviceArea), FieldList}
	sabpFailures  = ieSpec{5, "Failure List", mandatory, list(65535, is("item", item(serviceArea, sabpCauses.ofCell()))), FieldFailures}

	sabpCounts = ieSpec{8, "Number of Broadcasts Completed List", mandatory, list(65535, is("item", item(
		serviceArea, completedCount,
		maybe("Number of Broadcasts Completed Info", enum("overflow", "unknown").ext().into(func(b *builder, v uint64) {
			b.setCountInfo(CountOverflow + CountInfo(min(v, 1)))
		})),
	))), FieldList}

	sabpLoads = ieSpec{11, "Radio Resource Loading List", mandatory,
		list(65535, is("item", item(serviceArea, is("Available Bandwidth", integer(0, 20480).meaning(unit("bit/s")))))), FieldList}

	sabpDiagnostics = ieSpec{3, "Criticality Diagnostics", optional, diagnosticsOf(append(triggers[:3:3], "outcome"),
		item(faultyCriticality, faultyID, maybe("Repetition Number", integer(0, 255))).withContainer(
			ieSpec{16, "Message Structure", optional, list(256, is("level", item(
				is("IE ID", integer(0, 65535)), maybe("Repetition Number", integer(1, 256)),
			))), 0},
			ieSpec{17, typeOfError.name, optional, typeOfError.typ, 0},
		)), FieldDiagnostics}

	serviceArea = is("Service Area Identifier", sequence(plmn, lac, is("SAC", bits(16).into(func(b *builder, v uint64) {
		b.cell = ident.SAI(b.plmn, uint16(b.tac), uint16(v))
	}))).into((*builder).addPlace).meaning(describePlace))

	lac = is("LAC", bits(16).into((*builder).setTAC))

	// §9.2.14.
	sabpCauses = causeTable{
		names: words(`parameter not recognised; parameter value invalid; valid CN message not identified;
			service area identity not valid; unrecognised message; missing mandatory element; RNC capacity exceeded;
			RNC memory exceeded; broadcast not supported; broadcast not operational; message reference already used;
			unspecified error; transfer syntax error; semantic error; message not compatible with receiver state;
			abstract syntax error (reject); ` + ignoreAndNotify + `; abstract syntax error (falsely constructed message)`),
		notIdentified: 2, alreadyUsed: 10, ofProtocol: []uint64{0, 1, 4, 5, 12, 13, 14, 15, 16, 17},
	}
)

func withExtensions(messages []*messageSpec) []*messageSpec {
	for _, m := range messages {
		m.extensions = append([]ieSpec{}, m.extensions...)
	}
	return messages
}

func dataLostIf(value uint64) func(*builder, uint64) {
	return func(b *builder, v uint64) { b.details().DataLost = v == value }
}
