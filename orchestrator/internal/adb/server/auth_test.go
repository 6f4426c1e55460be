package server

import (
	"bufio"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"

	adbkey "github.com/zygotelab/zygotelab/orchestrator/internal/adb/key"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/packet"
)

// newKey returns a private key, and its public key as adb writes it, but for the two constants that are not read.
func newKey(t *testing.T) (*rsa.PrivateKey, adbkey.Key) {
	t.Helper()
	private, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		t.Fatal(err)
	}
	modulus := private.N.Bytes()
	slices.Reverse(modulus)
	raw := slices.Concat([]byte{64, 0, 0, 0, 0, 0, 0, 0}, modulus, make([]byte, 256), binary.LittleEndian.AppendUint32(nil, uint32(private.E)))
	public, err := adbkey.Parse(base64.StdEncoding.EncodeToString(raw) + " user@host\n")
	if err != nil {
		t.Fatal(err)
	}
	return private, public
}

// answerChallenges signs one challenge with each key, as adb does. It then offers a public key, and disconnects.
func answerChallenges(conn net.Conn, keys []*rsa.PrivateKey) {
	defer conn.Close()
	for {
		challenge, err := packet.Read(conn, maxHandshakePayload)
		if err != nil {
			return
		}
		if len(keys) == 0 {
			_ = packet.Packet{Command: packet.Auth, Arg0: packet.AuthPublicKey, Payload: []byte("key")}.Send(conn, packet.Version)
			return
		}
		signature, _ := rsa.SignPKCS1v15(nil, keys[0], crypto.SHA1, challenge.Payload)
		_ = packet.Packet{Command: packet.Auth, Arg0: packet.AuthSignature, Payload: signature}.Send(conn, packet.Version)
		keys = keys[1:]
	}
}

func TestAPortOffLoopbackNeedsASignature(t *testing.T) {
	known, public := newKey(t)
	stranger, _ := newKey(t)
	// The record says that the port listens on every address. The test's connection is a pipe.
	record := portRecord{Device: "a-1", Address: netip.MustParseAddrPort("0.0.0.0:5555"), Keys: []keyRecord{{public, "ann"}}}
	s := &Server{ports: portSet{byKey: map[string]*port{record.key(): {portRecord: record}}}}
	for name, c := range map[string]struct {
		keys []*rsa.PrivateKey
		want string
	}{
		"the known key":        {[]*rsa.PrivateKey{known}, "<nil>"},
		"the known key second": {[]*rsa.PrivateKey{stranger, known}, "<nil>"},
		"another key":          {[]*rsa.PrivateKey{stranger}, "none of the port's keys"},
		"no key":               {nil, "none of the port's keys"},
		"too many keys":        {append(slices.Repeat([]*rsa.PrivateKey{stranger}, maxSignatures), known), "too many keys"},
	} {
		device, client := net.Pipe()
		go answerChallenges(client, c.keys)
		err := (&directConn{server: s, port: record, conn: device, reader: bufio.NewReader(device)}).authenticate()
		_ = device.Close()
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
	}
}
