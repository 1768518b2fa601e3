package capture

import "time"

// Limits, far above what networks send. docs/limits.md lists them for users.
const (
	maxRecord      = 4 << 20 // a packet, or a pcapng block that we read
	maxPDU         = 4 << 20
	maxTunnels     = 8
	maxHeaders     = 16 // VLAN tags, MPLS labels or IP extension headers in a row
	maxInterfaces  = 1 << 16
	maxZstdWindow  = 128 << 20
	maxIPFragments = 1024 // of one datagram

	// Memory for all reassembly.
	sctpBudget = 48 << 20
	ipBudget   = 16 << 20

	// How long, in capture time, the rest of a PDU or datagram may take. SCTP
	// retransmits at least once a minute (RFC 9260 §16).
	sctpPatience = int64(120 * time.Second)
	ipPatience   = int64(30 * time.Second)

	// Directions of associations without a wanted PDU. Past it the idler half
	// is forgotten.
	maxIdleDirections = 200_000
	maxPaths          = 8 // of one direction
	maxTrackedPorts   = 1024
)
