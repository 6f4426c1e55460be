// Package protocol is the zygote's socket protocol, as Android 9 speaks it.
//
// A request is a decimal count of arguments and then the arguments, each on a line.
// The reply to a spawn is a big-endian pid, negative on failure, and a byte that
// says whether a wrapper was used.
package protocol

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// The limits of a request.
const (
	MaxArguments      = 1024
	MaxArgumentLength = 4095
)

// Socket returns the path of a zygote's socket.
func Socket(name string) string { return "/dev/socket/" + name }

// NewReader returns a reader for ReadArguments.
func NewReader(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(r, MaxArgumentLength+1) }

// ReadArguments reads one request. After an error the caller must close the stream, whose position is unknown.
func ReadArguments(r *bufio.Reader) ([]string, error) {
	line, err := readLine(r)
	if err != nil {
		return nil, err
	}
	count, err := strconv.Atoi(line)
	if err != nil || count < 1 || count > MaxArguments {
		return nil, fmt.Errorf("the argument count is %.20q, not a number from 1 to %d", line, MaxArguments)
	}
	args := make([]string, count)
	for i := range args {
		args[i], err = readLine(r)
		if errors.Is(err, io.EOF) {
			return nil, io.ErrUnexpectedEOF
		} else if err != nil {
			return nil, err
		}
	}
	return args, nil
}

func readLine(r *bufio.Reader) (string, error) {
	line, err := r.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		return "", fmt.Errorf("an argument is longer than %d bytes", MaxArgumentLength)
	} else if err != nil {
		return "", err
	}
	return string(line[:len(line)-1]), nil
}

// EncodeArguments returns the bytes of one request.
func EncodeArguments(args []string) ([]byte, error) {
	if len(args) < 1 || len(args) > MaxArguments {
		return nil, fmt.Errorf("a zygote request has 1 to %d arguments, not %d", MaxArguments, len(args))
	}
	b := append(strconv.AppendInt(make([]byte, 0, 512), int64(len(args)), 10), '\n')
	for _, arg := range args {
		if len(arg) > MaxArgumentLength || strings.Contains(arg, "\n") {
			return nil, fmt.Errorf("zygote argument %.40q has a newline or more than %d bytes", arg, MaxArgumentLength)
		}
		b = append(append(b, arg...), '\n')
	}
	return b, nil
}

// Reply is the answer to a spawn request. In the answer to RefillPool, PID holds the number of parked processes.
type Reply struct {
	PID     int
	Wrapped bool
}

// Encode returns the reply's bytes.
func (r Reply) Encode() []byte {
	b := append(binary.BigEndian.AppendUint32(nil, uint32(int32(r.PID))), 0)
	if r.Wrapped {
		b[4] = 1
	}
	return b
}

// ReadReply decodes the output of Reply.Encode.
func ReadReply(r io.Reader) (Reply, error) {
	var b [5]byte
	_, err := io.ReadFull(r, b[:])
	return Reply{PID: int(int32(binary.BigEndian.Uint32(b[:]))), Wrapped: b[4] != 0}, err
}

// EncodeABIList returns the answer to QueryABIList.
func EncodeABIList(list string) []byte {
	return append(binary.BigEndian.AppendUint32(nil, uint32(len(list))), list...)
}

// ReadABIList decodes the output of EncodeABIList.
func ReadABIList(r io.Reader) (string, error) {
	var size [4]byte
	if _, err := io.ReadFull(r, size[:]); err != nil {
		return "", err
	}
	list := make([]byte, min(binary.BigEndian.Uint32(size[:]), MaxArgumentLength))
	_, err := io.ReadFull(r, list)
	return string(list), err
}
