package main

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/pwsdump/pwsdump/internal/dev/sbi"
	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

// stack is how Go's client and server talk. A version of 0 is no TLS.
type stack struct {
	name           string
	http1          bool
	version, suite uint16
}

var tls13 = stack{name: "TLS 1.3", version: tls.VersionTLS13}

var stacks = []stack{
	{name: "HTTP/2"},
	{name: "HTTP/1.1", http1: true},
	tls13,
	{"HTTP/1.1 over TLS 1.3", true, tls.VersionTLS13, 0},
	{"TLS 1.2 AES-128", false, tls.VersionTLS12, tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256},
	{"TLS 1.2 AES-256", false, tls.VersionTLS12, tls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384},
	{"TLS 1.2 ChaCha20", false, tls.VersionTLS12, tls.TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256},
}

// recording is a warning's life, as net/http really carried it.
type recording struct {
	live sbi.Live
	keys bytes.Buffer
}

// connect starts a server on the loopback, and returns a function that has a client call it.
func (r *recording) connect(t *testing.T, s stack, from, to string) func(request, response sbi.Message) {
	responses := make(chan sbi.Message, 1)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		_, _ = io.Copy(io.Discard, request.Body)
		response := <-responses
		copyHeaders(w.Header(), response)
		status, _ := strconv.Atoi(response.Header(":status"))
		w.WriteHeader(status)
		_, _ = w.Write(response.Body)
	}))
	var protocols http.Protocols
	protocols.SetHTTP1(s.http1)
	protocols.SetHTTP2(!s.http1)
	protocols.SetUnencryptedHTTP2(!s.http1)
	server.Config.Protocols, server.EnableHTTP2 = &protocols, !s.http1
	transport := &http.Transport{Protocols: &protocols, DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return r.live.Wrap(conn, from+":50001", to+":8443"), nil
	}}
	if s.version == 0 {
		server.Start()
	} else {
		server.TLS = &tls.Config{CipherSuites: []uint16{s.suite, tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256}}
		server.StartTLS()
		transport.TLSClientConfig = &tls.Config{
			RootCAs:    server.Client().Transport.(*http.Transport).TLSClientConfig.RootCAs,
			MaxVersion: s.version, CipherSuites: []uint16{s.suite}, KeyLogWriter: &r.keys,
		}
	}
	t.Cleanup(server.Close)
	t.Cleanup(transport.CloseIdleConnections)
	return func(m, response sbi.Message) {
		responses <- response
		request, err := http.NewRequestWithContext(t.Context(), m.Header(":method"), server.URL+m.Header(":path"), bytes.NewReader(m.Body))
		if err != nil {
			t.Fatal(err)
		}
		copyHeaders(request.Header, m)
		answer, err := transport.RoundTrip(request)
		if err != nil {
			t.Fatal(err)
		}
		_, _ = io.Copy(io.Discard, answer.Body)
		answer.Body.Close()
	}
}

func copyHeaders(to http.Header, m sbi.Message) {
	for pair := range slices.Chunk(m.Headers, 2) {
		if !strings.HasPrefix(pair[0], ":") {
			to.Add(pair[0], pair[1])
		}
	}
}

func record(t *testing.T, s stack) *recording {
	r := &recording{}
	tellLife(r.connect(t, s, sbi.CBCF, sbi.AMF), r.connect(t, s, sbi.AMF, sbi.CBCF))
	return r
}

func (r *recording) files(t *testing.T) (pcap, keyLog string) {
	return testenv.Temp(t, "live.pcap", sbi.Pcap(r.live.Segments())), testenv.Temp(t, "keys.log", r.keys.Bytes())
}

func (r *recording) arguments(t *testing.T) []string {
	pcap, keyLog := r.files(t)
	if r.keys.Len() == 0 {
		return []string{pcap}
	}
	return []string{"--keylog", keyLog, pcap}
}

func (r *recording) secrets() (secrets []string) {
	for line := range strings.Lines(r.keys.String()) {
		secret, _ := hex.DecodeString(strings.Fields(line)[2])
		secrets = append(secrets, string(secret[:8]))
	}
	return secrets
}

func TestGoClientAndServerAreRead(t *testing.T) {
	for _, s := range stacks {
		t.Run(s.name, func(t *testing.T) {
			r := record(t, s)
			args := r.arguments(t)
			checkLife(t, args...)
			checkPrivacy(t, r.secrets(), args...)
			sameOutcome(t, outcome(t, evidence(t, args...)), outcome(t, args...))
		})
	}
}

func TestTsharkReadsTheSameBodies(t *testing.T) {
	for _, s := range []stack{stacks[0], tls13, stacks[5], stacks[6]} {
		t.Run(s.name, func(t *testing.T) {
			r := record(t, s)
			pcap, keyLog := r.files(t)
			layer := map[bool]string{true: "http2", false: "tls"}[s.version == 0]
			printed := testenv.Tshark(t, pcap, "-o", "tls.keylog_file:"+keyLog, "-d", "tcp.port==8443,"+layer,
				"-T", "fields", "-e", "http2.data.data", "-e", "http2.body.reassembled.data")
			theirs := strings.FieldsFunc(printed, func(r rune) bool { return strings.ContainsRune(",\t\n", r) })
			messages := analyse(t, append(r.arguments(t), "-x")...).Messages
			compared := 0
			for _, m := range messages {
				body, _ := m["hex"].(string)
				if body == "" {
					continue
				}
				compared++
				if !slices.Contains(theirs, body) {
					t.Errorf("tshark has not the body of the %v in frame %v", m["kind"], m["frame"])
				}
			}
			if compared != 8 {
				t.Errorf("%d bodies were compared, want 8", compared)
			}
		})
	}
}

// withSecrets is a pcapng that has the key log ahead of one of its packets, or at its end.
func (r *recording) withSecrets(t *testing.T, ahead int) string {
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriter(&file, layers.LinkTypeEthernet)
	if err != nil {
		t.Fatal(err)
	}
	packets, err := pcapgo.NewReader(bytes.NewReader(sbi.Pcap(r.live.Segments())))
	for i := 0; err == nil; i++ {
		data, info, end := packets.ReadPacketData()
		if i == ahead || end != nil && i < ahead {
			err = w.WriteDecryptionSecretsBlock(binary.BigEndian.Uint32([]byte("TLSK")), r.keys.Bytes())
		}
		if end != nil || err != nil {
			break
		}
		err = w.WritePacket(info, data)
	}
	if err != nil || w.Flush() != nil {
		t.Fatal(err)
	}
	return testenv.Temp(t, "secrets.pcapng", file.Bytes())
}

func TestSecretsInAPcapngServeWhereverTheyLie(t *testing.T) {
	r := record(t, tls13)
	for _, ahead := range []int{0, 10, 1 << 20} {
		t.Run(fmt.Sprint(ahead), func(t *testing.T) {
			path := r.withSecrets(t, ahead)
			checkLife(t, path)
			checkPrivacy(t, r.secrets(), path)
		})
	}
}

func TestUnreadTLSIsNeverTakenForSilence(t *testing.T) {
	r := record(t, tls13)
	pcap, keyLog := r.files(t)
	_, foreignLog := record(t, tls13).files(t)
	swapped := strings.NewReplacer("CLIENT_", "SERVER_", "SERVER_", "CLIENT_").Replace(r.keys.String())
	afterHello := slices.DeleteFunc(r.live.Segments(), func(s sbi.Segment) bool { return s.Flags&sbi.SYN != 0 || bytes.HasPrefix(s.Data, []byte{22, 3}) })
	cbcPcap, cbcLog := record(t, stack{"CBC", true, tls.VersionTLS12, tls.TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA}).files(t)
	for _, c := range []struct {
		says string
		args []string
	}{
		{"without a key", []string{pcap}},
		{"without a key", []string{"--keylog", foreignLog, pcap}},
		{"the key log does not decrypt", []string{"--keylog", testenv.Temp(t, "swapped.log", []byte(swapped)), pcap}},
		{"handshake is not in the capture", []string{"--keylog", keyLog, testenv.Temp(t, "late.pcap", sbi.Pcap(afterHello))}},
		{"a cipher that is not read", []string{"--keylog", cbcLog, cbcPcap}},
	} {
		report := strings.Join(strings.Fields(pwsdump(t, c.args...)), " ")
		for _, want := range []string{"Whether a warning was sent is not known", "2 encrypted TLS connections on port 8443", c.says} {
			if !strings.Contains(report, want) {
				t.Errorf("%q is not in: %s", want, report)
			}
		}
	}
}

// Whichever segment the tap misses, the records after it are still decrypted.
func TestTLSGoesOnAfterAHole(t *testing.T) {
	for _, s := range []stack{tls13, stacks[6]} {
		r := record(t, s)
		_, keyLog := r.files(t)
		segments := r.live.Segments()
		// The long request is the only message that fills segments after the handshake.
		var full []int
		for i, segment := range segments {
			if len(segment.Data) == 1400 && segment.Src.Addr().String() == sbi.CBCF && segment.Src.Port() == 50001 {
				full = append(full, i)
			}
		}
		for _, lost := range []int{full[2], full[len(full)/2], full[len(full)-1]} {
			holed := testenv.Temp(t, "holed.pcap", sbi.Pcap(slices.Delete(slices.Clone(segments), lost, lost+1)))
			d := analyse(t, "--keylog", keyLog, holed)
			if !slices.ContainsFunc(d.Messages, func(m row) bool {
				return holds(m, row{"kind": "cancel-request", "message_id": float64(synth.Flood.ID)})
			}) {
				t.Errorf("%s without segment %d: the cancel was not read", s.name, lost)
			}
			checkNoBlame(t, d)
		}
	}
}
