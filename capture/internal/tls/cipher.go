package tls

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"hash"
	"slices"

	"golang.org/x/crypto/chacha20poly1305"
)

const nonceSize, tagSize = 12, 16

// suite is what reading needs to know of a cipher suite.
type suite struct {
	keySize int
	// saltSize is how much of the nonce TLS 1.2 derives. Each record has the rest.
	saltSize int
	hash     func() hash.Hash
	aead     func(key []byte) (cipher.AEAD, error)
}

var (
	aes128 = &suite{16, 4, sha256.New, newGCM}
	aes256 = &suite{32, 4, sha512.New384, newGCM}
	chacha = &suite{32, nonceSize, sha256.New, chacha20poly1305.New}
)

var suites = map[uint16]*suite{
	// TLS 1.3.
	0x1301: aes128, 0x1302: aes256, 0x1303: chacha,
	// TLS 1.2 with RSA, DHE-RSA, DHE-DSS, PSK, DHE-PSK, ECDHE-ECDSA, ECDHE-RSA, ECDHE-PSK.
	0x009c: aes128, 0x009e: aes128, 0x00a2: aes128, 0x00a8: aes128, 0x00aa: aes128, 0xc02b: aes128, 0xc02f: aes128, 0xd001: aes128,
	0x009d: aes256, 0x009f: aes256, 0x00a3: aes256, 0x00a9: aes256, 0x00ab: aes256, 0xc02c: aes256, 0xc030: aes256, 0xd002: aes256,
	0xcca8: chacha, 0xcca9: chacha, 0xccaa: chacha, 0xccab: chacha, 0xccac: chacha, 0xccad: chacha,
}

func isVersion13(suite uint16) bool { return suite>>8 == 0x13 }

func newGCM(key []byte) (cipher.AEAD, error) {
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCM(block)
}

// epoch is the key of one direction, until the next change.
type epoch struct {
	aead cipher.AEAD
	iv   []byte
	// secret is set in TLS 1.3 only, where the next key follows from it.
	secret []byte
}

func (s *suite) epoch(key, iv, secret []byte) *epoch {
	aead, err := s.aead(key)
	if err != nil {
		return nil
	}
	return &epoch{aead, iv, secret}
}

// epoch13 returns nil without a secret (RFC 8446 §7.3).
func (s *suite) epoch13(secret []byte) *epoch {
	if secret == nil {
		return nil
	}
	return s.epoch(s.expand(secret, "key", s.keySize), s.expand(secret, "iv", nonceSize), secret)
}

// updated is the epoch after a KeyUpdate (RFC 8446 §7.2).
func (s *suite) updated(e *epoch) *epoch {
	return s.epoch13(s.expand(e.secret, "traffic upd", len(e.secret)))
}

// expand is HKDF-Expand-Label with an empty context (RFC 8446 §7.1).
func (s *suite) expand(secret []byte, label string, size int) []byte {
	label = "tls13 " + label
	info := slices.Concat([]byte{0, byte(size), byte(len(label))}, []byte(label), []byte{0})
	out, err := hkdf.Expand(s.hash, secret, string(info), size)
	if err != nil {
		return nil
	}
	return out
}

// epoch12 cuts one side's key out of the key block (RFC 5246 §5, §6.3).
func (s *suite) epoch12(master []byte, client, server random, ofClient bool) *epoch {
	if master == nil {
		return nil
	}
	mac := func(parts ...[]byte) []byte {
		h := hmac.New(s.hash, master)
		h.Write(slices.Concat(parts...))
		return h.Sum(nil)
	}
	seed := slices.Concat([]byte("key expansion"), server[:], client[:])
	var block []byte
	for a := mac(seed); len(block) < 2*(s.keySize+s.saltSize); a = mac(a) {
		block = append(block, mac(a, seed)...)
	}
	key, salt := block, block[2*s.keySize:]
	if !ofClient {
		key, salt = key[s.keySize:], salt[s.saltSize:]
	}
	return s.epoch(key[:s.keySize], salt[:s.saltSize], nil)
}

// scratch is the memory for opening one record at a time.
type scratch struct {
	nonce [nonceSize]byte
	extra [13]byte
	plain []byte
}

// open decrypts a record, if it is the one with this number. The result is valid
// until the next call.
func (e *epoch) open(s *scratch, record []byte, number uint64) (kind uint8, plain []byte, ok bool) {
	header, sealed := record[:headerSize], record[headerSize:]
	explicit := nonceSize - len(e.iv)
	if len(sealed) < explicit+tagSize {
		return 0, nil, false
	}
	copy(s.nonce[copy(s.nonce[:], e.iv):], sealed[:explicit]) // RFC 5288 §3
	sealed = sealed[explicit:]
	if explicit == 0 {
		binary.BigEndian.PutUint64(s.nonce[4:], binary.BigEndian.Uint64(s.nonce[4:])^number)
	}
	extra := header
	if e.secret == nil { // RFC 5246 §6.2.3.3
		extra = append(binary.BigEndian.AppendUint64(s.extra[:0], number), header[:3]...)
		extra = binary.BigEndian.AppendUint16(extra, uint16(len(sealed)-tagSize))
	}
	s.plain = slices.Grow(s.plain[:0], len(sealed))
	plain, err := e.aead.Open(s.plain, s.nonce[:], sealed, extra)
	if err != nil || e.secret == nil {
		return header[0], plain, err == nil
	}
	// The true type follows the content, and padding follows that (RFC 8446 §5.2).
	for end := len(plain) - 1; end >= 0; end-- {
		if plain[end] != 0 {
			return plain[end], plain[:end], true
		}
	}
	return 0, nil, true
}
