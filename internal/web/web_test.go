package web

import (
	"slices"
	"testing"
)

func TestParts(t *testing.T) {
	const json, pdu = `{"a":1}`, "\x00\x33--b?\r"
	for name, body := range map[string]string{
		"regular":           "--b\r\nContent-Type: application/json\r\n\r\n" + json + "\r\n--b\r\nContent-Id: n2\r\n\r\n" + pdu + "\r\n--b--\r\n",
		"bare line feeds":   "--b\nContent-Type: application/json\n\n" + json + "\n--b\ncontent-id:<n2>\n\n" + pdu + "\n--b--",
		"mixed line ends":   "--b\r\nContent-Type: application/json\n\n" + json + "\n--b\nContent-Id: n2\r\n\r\n" + pdu + "\r\n--b--",
		"preamble":          "This is MIME.\r\n\r\n--b \r\n\r\n" + json + "\r\n--b\r\nContent-Id: n2\r\n\r\n" + pdu + "\r\n--b--\r\nbye",
		"no closing dashes": "--b\r\n\r\n" + json + "\r\n--b\r\nContent-Id: n2\r\n\r\n" + pdu + "\r\n--b\r\n",
		"no last boundary":  "--b\r\n\r\n" + json + "\r\n--b\r\nContent-Id: n2\r\n\r\n" + pdu,
		"no empty line":     "--b\r\nContent-Type: application/json\r\n" + json + "--b\r\nContent-Id: n2\r\n\r\n" + pdu + "--b--",
	} {
		var got []string
		for _, p := range Parts([]byte(body)) {
			got = append(got, p.ID, string(p.Content.In([]byte(body))))
		}
		want := []string{"", json, "n2", pdu}
		if !slices.Equal(got, want) {
			t.Errorf("%s: %q, want %q", name, got, want)
		}
	}
}

func FuzzParts(f *testing.F) {
	f.Add([]byte("--b\r\nContent-Type: application/json\r\n\r\n{}\r\n--b\r\n\r\nx\r\n--b--"))
	f.Fuzz(func(t *testing.T, body []byte) {
		end := 0
		for _, p := range Parts(body) {
			offsets := []int{end, p.Headers.From, p.Headers.To, p.Content.From, p.Content.To, len(body)}
			if !slices.IsSorted(offsets) {
				t.Fatalf("offsets %v", offsets)
			}
			end = p.Content.To
		}
	})
}
