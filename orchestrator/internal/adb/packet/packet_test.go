package packet

import (
	"bytes"
	"strings"
	"testing"
)

const limit = 4096

func encode(t testing.TB, p Packet, version uint32) []byte {
	var wire bytes.Buffer
	if err := p.Send(&wire, version); err != nil {
		t.Fatal(err)
	}
	return wire.Bytes()
}

func TestRefusals(t *testing.T) {
	good := encode(t, Packet{Command: Open, Arg0: 1, Payload: []byte("shell:")}, Version-1)
	changed := func(at int) []byte {
		wire := bytes.Clone(good)
		wire[at] ^= 0x40
		return wire
	}
	for want, wire := range map[string][]byte{
		"does not start": changed(0), "over the limit": changed(15), "checksum": changed(headerSize), "cut off": good[:len(good)-1],
	} {
		if _, err := Read(bytes.NewReader(wire), limit); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(encode(f, Packet{Command: Connect, Arg0: Version, Arg1: 1 << 20, Payload: []byte("host::features=cmd")}, Version-1))
	f.Add(encode(f, Packet{Command: Okay, Arg0: 1, Arg1: 2}, Version))
	f.Fuzz(func(t *testing.T, wire []byte) {
		p, err := Read(bytes.NewReader(wire), limit)
		if err != nil {
			return
		}
		defer p.Release()
		// A packet is sent back as it came, with or without its checksum.
		if len(p.Payload) > limit || !bytes.HasPrefix(wire, encode(t, p, Version)) && !bytes.HasPrefix(wire, encode(t, p, Version-1)) {
			t.Fatalf("%x was read as %+v", wire, p)
		}
	})
}
