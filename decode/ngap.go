package decode

import "github.com/pwsdump/pwsdump/internal/ident"

// TS 38.413.
var ngapMessages = []*messageSpec{
	{name: "WriteReplaceWarningRequest", procedure: 51, kind: WriteRequest, ies: []ieSpec{
		ngapMessageID, ngapSerial, ngapWarningArea,
		{87, "Repetition Period", mandatory, period(131071), FieldPeriod},
		{47, "Number of Broadcasts Requested", mandatory, broadcastsRequested, FieldBroadcasts},
		{125, "Warning Type", optional, warningType, FieldWarningType},
		{124, "Warning Security Information", optional, securityInformation, 0},
		{20, "Data Coding Scheme", optional, coding, fieldCoding},
		{123, "Warning Message Contents", optional, contents, FieldContents},
		{17, "Concurrent Warning Message Indicator", optional, indicator.ext(), FieldConcurrent},
		{141, "Warning Area Coordinates", optional, coordinates, FieldFence},
		ngapNID,
	}},
	{name: "WriteReplaceWarningResponse", procedure: 51, kind: WriteResponse, ies: []ieSpec{
		ngapMessageID, ngapSerial,
		{13, "Broadcast Completed Area List", optional, ngapReport(completed), FieldList},
		ngapDiagnostics, ngapNID,
	}},
	{name: "PWSCancelRequest", procedure: 32, kind: CancelRequest, ies: []ieSpec{
		ngapMessageID, ngapSerial, ngapWarningArea,
		{14, "Cancel-All Warning Messages Indicator", optional, indicator.ext(), FieldCancelAll},
		ngapNID,
	}},
	{name: "PWSCancelResponse", procedure: 32, kind: CancelResponse, ies: []ieSpec{
		ngapMessageID, ngapSerial,
		{12, "Broadcast Cancelled Area List", optional, ngapReport(cancelled), FieldList},
		ngapDiagnostics, ngapNID,
	}},
	{name: "PWSRestartIndication", procedure: 34, kind: Restart, ies: []ieSpec{
		{16, "Cell List for Restart", mandatory, ngapOwnCells, FieldList},
		ngapNode,
		{104, "TAI List for Restart", mandatory, list(2048, fiveGSTAI), FieldAreas},
		{23, "Emergency Area ID List for Restart", optional, list(256, eai), FieldAreas},
		ngapNID,
	}},
	{name: "PWSFailureIndication", procedure: 33, kind: Failure, ies: []ieSpec{
		{81, "PWS Failed Cell List", mandatory, ngapOwnCells, FieldList},
		ngapNode, ngapNID,
	}},
	{name: "ErrorIndication", procedure: 9, kind: ErrorIndication, ies: []ieSpec{
		{10, "AMF UE NGAP ID", optional, subscriber, 0},
		{85, "RAN UE NGAP ID", optional, subscriber, 0},
		{15, "Cause", optional, ngapCause, FieldCause},
		ngapDiagnostics,
		{26, "5G-S-TMSI", optional, subscriber, 0},
	}},
	{name: "NGSetupRequest", procedure: 21, kind: Setup, ies: ngapNodeConfiguration},
	{name: "NGSetupResponse", procedure: 21, kind: SetupResponse, ies: []ieSpec{
		{1, "AMF Name", optional, nodeName, 0},
		{274, "Extended AMF Name", optional, longName, 0},
	}},
	{name: "NGSetupFailure", procedure: 21, kind: SetupFailure, fails: true, ies: ngapRefusal},
	{name: "RANConfigurationUpdate", procedure: 35, kind: Update, ies: ngapNodeConfiguration},
	{name: "RANConfigurationUpdateFailure", procedure: 35, kind: UpdateFailure, fails: true, ies: ngapRefusal},
}

var (
	ngapMessageID   = ieSpec{35, "Message Identifier", mandatory, messageID, FieldMessageID}
	ngapSerial      = ieSpec{95, "Serial Number", mandatory, serial, FieldSerial}
	ngapDiagnostics = ieSpec{19, "Criticality Diagnostics", optional, diagnostics(triggers), FieldDiagnostics}
	// A change proposal adds this to the warning messages; V19.2.0 lacks it.
	ngapNID = ieSpec{263, "NID", optional, bits(44).into((*builder).setNID), fieldNID}

	ngapWarningArea = ieSpec{122, "Warning Area List", optional, choice(
		is("E-UTRA CGI List for Warning", list(65535, ecgi)),
		is("NR CGI List for Warning", list(65535, ncgi)),
		is("TAI List for Warning", list(65535, fiveGSTAI)),
		is("Emergency Area ID List", list(65535, eai)),
		choiceExtension,
	), FieldList}

	ngapOwnCells = choice(is("E-UTRA CGI List", list(256, ecgi)), is("NR CGI List", list(16384, ncgi)), choiceExtension)

	ngapNode = ieSpec{27, "Global RAN Node ID", mandatory, choice(
		is("Global gNB ID", item(plmn, is("gNB ID", choice(nodeBits("gNB ID", ident.GNB, 22, 32), choiceExtension)))),
		is("Global ng-eNB ID", item(plmn, is("ng-eNB ID", choice(
			nodeBits("Macro ng-eNB ID", ident.NgENB, 20, 20),
			nodeBits("Short Macro ng-eNB ID", ident.NgENB, 18, 18),
			nodeBits("Long Macro ng-eNB ID", ident.NgENB, 21, 21),
			choiceExtension,
		)))),
		is("Global N3IWF ID", item(plmn, is("N3IWF ID", choice(nodeBits("N3IWF ID", ident.N3IWF, 16, 16), choiceExtension)))),
		choiceExtension,
	), FieldNode}

	ngapNodeConfiguration = []ieSpec{
		ngapNode,
		{82, "RAN Node Name", optional, nodeName, 0},
		{102, "Supported TA List", optional, list(256, is("item", item(
			is("TAC", bits(24).into((*builder).setTAC)),
			is("Broadcast PLMN List", list(12, is("item", item(
				is("PLMN Identity", plmnIdentity.into(addSupportedArea(ident.FiveGSTracking))),
				is("TAI Slice Support List", list(1024, is("item", item(
					is("S-NSSAI", item(is("SST", bits(8)), maybe("SD", bits(24)))),
				)))),
			).withContainer(ieSpec{258, "NPN Support", optional, npnSupport, 0})))),
		))), FieldAreas},
		{273, "Extended RAN Node Name", optional, longName, 0},
	}

	ngapRefusal = []ieSpec{{15, "Cause", mandatory, ngapCause, FieldCause}, {107, "Time to Wait", optional, timeToWait, 0}, ngapDiagnostics}

	npnSupport = choice(is("NID", bits(44)), choiceExtension)
)

func ngapReport(o outcome) *typ {
	return choice(
		is("E-UTRA by cell", o.cells(65535, ecgi)),
		is("E-UTRA by tracking area", o.byArea(65535, fiveGSTAI, ecgi)),
		is("E-UTRA by emergency area", o.byArea(65535, eai, ecgi)),
		is("NR by cell", o.cells(65535, ncgi)),
		is("NR by tracking area", o.byArea(65535, fiveGSTAI, ncgi)),
		is("NR by emergency area", o.byArea(65535, eai, ncgi)),
		choiceExtension,
	)
}
