package digest

import (
	"fmt"

	"github.com/pwsdump/pwsdump/internal/words"
)

// Why a TLS connection was not read, and what to do about it.
var obstacles = []struct{ cause, what, advice string }{
	{"no-key", "without a key", "N50 may be inside. Start the CBCF or the AMF with SSLKEYLOGFILE set, capture again, and give that file with --keylog; or capture behind the proxy that ends TLS."},
	{"no-handshake", "whose handshake is not in the capture", "N50 may be inside. Reading it takes the handshake and a key log (SSLKEYLOGFILE, --keylog): start the capture, then have the connection opened again."},
	{"wrong-key", "that the key log does not decrypt", "The log must have the secrets of both directions; for TLS 1.3, CLIENT_TRAFFIC_SECRET_0 and SERVER_TRAFFIC_SECRET_0."},
	{"other-cipher", "with a cipher that is not read", "pwsdump reads TLS 1.3 and 1.2 with AES-GCM or ChaCha20-Poly1305. Have the two ends agree on one of those."},
}

func portWords(counts map[uint16]int) string {
	ports := Commonest(counts)
	return "port " + words.Few(words.Each(ports[:min(3, len(ports))], func(p uint16) string { return fmt.Sprint(p) }), len(ports), 3)
}

func (d *Digest) encrypted() (spots []BlindSpot) {
	where := words.When(len(d.All.Encrypted) == 1, " on "+portWords(d.All.EncryptedPorts))
	for _, o := range obstacles {
		n := d.All.Encrypted[o.cause]
		if n > 0 {
			spots = append(spots, BlindSpot{words.Count(n, "encrypted TLS connection") + where + ", " + o.what, o.advice})
		}
	}
	return spots
}

// unreadVerdict is for a capture that shows no warning, but has TLS that was not
// read. It is empty for any other.
func (d *Digest) unreadVerdict() string {
	total := 0
	for _, n := range d.All.Encrypted {
		total += n
	}
	return words.When(total > 0, "Whether a warning was sent is not known: "+words.Count(total, "encrypted connection")+" could not be read, and the rest shows none.")
}

func (d *Digest) unknownTCP() []BlindSpot {
	ports := Commonest(d.All.OtherTCPPorts)
	if len(ports) == 0 || d.Totals.Messages > 0 {
		return nil
	}
	return []BlindSpot{{
		words.Count(d.All.Skipped["other-tcp"], "TCP packet") + " on " + portWords(d.All.OtherTCPPorts),
		fmt.Sprintf("They are not HTTP, and were not decoded. If that link joins a CBC to a BSC or RNC, name its protocol: -d tcp.port==%d,cbsp (or sabp).", ports[0]),
	}}
}
