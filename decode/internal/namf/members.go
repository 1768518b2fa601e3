package namf

import "strings"

// members names what an object may show. Every other member is blanked, as it
// could hold subscriber data. A nil value stands for a string, number or flag, or
// a list of those. Names match in any case: TS 29.518 spells some in two ways.
type members map[string]members

func object(leaves string, nested members) members {
	all := members{}
	for _, name := range strings.Fields(leaves) {
		all[strings.ToLower(name)] = nil
	}
	for name, inner := range nested {
		all[strings.ToLower(name)] = inner
	}
	return all
}

// TS 29.571 §5.4.4 and §5.2.4.1.
var (
	plmnID = object("mcc mnc", nil)
	tai    = object("tac nid", members{"plmnId": plmnID})
	cellID = object("eutraCellId nrCellId nid", members{"plmnId": plmnID})
	nodeID = object("ngeNbId eNbId n3IwfId nid", members{"plmnId": plmnID, "gNbId": object("bitLength gNBValue", nil)})

	invalidParams = object("param reason", nil)
)

const problemDetails = "status cause title detail"

// TS 29.518 §6.1.6.2.
var (
	container = object("n2InformationClass", members{
		"pwsInfo": object("messageIdentifier serialNumber sendRanResponse omcId nfId", members{
			"pwsContainer":    object("ngapMessageType ngapIeType", members{"ngapData": object("contentId", nil)}),
			"bcEmptyAreaList": nodeID,
		}),
	})

	// document has the members of all our messages, whose type a body does not name.
	document = object(`ratSelector supportedFeatures result n2InformationClass n2NotifyCallbackUri anTypeList nfId
		n2NotifySubscriptionId `+problemDetails, members{
		"taiList":           tai,
		"globalRanNodeList": nodeID,
		"ecgiList":          cellID, // Release 15
		"ncgiList":          cellID,
		"n2Information":     container,
		"n2InfoContainer":   container,
		"ranNodeId":         nodeID,
		"pwsRspData":        object("ngapMessageType serialNumber messageIdentifier n2PwsSubMissInd", members{"unknownTaiList": tai}),
		"error":             object(problemDetails, members{"invalidParams": invalidParams}),
		"pwsErrorInfo":      object("namfCause", nil),
		"invalidParams":     invalidParams,
	})
)

// Headers are those that may be shown (TS 29.500 §5.2.2.2, §5.2.3.2, §6.10).
var Headers = []string{
	"content-type", "location", "retry-after", "server", "user-agent", "via",
	"3gpp-sbi-target-apiroot", "3gpp-sbi-producer-id", "3gpp-sbi-discovery-target-nf-type",
}
