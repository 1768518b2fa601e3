package sbi

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strconv"
)

// Addresses, paths and secrets of the stories.
const (
	CBCF, SCP = "10.0.9.1", "10.0.4.9"
	AMF       = "10.1.0.1" // package synth's first

	API      = "/namf-comm/v1/non-ue-n2-messages"
	Callback = "/pws/notify"

	// No output may have these made-up values.
	IMSI  = "001019876543210"
	Token = "eyJhbGciOiJub25lIn0.bWFkZS11cA.c2lnbmVk"
)

func post(path, body string) Message {
	return Message{[]string{":method", "POST", ":path", path, "authorization", "Bearer " + Token, "content-type", "application/json"}, []byte(body)}
}

func related(path, json string, part []byte) Message {
	m := post(path, "--b7\r\nContent-Type: application/json\r\n\r\n"+json+
		"\r\n--b7\r\nContent-Type: application/vnd.3gpp.ngap\r\nContent-Id: n2\r\n\r\n"+string(part)+"\r\n--b7--\r\n")
	m.Headers[len(m.Headers)-1] = `multipart/related; boundary=b7; type="application/json"`
	return m
}

func container(class string, pdu []byte, id, serial uint16, more string) string {
	return fmt.Sprintf(`{"n2InformationClass":%q,"pwsInfo":{"messageIdentifier":%d,"serialNumber":%d,`+
		`"pwsContainer":{"ngapMessageType":%d,"ngapData":{"contentId":"n2"}}%s}}`, class, id, serial, pdu[1], more)
}

// Transfer is a write or cancel for all gNBs that asks for reports.
func Transfer(pdu []byte, id, serial uint16) Message {
	return related(API+"/transfer", `{"ratSelector":"NR","n2Information":`+container("PWS", pdu, id, serial, `,"sendRanResponse":true`)+"}", pdu)
}

// Notify passes on a node's response, or with an identifier of 0 its indication.
func Notify(pdu []byte, id, serial uint16) Message {
	class := "PWS-BCAL"
	if id == 0 {
		class = "PWS-RF"
	}
	return related(Callback, `{"n2NotifySubscriptionId":"1","n2InfoContainer":`+container(class, pdu, id, serial, "")+"}", pdu)
}

// Status is a response. Its body, if any, is JSON.
func Status(status int, body string) Message {
	m := Message{[]string{":status", strconv.Itoa(status)}, []byte(body)}
	if body == "" {
		return m
	}
	return m.With("content-type", "application/json")
}

// Accepted answers the transfer of a PDU.
func Accepted(pdu []byte, id, serial uint16) Message {
	return Status(200, fmt.Sprintf(`{"result":"N2_INFO_TRANSFER_INITIATED","pwsRspData":{"ngapMessageType":%d,"serialNumber":%d,"messageIdentifier":%d}}`, pdu[1], serial, id))
}

// Refused is the AMF's own refusal of a transfer.
func Refused(namfCause int) Message {
	return Status(403, fmt.Sprintf(`{"error":{"status":403,"cause":"UNSPECIFIED"},"pwsErrorInfo":{"namfCause":%d}}`, namfCause))
}

// Subscribe asks for the notifications of a class.
func Subscribe(class string) Message {
	return post(API+"/subscriptions", fmt.Sprintf(`{"n2InformationClass":%q,"n2NotifyCallbackUri":"http://%s:8080%s"}`, class, CBCF, Callback))
}

// Subscribed answers Subscribe.
func Subscribed() Message {
	return Status(201, `{"n2NotifySubscriptionId":"1"}`).With("location", "http://"+AMF+":8080"+API+"/subscriptions/1")
}

// Unsubscribe ends what Subscribed began.
func Unsubscribe() Message {
	return Message{Headers: []string{":method", "DELETE", ":path", API + "/subscriptions/1"}}
}

// Subscriber is about no warning, though it has an NGAP part.
func Subscriber() Message {
	return related("/namf-comm/v1/ue-contexts/imsi-"+IMSI+"/n1-n2-messages", `{"n2InfoContainer":{"n2InformationClass":"SM","smInfo":{"pduSessionId":5,`+
		`"n2InfoContent":{"ngapIeType":"PDU_RES_REL_CMD","ngapData":{"contentId":"n2"}}}},"n1n2FailureTxfNotifURI":"http://10.0.4.1/failed/imsi-`+IMSI+`"}`, []byte{0x10})
}

// Positioning is about no warning either, though it has the path of one.
func Positioning() Message {
	return related(API+"/transfer", `{"n2Information":{"n2InformationClass":"NRPPa","pwsInfo":{"messageIdentifier":0},"nrppaInfo":{"nfId":"`+IMSI+`"}}}`, []byte{0, 6, 0, 0})
}

// Gzipped packs the body.
func (m Message) Gzipped() Message {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write(m.Body) // to memory, which cannot fail
	_ = w.Close()
	return Message{m.Headers, b.Bytes()}.With("content-encoding", "gzip")
}
