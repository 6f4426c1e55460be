//go:build linux

package elevate

import (
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

const (
	// maxFiles is how many descriptors, counted from 0, a command inherits.
	maxFiles = 64
	// maxText bounds the arguments and the environment together, as the kernel does by default.
	maxText = 2 << 20
)

var errBadRequest = errors.New("the request is malformed")

// request is what a command inherits from its caller.
type request struct {
	args, env []string
	umask     int
	// dir is a descriptor of the working directory.
	dir int
	// files holds, for each descriptor of the command, the descriptor that it copies, or -1 if it is closed.
	files [maxFiles]int
}

// header starts a request, and carries its descriptors: the directory, and then one for each bit of Open.
// The arguments and the environment follow, separated by NULs.
type header struct {
	Open              uint64
	Umask, Args, Size uint32
}

func (r *request) send(socket *os.File) error {
	text := strings.Join(slices.Concat(r.args, r.env), "\x00")
	if len(text) > maxText {
		return unix.E2BIG
	}
	h := header{Umask: uint32(r.umask), Args: uint32(len(r.args)), Size: uint32(len(text))}
	fds := []int{r.dir}
	for i, fd := range r.files {
		if fd >= 0 {
			h.Open |= 1 << i
			fds = append(fds, fd)
		}
	}
	encoded, err := binary.Append(nil, binary.LittleEndian, h)
	if err != nil {
		return err
	}
	if err := unix.Sendmsg(int(socket.Fd()), encoded, unix.UnixRights(fds...), nil, unix.MSG_NOSIGNAL); err != nil {
		return err
	}
	_, err = socket.WriteString(text)
	return err
}

func receive(socket *os.File) (*request, error) {
	h, fds, err := receiveHeader(socket)
	if err != nil {
		return nil, err
	}
	if h.Size > maxText || len(fds) == 0 {
		return nil, errBadRequest
	}
	text := make([]byte, h.Size)
	if _, err := io.ReadFull(socket, text); err != nil {
		return nil, err
	}
	words := strings.Split(string(text), "\x00")
	if h.Args == 0 || int(h.Args) > len(words) {
		return nil, errBadRequest
	}
	r := &request{args: words[:h.Args], env: words[h.Args:], umask: int(h.Umask), dir: fds[0]}
	fds = fds[1:]
	for i := range r.files {
		switch {
		case h.Open>>i&1 == 0:
			r.files[i] = -1
		case len(fds) == 0:
			return nil, errBadRequest
		default:
			r.files[i], fds = fds[0], fds[1:]
		}
	}
	return r, nil
}

func receiveHeader(socket *os.File) (h header, fds []int, err error) {
	encoded := make([]byte, binary.Size(h))
	control := make([]byte, unix.CmsgSpace(4*(maxFiles+1))+unix.CmsgSpace(unix.SizeofUcred))
	n, controlSize, _, _, err := unix.Recvmsg(int(socket.Fd()), encoded, control, unix.MSG_CMSG_CLOEXEC)
	if err != nil {
		return h, nil, err
	}
	messages, err := unix.ParseSocketControlMessage(control[:controlSize])
	if err != nil {
		return h, nil, err
	}
	for _, message := range messages {
		rights, _ := unix.ParseUnixRights(&message) // fails for the message that has the sender's credentials
		fds = append(fds, rights...)
	}
	_, err = binary.Decode(encoded[:n], binary.LittleEndian, &h)
	return h, fds, err
}
