package namf

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
)

func TestBlankingKeepsOnlyNamedMembers(t *testing.T) {
	for body, want := range map[string]string{
		`{"status":1,"supi":"1234"}`:                `{"status":1,"supi":0     }`,
		`{"detail":{"supi":"1"},"cause":[["1"]]}`:   `{"detail":0           ,"cause":[0    ]}`,
		`{"detail":"no imsi-123, Bearer a.b"}`:      `{"detail":"no imsi-***, Bearer ***"}`,
		`{"detail":"\u0069msi-123"}`:                `{"detail":"*************"}`,
		`{"imsi-123":1}`:                            `{"imsi-***":0}`,
		`{"n2NotifyCallbackUri":"x://u:p@h/a?t=1"}`: `{"n2NotifyCallbackUri":"x://***@h/a?***"}`,
		`{"status":1,,"supi":"1"}`:                  `{"status":1             `,
		`{"status":1} 1234`:                         `{"status":1}     `,
		`<p>1234</p>`:                               strings.Repeat("\x00", 11),
	} {
		got := []byte(body)
		Read(got)
		if string(got) != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestPlaces(t *testing.T) {
	const plmn = `{"plmnId":{"mcc":"310","mnc":"410"},`
	for members, want := range map[string]string{
		`"gNbId":{"bitLength":22,"gNBValue":"001389"}}`: "gnb:310-410-5001",
		`"ngeNbId":"SMacroNGeNB-0019b"}`:                "ngenb:310-410-411",
		`"gNbId":{"bitLength":22,"gNBValue":"400000"}}`: "22 bits in hex were due",
		`"eNbId":"MacroeNB-0019b"}`:                     "an ngeNbId was due",
	} {
		node, err := Node(Read([]byte(`{"ranNodeId":` + plmn + members + "}")).JSON.Get("ranNodeId"))
		if err == nil && node.String() != want || err != nil && !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%s: got %v, %v", members, node, err)
		}
	}
	for tac, regular := range map[string]bool{"002A": true, "00002a": true, "0002a": false} {
		area, err := Area(Read([]byte(`{"taiList":[` + plmn + `"tac":"` + tac + `"}]}`)).JSON.Get("taiList").Items()[0])
		if area.String() != "tai:310-410-00002a" || (err == nil) != regular {
			t.Errorf("%s: got %v, %v", tac, area, err)
		}
	}
}

func TestJSONHasLimits(t *testing.T) {
	wide := Read([]byte(`{"anTypeList":[` + strings.Repeat("1,", MaxValues) + `1]}`)).JSON
	deep := Read([]byte(`{"x":` + strings.Repeat("[", 1<<20))).JSON
	if wide.Whole || len(wide.Get("anTypeList").Items()) > MaxValues || deep.Whole {
		t.Error("a limit was passed without notice")
	}
}

func FuzzBody(f *testing.F) {
	f.Add([]byte(`{"error":{"status":403,"detail":"a \"b\" imsi-1","x":[1,{"y":null}]},"taiList":[{"tac":"1"}]}`))
	f.Add([]byte("--b\r\nContent-Type: application/json\r\n\r\n{\"result\":1}\r\n--b\r\nContent-Id: 1\r\nX: y\r\n\r\n\x00\x33\r\n--b--"))
	f.Fuzz(func(t *testing.T, body []byte) {
		once := bytes.Clone(body)
		m := Read(once)
		if m.JSON != nil && json.Valid(body) && !json.Valid(once) {
			t.Errorf("%q has become %q", body, once)
		}
	})
}
