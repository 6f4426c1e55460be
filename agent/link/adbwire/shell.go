package adbwire

import (
	"encoding/binary"
	"io"
	"strings"
)

// Command is a request to run something in the device's shell.
type Command struct {
	// Line is empty for an interactive shell.
	Line string
	// Framed selects version 2 of the shell protocol, which has stderr and an exit status.
	Framed bool
	PTY    bool
	Term   string
}

// ParseCommand parses a "shell" or "exec" service. It returns false for any other service.
func ParseCommand(service string) (Command, bool) {
	head, line, ok := strings.Cut(service, ":")
	name, options, _ := strings.Cut(head, ",")
	if !ok || name != "shell" && head != "exec" {
		return Command{}, false
	}
	command := Command{Line: line, PTY: name == "shell" && line == ""}
	for option := range strings.SplitSeq(options, ",") {
		switch term, isTerm := strings.CutPrefix(option, "TERM="); {
		case isTerm:
			command.Term = term
		case option == "v2":
			command.Framed = true
		case option == "pty", option == "raw":
			command.PTY = option == "pty"
		}
	}
	return command, true
}

// Frame is the kind of a frame of the shell protocol.
type Frame byte

// The kinds.
const (
	Stdin Frame = iota
	Stdout
	Stderr
	Exit
	CloseStdin
	WindowSize
)

const frameHeader = 5

// WriteFrame sends a frame in one write, so that several writers can share w.
func WriteFrame(w io.Writer, kind Frame, data []byte) error {
	buffer := Borrow(frameHeader + len(data))
	defer buffer.Return()
	buffer.Bytes[0] = byte(kind)
	binary.LittleEndian.PutUint32(buffer.Bytes[1:], uint32(len(data)))
	copy(buffer.Bytes[frameHeader:], data)
	_, err := w.Write(buffer.Bytes)
	return err
}

// FrameWriter sends each write as one frame.
type FrameWriter struct {
	To   io.Writer
	Kind Frame
}

func (f FrameWriter) Write(p []byte) (int, error) {
	if err := WriteFrame(f.To, f.Kind, p); err != nil {
		return 0, err
	}
	return len(p), nil
}

// ReadFrames calls receive for each frame, until reading or receive fails. A frame's data is
// streamed, so a false length costs no memory. Data that receive does not read is skipped.
func ReadFrames(r io.Reader, receive func(kind Frame, data io.Reader) error) error {
	var header [frameHeader]byte
	for {
		if _, err := io.ReadFull(r, header[:]); err != nil {
			return err
		}
		data := &io.LimitedReader{R: r, N: int64(binary.LittleEndian.Uint32(header[1:]))}
		if err := receive(Frame(header[0]), data); err != nil {
			return err
		}
		if _, err := io.CopyN(io.Discard, r, data.N); err != nil {
			return err
		}
	}
}
