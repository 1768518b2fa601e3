package decode

import "github.com/pwsdump/pwsdump/internal/ident"

// TS 29.168. The 5GS extensions take the place of their EPS counterparts, so
// they fill the same fields.
var sbcapMessages = []*messageSpec{
	{name: "Write-Replace-Warning-Request", procedure: 0, kind: WriteRequest, ies: []ieSpec{
		sbcapMessageID, sbcapSerial, sbcapRoute, sbcapWarningArea,
		{10, "Repetition Period", mandatory, period(4096), FieldPeriod},
		{21, "Extended Repetition Period", optional, longPeriod, fieldLongPeriod},
		{7, "Number of Broadcasts Requested", mandatory, broadcastsRequested, FieldBroadcasts},
		{18, "Warning Type", optional, warningType, FieldWarningType},
		{17, "Warning Security Information", optional, securityInformation, 0},
		{3, "Data Coding Scheme", optional, coding, fieldCoding},
		{16, "Warning Message Content", optional, contents, FieldContents},
		sbcapOMC,
		{20, "Concurrent Warning Message Indicator", optional, indicator, FieldConcurrent},
		{24, "Send Write-Replace-Warning-Indication", optional, indicator, 0},
		{28, "Global eNB ID", optional, globalENB(ident.ENB), FieldNode},
		{46, "Warning Area Coordinates", optional, coordinates, FieldFence},
	}, extensions: []ieSpec{
		sbcapRoute5GS, sbcapWarningArea5GS,
		{36, "Global RAN Node ID", optional, sbcapNode5GS, FieldNode},
		sbcapRATSelector,
		{47, "Test Flag 5GS", optional, indicator, FieldTestFlag},
	}},
	sbcapResponse("Write-Replace-Warning-Response", 0, WriteResponse),
	{name: "Stop-Warning-Request", procedure: 1, kind: CancelRequest, ies: []ieSpec{
		sbcapMessageID, sbcapSerial, sbcapRoute, sbcapWarningArea, sbcapOMC,
		{26, "Send Stop Warning Indication", optional, indicator, 0},
		{27, "Stop-All Indicator", optional, indicator, FieldCancelAll},
	}, extensions: []ieSpec{sbcapRoute5GS, sbcapWarningArea5GS, sbcapRATSelector}},
	sbcapResponse("Stop-Warning-Response", 1, CancelResponse),
	{name: "Write-Replace-Warning-Indication", procedure: 3, kind: WriteIndication, ies: []ieSpec{
		sbcapMessageID, sbcapSerial,
		{23, "Broadcast Scheduled Area List", optional, sbcapReport(completed), FieldList},
	}, extensions: []ieSpec{
		{40, "Broadcast Scheduled Area List 5GS", optional, sbcapReport5GS(completed), FieldList},
		sbcapEmptyAreas, sbcapEmptyAreas5GS,
	}},
	{name: "Stop-Warning-Indication", procedure: 4, kind: CancelIndication, ies: []ieSpec{
		sbcapMessageID, sbcapSerial,
		{25, "Broadcast Cancelled Area List", optional, sbcapReport(cancelled), FieldList},
		sbcapEmptyAreas,
	}, extensions: []ieSpec{
		{41, "Broadcast Cancelled Area List 5GS", optional, sbcapReport5GS(cancelled), FieldList},
		sbcapEmptyAreas5GS,
	}},
	{name: "PWS-Restart-Indication", procedure: 5, kind: Restart, ies: []ieSpec{
		{30, "Restarted Cell List", mandatory, list(256, ecgi), FieldList},
		sbcapENB,
		{31, "List of TAIs for Restart", mandatory, list(2048, sbcapTAI), FieldAreas},
		{32, "List of EAIs for Restart", optional, list(256, eai), FieldAreas},
	}, extensions: []ieSpec{
		{43, "Restarted Cell List NR", optional, list(16384, ncgi), FieldList},
		{45, "List of 5GS TAIs for Restart", optional, list(2048, sbcapTAI5GS), FieldAreas},
		sbcapGNB,
	}},
	{name: "PWS-Failure-Indication", procedure: 6, kind: Failure, ies: []ieSpec{
		{33, "Failed Cell List", mandatory, list(256, ecgi), FieldList},
		sbcapENB,
	}, extensions: []ieSpec{{44, "Failed Cell List NR", optional, list(16384, ncgi), FieldList}, sbcapGNB}},
	{name: "Error-Indication", procedure: 2, kind: ErrorIndication, ies: []ieSpec{
		{1, "Cause", optional, sbcapCause, FieldCause},
		sbcapDiagnostics,
	}},
}

var (
	// Unlike those of S1AP and NGAP, these have no extension marker.
	sbcapTAI    = is("TAI", sequence(plmn, epsTAC).withContainer().meaning(describeArea))
	sbcapTAI5GS = is("5GS TAI", sequence(plmn, fiveGSTAC).withContainer().meaning(describeArea))

	sbcapGlobalGNB = item(plmn, is("gNB ID", choice(nodeBits("gNB ID", ident.GNB, 22, 32)).ext()))
	sbcapNode5GS   = choice(is("Global gNB ID", sbcapGlobalGNB), is("Global ng-eNB ID", globalENB(ident.NgENB))).ext()

	sbcapMessageID     = ieSpec{5, "Message Identifier", mandatory, messageID, FieldMessageID}
	sbcapSerial        = ieSpec{11, "Serial Number", mandatory, serial, FieldSerial}
	sbcapRoute         = ieSpec{14, "List of TAIs", optional, list(65535, sbcapTAI), FieldRoute}
	sbcapRoute5GS      = ieSpec{34, "List of 5GS TAIs", optional, list(2048, sbcapTAI5GS), FieldRoute}
	sbcapWarningArea   = ieSpec{15, "Warning Area List", optional, epsArea(sbcapTAI), FieldList}
	sbcapOMC           = ieSpec{19, "OMC ID", optional, octets(1, 20), 0}
	sbcapRATSelector   = ieSpec{38, "RAT Selector 5GS", optional, indicator, FieldRATSelector}
	sbcapENB           = ieSpec{28, "Global eNB ID", mandatory, globalENB(ident.ENB), FieldNode}
	sbcapGNB           = ieSpec{37, "Global gNB ID", optional, sbcapGlobalGNB, FieldNode}
	sbcapEmptyAreas    = ieSpec{29, "Broadcast Empty Area List", optional, list(256, is("Global eNB ID", globalENB(ident.ENB))), FieldEmptyNodes}
	sbcapEmptyAreas5GS = ieSpec{42, "Broadcast Empty Area List 5GS", optional, list(65535, is("node", sbcapNode5GS)), FieldEmptyNodes}
	sbcapDiagnostics   = ieSpec{2, "Criticality Diagnostics", optional, diagnostics(append(triggers[:3:3], "outcome")), FieldDiagnostics}

	sbcapWarningArea5GS = ieSpec{35, "Warning Area List 5GS", optional, choice(
		is("Cell ID List", list(65535, ecgi)),
		is("NR CGI List", list(16384, ncgi)),
		sbcapTAI5GS,
		is("Emergency Area ID List", list(65535, eai)),
	).ext(), FieldList}
)

func sbcapResponse(name string, procedure uint8, kind Kind) *messageSpec {
	return &messageSpec{name: name, procedure: procedure, kind: kind, ies: []ieSpec{
		sbcapMessageID, sbcapSerial,
		{1, "Cause", mandatory, sbcapCause, FieldCause},
		sbcapDiagnostics,
		{22, "Unknown Tracking Area List", optional, list(65535, sbcapTAI), FieldUnknownAreas},
	}, extensions: []ieSpec{
		{39, "Unknown 5GS Tracking Area List", optional, list(2048, sbcapTAI5GS), FieldUnknownAreas},
	}}
}

func sbcapReport(o outcome) *typ {
	return item(
		maybe("by cell", o.cells(65535, ecgi)),
		maybe("by tracking area", o.byArea(65535, sbcapTAI, ecgi)),
		maybe("by emergency area", o.byArea(65535, eai, ecgi)),
	)
}

func sbcapReport5GS(o outcome) *typ {
	return item(
		maybe("by cell", o.cells(16776960, ncgi)),
		maybe("by tracking area", o.byArea(2048, sbcapTAI5GS, ncgi)),
		maybe("by emergency area", o.byArea(65535, eai, ecgi)),
	)
}
