package tls

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxSessions is the limit for the connections that have keys. docs/limits.md lists it.
const maxSessions = 500_000

// ErrTooManyKeys says that the rest of a key log was left out.
var ErrTooManyKeys = fmt.Errorf("it has the keys of over %d connections", maxSessions)

type random [32]byte

// label is the kind of a secret.
type label uint8

const (
	masterSecret label = iota
	clientEarly
	clientHandshake
	serverHandshake
	clientTraffic
	serverTraffic
)

var labelNames = map[string]label{
	"CLIENT_RANDOM":                   masterSecret,
	"CLIENT_EARLY_TRAFFIC_SECRET":     clientEarly,
	"CLIENT_HANDSHAKE_TRAFFIC_SECRET": clientHandshake,
	"SERVER_HANDSHAKE_TRAFFIC_SECRET": serverHandshake,
	"CLIENT_TRAFFIC_SECRET_0":         clientTraffic,
	"SERVER_TRAFFIC_SECRET_0":         serverTraffic,
}

// Keys holds secrets by the client's random. The zero value is empty.
type Keys struct {
	// Each value is a row of label, size and secret, which takes half the memory
	// of a slice for each.
	sessions map[random][]byte
	// Lacking, if set, is called when a secret is first missed, and may add more.
	Lacking func()
}

// Read adds a key log in the SSLKEYLOGFILE format, and returns how many secrets
// it has. Other lines are passed over, as the format demands. An error never
// quotes the log.
func (k *Keys) Read(log io.Reader) (secrets int, err error) {
	// PowerShell writes UTF-16, and Windows editors a byte order mark.
	lines := bufio.NewScanner(transform.NewReader(log, unicode.BOMOverride(transform.Nop)))
	for lines.Scan() {
		words := bytes.Fields(lines.Bytes())
		if len(words) != 3 {
			continue
		}
		kind, known := labelNames[string(words[0])]
		client, errClient := hex.AppendDecode(nil, words[1])
		secret, errSecret := hex.AppendDecode(nil, words[2])
		if !known || errClient != nil || errSecret != nil || len(client) != len(random{}) || len(secret) != 32 && len(secret) != 48 {
			continue
		}
		if err := k.add(random(client), kind, secret); err != nil {
			return secrets, err
		}
		secrets++
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return secrets, errors.New("it has a line of over 64 KiB")
	}
	return secrets, lines.Err()
}

func (k *Keys) add(client random, kind label, secret []byte) error {
	row := k.sessions[client]
	if row == nil && len(k.sessions) == maxSessions {
		return ErrTooManyKeys
	}
	if k.sessions == nil {
		k.sessions = map[random][]byte{}
	}
	if k.find(client, kind) == nil {
		k.sessions[client] = append(append(row, byte(kind), byte(len(secret))), secret...)
	}
	return nil
}

func (k *Keys) find(client random, kind label) []byte {
	for row := k.sessions[client]; len(row) > 0; row = row[2+row[1]:] {
		if label(row[0]) == kind {
			return row[2 : 2+row[1]]
		}
	}
	return nil
}

// want gives Lacking its chance.
func (k *Keys) want(client random) {
	lacking := k.Lacking
	if lacking != nil && k.find(client, masterSecret) == nil && (k.find(client, clientTraffic) == nil || k.find(client, serverTraffic) == nil) {
		k.Lacking = nil
		lacking()
	}
}

func (k *Keys) has(client random) bool { return k.sessions[client] != nil }
