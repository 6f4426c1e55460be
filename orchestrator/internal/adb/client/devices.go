package client

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// listTimeout bounds the wait for a device list, which a server has at hand.
const listTimeout = 10 * time.Second

// Devices maps serials to states as adb prints them, such as "device" or "unauthorized".
type Devices map[string]string

func parseDevices(list string) Devices {
	devices := Devices{}
	for line := range strings.Lines(list) {
		if serial, state, ok := strings.Cut(strings.TrimRight(line, "\r\n"), "\t"); ok {
			devices[serial] = state
		}
	}
	return devices
}

// Devices lists the server's devices.
func (s Server) Devices(ctx context.Context) (Devices, error) {
	ctx, cancel := context.WithTimeout(ctx, listTimeout)
	defer cancel()
	conn, err := s.dial(ctx, "host:devices")
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	defer conn.Close()
	list, err := adbwire.ReadString(conn)
	return parseDevices(list), err
}

// Track passes the server's devices to receive, at once and after each change, until ctx or the server ends.
func (s Server) Track(ctx context.Context, receive func(Devices)) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(listTimeout, func() { cancel(context.DeadlineExceeded) })
	defer silence.Stop()
	conn, err := s.dial(ctx, "host:track-devices")
	for err == nil {
		var list string
		list, err = adbwire.ReadString(conn)
		if err == nil {
			silence.Stop()
			receive(parseDevices(list))
		}
	}
	return cmp.Or(context.Cause(ctx), err)
}

// Device is one device of a server.
type Device struct {
	Server Server
	Serial string
}

// Features returns the device's adb features.
func (d Device) Features(ctx context.Context) ([]string, error) {
	list, err := d.Server.request(ctx, "host-serial:"+d.Serial+":features")
	return strings.Split(list, ","), err
}

// Open starts one of the device's services. The end of ctx closes the connection.
func (d Device) Open(ctx context.Context, service string) (*Conn, error) {
	return d.Server.dial(ctx, "host:transport:"+d.Serial, service)
}

var errExited = errors.New("the command has exited")

// Run runs a shell command that has no input, and returns its exit status. The device needs the feature shell_v2.
func (d Device) Run(ctx context.Context, command string, stdout, stderr io.Writer) (int, error) {
	conn, err := d.Open(ctx, "shell,v2,raw:"+command)
	if err != nil {
		return 0, cmp.Or(ctx.Err(), err)
	}
	defer conn.Close()
	var status [1]byte
	outputs := map[adbwire.Frame]io.Writer{adbwire.Stdout: stdout, adbwire.Stderr: stderr}
	err = adbwire.ReadFrames(bufio.NewReader(conn), func(kind adbwire.Frame, data io.Reader) error {
		if kind == adbwire.Exit {
			_, err := io.ReadFull(data, status[:])
			return cmp.Or(err, errExited)
		}
		return adbwire.Copy(cmp.Or(outputs[kind], io.Discard), data)
	})
	switch {
	case errors.Is(err, errExited):
		return int(status[0]), nil
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		err = errors.New("the adb connection ended before the command did")
	}
	return 0, cmp.Or(ctx.Err(), err)
}

// Feed runs a command that knows how much input to read, and returns the start of its output.
func (d Device) Feed(ctx context.Context, command string, input io.Reader) (string, error) {
	conn, err := d.Open(ctx, "exec:"+command)
	if err != nil {
		return "", cmp.Or(ctx.Err(), err)
	}
	sent := make(chan error, 1)
	go func() {
		// adb takes the end of input for the end of the command, so the connection stays open after the last byte.
		err := adbwire.Copy(conn, input)
		if _, isWriteError := errors.AsType[*net.OpError](err); err != nil && !isWriteError {
			_ = conn.Close()
		}
		sent <- err
	}()
	output, readErr := io.ReadAll(io.LimitReader(conn, adbwire.MaxString))
	_ = conn.Close()
	sendErr := <-sent
	if len(output) > 0 { // a command that refuses its input says why, and breaks the connection
		return string(output), nil
	}
	return "", cmp.Or(ctx.Err(), sendErr, readErr)
}

// Conn is a connection on which a server has accepted a request.
type Conn struct {
	net.Conn
	stopWatching func() bool
}

// Close closes the connection.
func (c *Conn) Close() error {
	c.stopWatching()
	return c.Conn.Close()
}

// CloseWrite ends the input.
func (c *Conn) CloseWrite() error { return c.Conn.(interface{ CloseWrite() error }).CloseWrite() }

// dial connects, and sends each request once the one before is accepted. The end of ctx closes the connection.
func (s Server) dial(ctx context.Context, requests ...string) (*Conn, error) {
	socket, err := new(net.Dialer).DialContext(ctx, s.network, s.address)
	if err != nil {
		return nil, err
	}
	conn := &Conn{socket, context.AfterFunc(ctx, func() { _ = socket.Close() })}
	for _, request := range requests {
		if err := conn.ask(request); err != nil {
			_ = conn.Close()
			return nil, err
		}
	}
	return conn, nil
}

func (c *Conn) ask(request string) error {
	if len(request) > adbwire.MaxString {
		return fmt.Errorf("a request of %d bytes is over adb's limit of %d", len(request), adbwire.MaxString)
	}
	if _, err := io.WriteString(c, adbwire.String(request)); err != nil {
		return err
	}
	return adbwire.ReadStatus(c)
}
