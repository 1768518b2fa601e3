package decode

import "github.com/pwsdump/pwsdump/internal/ident"

// TS 36.413.
var s1apMessages = []*messageSpec{
	{name: "WriteReplaceWarningRequest", procedure: 36, kind: WriteRequest, ies: []ieSpec{
		s1apMessageID, s1apSerial, s1apWarningArea,
		{114, "Repetition Period", mandatory, period(4095), FieldPeriod},
		{144, "Extended Repetition Period", optional, longPeriod, fieldLongPeriod},
		{115, "Number of Broadcasts Requested", mandatory, broadcastsRequested, FieldBroadcasts},
		{116, "Warning Type", optional, warningType, FieldWarningType},
		{117, "Warning Security Information", optional, securityInformation, 0},
		{118, "Data Coding Scheme", optional, coding, fieldCoding},
		{119, "Warning Message Contents", optional, contents, FieldContents},
		{142, "Concurrent Warning Message Indicator", optional, indicator, FieldConcurrent},
		{286, "Warning Area Coordinates", optional, coordinates, FieldFence},
	}},
	{name: "WriteReplaceWarningResponse", procedure: 36, kind: WriteResponse, ies: []ieSpec{
		s1apMessageID, s1apSerial,
		{120, "Broadcast Completed Area List", optional, s1apReport(completed), FieldList},
		s1apDiagnostics,
	}},
	{name: "KillRequest", procedure: 43, kind: CancelRequest, ies: []ieSpec{
		s1apMessageID, s1apSerial, s1apWarningArea,
		{191, "Kill-all Warning Messages Indicator", optional, indicator, FieldCancelAll},
	}},
	{name: "KillResponse", procedure: 43, kind: CancelResponse, ies: []ieSpec{
		s1apMessageID, s1apSerial,
		{141, "Broadcast Cancelled Area List", optional, s1apReport(cancelled), FieldList},
		s1apDiagnostics,
	}},
	{name: "PWSRestartIndication", procedure: 49, kind: Restart, ies: []ieSpec{
		{182, "E-CGI List for Restart", mandatory, list(256, ecgi), FieldList},
		s1apNode,
		{188, "TAI List for Restart", mandatory, list(2048, epsTAI), FieldAreas},
		{190, "Emergency Area ID List for Restart", optional, list(256, eai), FieldAreas},
	}},
	{name: "PWSFailureIndication", procedure: 51, kind: Failure, ies: []ieSpec{
		{222, "PWS Failed E-CGI List", mandatory, list(256, ecgi), FieldList},
		s1apNode,
	}},
	{name: "ErrorIndication", procedure: 15, kind: ErrorIndication, ies: []ieSpec{
		{0, "MME UE S1AP ID", optional, subscriber, 0},
		{8, "eNB UE S1AP ID", optional, subscriber, 0},
		{2, "Cause", optional, s1apCause, FieldCause},
		s1apDiagnostics,
		{96, "S-TMSI", optional, subscriber, 0},
	}},
	{name: "S1SetupRequest", procedure: 17, kind: Setup, ies: []ieSpec{s1apNode, s1apNodeName, s1apSupportedAreas}},
	{name: "S1SetupResponse", procedure: 17, kind: SetupResponse, ies: []ieSpec{{61, "MME Name", optional, nodeName, 0}}},
	{name: "S1SetupFailure", procedure: 17, kind: SetupFailure, fails: true, ies: s1apRefusal},
	{name: "ENBConfigurationUpdate", procedure: 29, kind: Update, ies: []ieSpec{s1apNodeName, s1apSupportedAreas}},
	{name: "ENBConfigurationUpdateFailure", procedure: 29, kind: UpdateFailure, fails: true, ies: s1apRefusal},
}

var (
	s1apMessageID   = ieSpec{111, "Message Identifier", mandatory, messageID, FieldMessageID}
	s1apSerial      = ieSpec{112, "Serial Number", mandatory, serial, FieldSerial}
	s1apWarningArea = ieSpec{113, "Warning Area List", optional, epsArea(epsTAI), FieldList}
	s1apDiagnostics = ieSpec{58, "Criticality Diagnostics", optional, diagnostics(triggers), FieldDiagnostics}
	s1apNode        = ieSpec{59, "Global eNB ID", mandatory, globalENB(ident.ENB), FieldNode}
	s1apNodeName    = ieSpec{60, "eNB Name", optional, nodeName, 0}

	s1apRefusal = []ieSpec{{2, "Cause", mandatory, s1apCause, FieldCause}, {65, "Time to Wait", optional, timeToWait, 0}, s1apDiagnostics}

	s1apSupportedAreas = ieSpec{64, "Supported TAs", optional, list(256, is("item", item(
		is("TAC", bits(16).into((*builder).setTAC)),
		is("Broadcast PLMNs", list(6, is("PLMN Identity", plmnIdentity.into(addSupportedArea(ident.EPSTracking))))),
	))), FieldAreas}
)

func epsArea(tai part) *typ {
	return choice(
		is("Cell ID List", list(65535, ecgi)),
		is("TAI List for Warning", list(65535, tai)),
		is("Emergency Area ID List", list(65535, eai)),
	).ext()
}

func s1apReport(o outcome) *typ {
	return choice(
		is("by cell", o.cells(65535, ecgi)),
		is("by tracking area", o.byArea(65535, epsTAI, ecgi)),
		is("by emergency area", o.byArea(65535, eai, ecgi)),
	).ext()
}
