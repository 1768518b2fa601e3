package decode

// The draft of TS 37.473 that we have assigns no numbers. Where the other
// protocols' tables have a procedure code or an IE id, these have a place in a
// w1Numbering.
const (
	w1Write = iota
	w1Cancel
	w1Restart
	w1Failure
	w1Procedures
)

const (
	w1TransactionID = iota
	w1SystemInformation
	w1Period
	w1Broadcasts
	w1Targets
	w1Completed
	w1ToCancel
	w1CancelAll
	w1Notification
	w1Cancelled
	w1Diagnostics
	w1Restarted
	w1Failed
	w1IEs

	// byShape is the id of an IE inside another, which is never learnt.
	byShape = -1
)

var w1apMessages = []*messageSpec{
	{name: "WriteReplaceWarningRequest", procedure: w1Write, kind: WriteRequest, ies: []ieSpec{
		w1apTransaction,
		{w1SystemInformation, "PWS System Information", mandatory, systemInformation(10, byShape, byShape), fieldSystemInformation},
		{w1Period, "Repetition Period", mandatory, period(131071).ext(), FieldPeriod},
		{w1Broadcasts, "Number of Broadcasts Requested", mandatory, broadcastsRequested, FieldBroadcasts},
		{w1Targets, "Cells To Be Broadcast List", optional, w1apCells, FieldList},
	}},
	{name: "WriteReplaceWarningResponse", procedure: w1Write, kind: WriteResponse, ies: []ieSpec{
		w1apTransaction,
		{w1Completed, "Cells Broadcast Completed List", optional, w1apCells, FieldList},
		w1apDiagnostics,
	}},
	{name: "PWSCancelRequest", procedure: w1Cancel, kind: CancelRequest, ies: []ieSpec{
		w1apTransaction,
		{w1Broadcasts, "Number of Broadcasts Requested", mandatory, unusedCount, 0},
		{w1ToCancel, "Broadcast To Be Cancelled List", optional, w1apCells, FieldList},
		{w1CancelAll, "Cancel-all Warning Messages Indicator", optional, indicator.ext(), FieldCancelAll},
		{w1Notification, "Notification Information", optional, notification, FieldNotification},
	}},
	{name: "PWSCancelResponse", procedure: w1Cancel, kind: CancelResponse, ies: []ieSpec{
		w1apTransaction,
		{w1Cancelled, "Cells Broadcast Cancelled List", optional, w1apCountedCells, FieldList},
		w1apDiagnostics,
	}},
	{name: "PWSRestartIndication", procedure: w1Restart, kind: Restart, ies: []ieSpec{
		w1apTransaction,
		{w1Restarted, "E-UTRAN CGI List for Restart", mandatory, w1apCells, FieldList},
	}},
	{name: "PWSFailureIndication", procedure: w1Failure, kind: Failure, ies: []ieSpec{
		w1apTransaction,
		{w1Failed, "PWS Failed E-UTRAN CGI List", optional, w1apCountedCells, FieldList},
	}},
}

var (
	w1apTransaction  = ieSpec{w1TransactionID, "Transaction ID", mandatory, transactionID, FieldTransaction}
	w1apDiagnostics  = ieSpec{w1Diagnostics, "Criticality Diagnostics", optional, duDiagnostics, FieldDiagnostics}
	w1apCells        = items(byShape, completed.entry(ecgi))
	w1apCountedCells = items(byShape, cancelled.entry(ecgi))
)
