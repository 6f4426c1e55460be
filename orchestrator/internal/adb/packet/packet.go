// Package packet reads and writes the packets of adb's device transport, which an
// adb server and a device exchange.
package packet

import (
	"encoding/binary"
	"fmt"
	"io"
	"net"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// Command is a packet's kind: four ASCII letters.
type Command string

// The commands.
const (
	Connect Command = "CNXN"
	Auth    Command = "AUTH"
	Open    Command = "OPEN"
	Okay    Command = "OKAY"
	Write   Command = "WRTE"
	Close   Command = "CLSE"
)

// Version is the newest protocol version, and the first whose packets need no checksum.
const Version = 0x01000001

// The kinds of Auth packet, in Arg0.
const (
	AuthToken = 1 + iota
	AuthSignature
	AuthPublicKey
)

const headerSize = 24

var le = binary.LittleEndian

// Packet is one message. On a stream, Arg0 is the sender's id and Arg1 the receiver's.
type Packet struct {
	Command    Command
	Arg0, Arg1 uint32
	Payload    []byte
}

// Read returns the next packet, whose payload may be up to limit bytes. Read verifies
// the checksum if the sender set one.
func Read(r io.Reader, limit int) (Packet, error) {
	var header [headerSize]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return Packet{}, err
	}
	p := Packet{Command: Command(header[:4]), Arg0: le.Uint32(header[4:]), Arg1: le.Uint32(header[8:])}
	size, sum := le.Uint32(header[12:]), le.Uint32(header[16:])
	switch {
	case le.Uint32(header[20:]) != ^le.Uint32(header[:]):
		return Packet{}, fmt.Errorf("%q does not start an adb packet", header[:4])
	case int64(size) > int64(limit):
		return Packet{}, fmt.Errorf("a payload of %d bytes is over the limit of %d", size, limit)
	case size == 0 && sum == 0:
		return p, nil
	}
	p.Payload = adbwire.Borrow(int(size)).Bytes
	if _, err := io.ReadFull(r, p.Payload); err != nil {
		return Packet{}, fmt.Errorf("a packet was cut off: %w", err)
	}
	if sum != 0 && sum != checksum(p.Payload) {
		return Packet{}, fmt.Errorf("a %q packet's checksum is wrong", p.Command)
	}
	return p, nil
}

// Release returns the payload of a packet from Read to the buffer pool. The payload must not be used afterwards.
func (p Packet) Release() { adbwire.Buffer{Bytes: p.Payload}.Return() }

// Send writes the packet for a peer that speaks the given protocol version.
func (p Packet) Send(w io.Writer, version uint32) error {
	var sum uint32
	if version < Version {
		sum = checksum(p.Payload)
	}
	header := append(make([]byte, 0, headerSize), p.Command...)
	for _, word := range []uint32{p.Arg0, p.Arg1, uint32(len(p.Payload)), sum, ^le.Uint32(header)} {
		header = le.AppendUint32(header, word)
	}
	_, err := (&net.Buffers{header, p.Payload}).WriteTo(w)
	return err
}

func checksum(payload []byte) (sum uint32) {
	for _, b := range payload {
		sum += uint32(b)
	}
	return sum
}
