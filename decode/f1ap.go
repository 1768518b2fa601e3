package decode

import (
	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/ident"
)

// TS 38.473.
var f1apMessages = []*messageSpec{
	{name: "WriteReplaceWarningRequest", procedure: 20, kind: WriteRequest, ies: []ieSpec{
		f1apTransaction,
		{140, "PWS System Information", mandatory, systemInformation(6, 220, 231), fieldSystemInformation},
		{141, "Repetition Period", mandatory, period(131071).ext(), FieldPeriod},
		{142, "Number of Broadcasts Requested", mandatory, broadcastsRequested, FieldBroadcasts},
		{144, "Cells To Be Broadcast List", optional, items(145, completed.entry(ncgi)), FieldList},
	}},
	{name: "WriteReplaceWarningResponse", procedure: 20, kind: WriteResponse, ies: []ieSpec{
		f1apTransaction,
		{146, "Cells Broadcast Completed List", optional, items(147, completed.entry(ncgi)), FieldList},
		f1apDiagnostics, f1apUEs,
	}},
	{name: "PWSCancelRequest", procedure: 21, kind: CancelRequest, ies: []ieSpec{
		f1apTransaction,
		{142, "Number of Broadcasts Requested", mandatory, unusedCount, 0},
		{148, "Broadcast To Be Cancelled List", optional, items(149, completed.entry(ncgi)), FieldList},
		{157, "Cancel-all Warning Messages Indicator", optional, indicator.ext(), FieldCancelAll},
		{220, "Notification Information", optional, notification, FieldNotification},
	}},
	{name: "PWSCancelResponse", procedure: 21, kind: CancelResponse, ies: []ieSpec{
		f1apTransaction,
		{150, "Cells Broadcast Cancelled List", optional, items(151, cancelled.entry(ncgi)), FieldList},
		f1apDiagnostics,
	}},
	{name: "PWSRestartIndication", procedure: 22, kind: Restart, ies: []ieSpec{
		f1apTransaction,
		{152, "NR CGI List for Restart", mandatory, items(153, completed.entry(ncgi)), FieldList},
	}},
	{name: "PWSFailureIndication", procedure: 23, kind: Failure, ies: []ieSpec{
		f1apTransaction,
		{154, "PWS Failed NR CGI List", optional, items(155, cancelled.entry(ncgi)), FieldList},
	}},
	{name: "ErrorIndication", procedure: 2, kind: ErrorIndication, ies: []ieSpec{
		f1apTransaction,
		{40, "gNB-CU UE F1AP ID", optional, subscriber, 0},
		{41, "gNB-DU UE F1AP ID", optional, subscriber, 0},
		{0, "Cause", optional, f1apCause, FieldCause},
		f1apDiagnostics,
	}},
	{name: "F1SetupRequest", procedure: 1, kind: Setup, ies: []ieSpec{
		f1apTransaction, f1apNode, f1apNodeName,
		{44, "Served Cells List", optional, items(43, item(servedCell, duSystemInformation)), FieldServed},
		f1apLongName,
	}},
	{name: "F1SetupResponse", procedure: 1, kind: SetupResponse, ies: []ieSpec{
		f1apTransaction,
		{82, "gNB-CU Name", optional, nodeName, 0},
		f1apActivate,
		{426, "Extended gNB-CU Name", optional, longName, 0},
	}},
	{name: "F1SetupFailure", procedure: 1, kind: SetupFailure, fails: true, ies: f1apRefusal},
	{name: "GNBDUConfigurationUpdate", procedure: 3, kind: Update, ies: []ieSpec{
		f1apTransaction,
		{58, "Served Cells To Add List", optional, items(57, item(servedCell, duSystemInformation)), FieldServed},
		{62, "Served Cells To Modify List", optional, items(61, item(oldCell, servedCell, duSystemInformation)), FieldServed},
		{60, "Served Cells To Delete List", optional, items(59, item(oldCell)), FieldServed},
		{89, "Cells Status List", optional, items(88, cellStatus).mayBeEmpty(), FieldCellChanges},
		f1apUEs, f1apNode, f1apNodeName, f1apLongName,
	}},
	{name: "GNBDUConfigurationUpdateAcknowledge", procedure: 3, kind: UpdateResponse, ies: []ieSpec{
		f1apTransaction, f1apActivate, f1apDiagnostics, f1apDeactivate,
	}},
	{name: "GNBDUConfigurationUpdateFailure", procedure: 3, kind: UpdateFailure, fails: true, ies: f1apRefusal},
	{name: "GNBCUConfigurationUpdate", procedure: 4, kind: CUUpdate, ies: []ieSpec{f1apTransaction, f1apActivate, f1apDeactivate}},
	{name: "GNBCUConfigurationUpdateAcknowledge", procedure: 4, kind: CUUpdateResponse, ies: []ieSpec{
		f1apTransaction,
		{1, "Cells Failed to be Activated List", optional, items(2, item(changedCell(ActivationFailed), is("Cause", f1apCause))), FieldCellChanges},
		f1apDiagnostics, f1apUEs,
	}},
	{name: "GNBCUConfigurationUpdateFailure", procedure: 4, kind: CUUpdateFailure, fails: true, ies: f1apRefusal},
}

var (
	transactionID   = integer(0, 255).ext().into((*builder).setTransaction)
	f1apTransaction = ieSpec{78, "Transaction ID", mandatory, transactionID, FieldTransaction}
	f1apDiagnostics = ieSpec{7, "Criticality Diagnostics", optional, duDiagnostics, FieldDiagnostics}
	f1apUEs         = ieSpec{189, "Dedicated SI Delivery Needed UE List", optional, subscribers, 0}
	f1apNode        = ieSpec{42, "gNB-DU ID", optional, integer(0, 1<<36-1).into(nodeID(ident.DU)).meaning(describeNode), FieldNode}
	f1apNodeName    = ieSpec{45, "gNB-DU Name", optional, nodeName, 0}
	f1apLongName    = ieSpec{427, "Extended gNB-DU Name", optional, longName, 0}

	f1apRefusal = []ieSpec{
		f1apTransaction,
		{0, "Cause", mandatory, f1apCause, FieldCause},
		{77, "Time to Wait", optional, timeToWait, 0},
		f1apDiagnostics,
	}
	f1apActivate = ieSpec{3, "Cells to be Activated List", optional,
		items(4, item(changedCell(Activated), maybe("NR PCI", integer(0, 1007)))), FieldCellChanges}
	f1apDeactivate = ieSpec{5, "Cells to be Deactivated List", optional, items(6, item(changedCell(Deactivated))), FieldCellChanges}

	cellStatus = item(is("NR CGI", ncgi.typ.into(nil)), is("Service Status", item(
		is("Service State", enum("in service", "out of service").ext().into((*builder).setServiceState)),
		maybe("Switching Off Ongoing", indicator.ext()),
	)))

	unusedCount = integer(0, 65535).meaning(func(*builder, uint64) string { return "has no meaning in a cancel" })

	notification = item(
		is("Message Identifier", messageID.into((*builder).setNotifiedID)),
		is("Serial Number", bits(16).into((*builder).setNotifiedSerial).meaning(func(b *builder, v uint64) string {
			return cbs.Serial(v).Describe(b.NotifiedID)
		})),
	)

	oldCell    = is("Old NR CGI", ncgi.typ.into((*builder).removeCell))
	servedCell = is("Served Cell Information", item(
		ncgi,
		is("NR PCI", integer(0, 1007)),
		maybe("5GS TAC", bits(24).into((*builder).setServedTAC).meaning(describeArea)),
		maybe("Configured EPS TAC", bits(16)),
		is("Served PLMNs", list(6, is("item", item(plmn).withContainer(ieSpec{384, "NPN Support", optional, npnSupport, 0})))),
	).onlyStart())
	// Never reached, but it has a presence bit.
	duSystemInformation = maybe("gNB-DU System Information", anyOctets())
)

func changedCell(to CellState) part {
	return is("NR CGI", ncgi.typ.into(func(b *builder, _ uint64) { b.changeCell(to) }))
}

// items is a list whose every entry is an IE.
func items(id int, entry *typ) *typ {
	return list(512, is("item", field(ieSpec{id, "entry", mandatory, entry, 0})))
}

// systemInformation carries one of three SIB types, from first on.
func systemInformation(first uint64, notificationID, moreID int) *typ {
	sib := anyOctets().intoBytes(func(b *builder, _ []byte) { b.sibs = append(b.sibs, b.inner) })
	return item(
		is("SIB Type", integer(first, first+2).ext().into((*builder).setSIBType)),
		is("SIB Message", sib),
	).withContainer(
		ieSpec{notificationID, "Notification Information", optional, notification, FieldNotification},
		ieSpec{moreID, "Additional SIB Message List", optional,
			list(63, is("item", sequence(is("Additional SIB", sib)).withContainer())), fieldMoreSIBs},
	)
}
