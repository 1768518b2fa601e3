package tls

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

// cmd/pwsdump tests connections that crypto/tls has made. These are made here, for
// what that package does not send: every suite of TLS 1.3, padding and key updates.

var (
	clientRandom = bytes.Repeat([]byte{0xc1}, 32)
	madeUpSecret = bytes.Repeat([]byte{0x5e}, 32)
	keyLine      = fmt.Sprintf("CLIENT_TRAFFIC_SECRET_0 %x %x\n", clientRandom, madeUpSecret)
)

func record(kind byte, content []byte) []byte {
	return append(binary.BigEndian.AppendUint16([]byte{kind, 3, 3}, uint16(len(content))), content...)
}

func helloRecord(kind byte, suite uint16) []byte {
	return record(recordHandshake, binary.BigEndian.AppendUint16(slices.Concat([]byte{kind, 0, 0, 37, 3, 3}, clientRandom, []byte{0}), suite))
}

func seal(e *epoch, number uint64, text string) []byte {
	nonce := slices.Clone(e.iv)
	binary.BigEndian.PutUint64(nonce[4:], binary.BigEndian.Uint64(nonce[4:])^number)
	padded := append([]byte(text), recordApplication, 0, 0)
	header := record(recordApplication, make([]byte, len(padded)+tagSize))[:headerSize]
	return append(slices.Clone(header), e.aead.Seal(nil, nonce, padded, header)...)
}

// received has "?" for each run of losses.
type received struct{ text string }

func (r *received) Plain(_ int, data []byte) { r.text += string(data) }
func (r *received) Lost(int, string)         { r.text = strings.TrimSuffix(r.text, "?") + "?" }

func connect(t testing.TB, suite uint16) (*Conn, *received) {
	site, r := &Site{Keys: &Keys{}}, &received{}
	_, err := site.Keys.Read(strings.NewReader(keyLine))
	if err != nil {
		t.Fatal(err)
	}
	c := &Conn{}
	c.Open(site, r)
	c.Write(0, helloRecord(1, 0))
	c.Write(1, helloRecord(2, suite))
	return c, r
}

// RFC 8448 §3: the server's keys for the handshake.
func TestKeysOfThePublishedExample(t *testing.T) {
	var secret []byte
	_, err := fmt.Sscanf("b67b7d690cc16c4e75e54213cb2d37b4e9c912bcded9105d42befd59d391ad38", "%x", &secret)
	got := fmt.Sprintf("%x %x", aes128.expand(secret, "key", 16), aes128.expand(secret, "iv", nonceSize))
	want := "3fce516009c21727d0f2e4e86ee403bc 5d313eb2671276ee13000b30"
	if err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestRecordsInAnyPiecesAcrossKeyUpdates(t *testing.T) {
	for _, id := range []uint16{0x1301, 0x1302, 0x1303} {
		first := suites[id].epoch13(madeUpSecret)
		second := suites[id].updated(first)
		stream := slices.Concat(seal(first, 0, "a"), seal(first, 1, "b"), seal(second, 0, "c"), seal(suites[id].updated(second), 0, "d"))
		for _, size := range []int{1, 4, 30, 1000} {
			c, r := connect(t, id)
			for piece := range slices.Chunk(stream, size) {
				c.Write(0, piece)
			}
			if r.text != "abcd" || c.Obstacle() != None {
				t.Errorf("suite %x in pieces of %d: got %q, %s", id, size, r.text, c.Obstacle())
			}
		}
	}
}

func TestAHoleCostsOnlyTheRecordsThatItTouches(t *testing.T) {
	first := aes128.epoch13(madeUpSecret)
	second := aes128.updated(first)
	records := [][]byte{seal(first, 0, "a"), seal(first, 1, "b"), seal(first, 2, "c"), seal(second, 0, "d"), seal(second, 1, "e"), seal(second, 2, "f")}
	stream, size := slices.Concat(records...), len(records[0])
	for from := size; from < 4*size; from += 3 {
		for to := from + 1; to <= 5*size; to += 5 {
			c, r := connect(t, 0x1301)
			c.Write(0, stream[:from])
			c.Gap(0, to-from, "missed")
			c.Write(0, stream[to:])
			want := "abcdef"[:from/size] + "?" + "abcdef"[(to+size-1)/size:]
			if r.text != want {
				t.Fatalf("without %d to %d: got %q, want %q", from, to, r.text, want)
			}
		}
	}
}

func TestTheSearchForARecordsNumberEnds(t *testing.T) {
	c, _ := connect(t, 0x1301)
	c.Gap(0, 1<<30, "missed")
	for range 1000 {
		c.Write(0, record(recordApplication, make([]byte, 1<<14)))
	}
	if c.site.searched > 2*maxWasted || c.Obstacle() != WrongKey {
		t.Errorf("%d octets were tried; %s", c.site.searched, c.Obstacle())
	}
}

func TestKeyLogs(t *testing.T) {
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + keyLine)) {
		wide = binary.LittleEndian.AppendUint16(wide, unit)
	}
	for name, log := range map[string]string{
		"among other lines": "# comment\n\nEXPORTER_SECRET 00 00\nRSA 0011 2233\n" + keyLine + keyLine[:100],
		"Windows":           "\ufeff" + strings.ReplaceAll(keyLine, "\n", "\r\n"),
		"upper case":        strings.TrimSpace(strings.ToUpper(keyLine)),
		"UTF-16":            string(wide),
	} {
		var keys Keys
		n, err := keys.Read(strings.NewReader(log))
		if n != 1 || err != nil || !bytes.Equal(keys.find(random(clientRandom), clientTraffic), madeUpSecret) {
			t.Errorf("%s: %d secrets, %v", name, n, err)
		}
	}
}

func TestAKeyLogHasALimit(t *testing.T) {
	var keys Keys
	var err error
	for n := uint32(0); n <= maxSessions && err == nil; n++ {
		var client random
		binary.BigEndian.PutUint32(client[:], n)
		err = keys.add(client, masterSecret, nil)
	}
	if !errors.Is(err, ErrTooManyKeys) || len(keys.sessions) != maxSessions {
		t.Errorf("%d sessions, %v", len(keys.sessions), err)
	}
}

func FuzzKeyLog(f *testing.F) {
	f.Add(keyLine)
	f.Fuzz(func(t *testing.T, log string) {
		var keys Keys
		n, _ := keys.Read(strings.NewReader(log))
		if len(keys.sessions) > n {
			t.Errorf("%d sessions from %d secrets", len(keys.sessions), n)
		}
	})
}

func FuzzRecords(f *testing.F) {
	f.Add(uint16(0x1301), seal(aes128.epoch13(madeUpSecret), 0, "a"), uint8(30), seal(aes128.epoch13(madeUpSecret), 2, "c"))
	f.Add(uint16(0xc02f), record(recordChangeCipher, []byte{1}), uint8(0), helloRecord(1, 0))
	f.Fuzz(func(t *testing.T, suite uint16, before []byte, missing uint8, after []byte) {
		c, r := connect(t, suite)
		for side := range 2 {
			c.Write(side, before)
			c.Gap(side, int(missing), "missed")
			c.Write(side, after)
		}
		if strings.Trim(r.text, "ac?") != "" || c.Held() > 4*maxRecord {
			t.Errorf("%q came of forged records, and %d octets are held", r.text, c.Held())
		}
	})
}
