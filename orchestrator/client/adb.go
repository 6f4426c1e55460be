package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// ADBCommands lists the most recent adb commands that a device got, oldest first.
// The list is cleared whenever a lease of the device starts or ends.
func (c *Client) ADBCommands(ctx context.Context, device string) ([]api.ADBCommand, error) {
	return get[[]api.ADBCommand](ctx, c, path("devices", device, "adb-commands"))
}

// OpenADBPorts gives devices ports for `adb connect`. A device that has a port keeps it.
func (c *Client) OpenADBPorts(ctx context.Context, request api.ADBPortsRequest) ([]api.ADBPort, error) {
	return post[[]api.ADBPort](ctx, c, path("adb-ports"), request)
}

// CloseADBPorts closes devices' ports, and returns the ports that were open.
func (c *Client) CloseADBPorts(ctx context.Context, selection api.Selection) ([]api.ADBPort, error) {
	return post[[]api.ADBPort](ctx, c, path("adb-ports", "close"), selection)
}

// ShellIO holds the streams of a command on a device. A nil Stdin is empty, and output to a nil writer is discarded.
type ShellIO struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// Sizes delivers the terminal's size, and each change of it, to a command that runs on a terminal.
	Sizes <-chan TerminalSize
}

// TerminalSize is the size of a terminal, in characters.
type TerminalSize struct{ Rows, Columns int }

// Shell runs a command on a device as the shell user, and returns its exit status.
// It does not wait for a read of Stdin that is under way when the command ends.
func (c *Client) Shell(ctx context.Context, device string, request api.ShellRequest, streams ShellIO) (int, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	body, err := json.Marshal(request)
	if err != nil {
		return 0, err
	}
	answer, err := c.send(ctx, http.MethodPost, path("devices", device, "shell"), bytes.NewReader(body),
		map[string]string{"Content-Type": "application/json", "Connection": "Upgrade", "Upgrade": api.ShellProtocol})
	if err != nil {
		return 0, err
	}
	defer answer.Close()
	conn, ok := answer.(io.ReadWriter)
	if !ok {
		return 0, fmt.Errorf("the connection to %s was not upgraded: let any proxy pass the Upgrade header on", c.url)
	}
	go streams.sendInput(conn)
	go streams.sendSizes(ctx, conn)
	status, err := streams.receive(conn)
	if ctx.Err() != nil {
		return 0, ctx.Err()
	}
	return status, err
}

// sendInput copies Stdin to the command. It ignores errors, because receive reports a connection that has ended.
func (s ShellIO) sendInput(conn io.Writer) {
	if s.Stdin != nil {
		_ = adbwire.Copy(adbwire.FrameWriter{To: conn, Kind: adbwire.Stdin}, s.Stdin)
	}
	_ = adbwire.WriteFrame(conn, adbwire.CloseStdin, nil)
}

func (s ShellIO) sendSizes(ctx context.Context, conn io.Writer) {
	for {
		select {
		case size, ok := <-s.Sizes:
			if !ok || adbwire.WriteFrame(conn, adbwire.WindowSize, fmt.Appendf(nil, "%dx%d,0x0", size.Rows, size.Columns)) != nil {
				return
			}
		case <-ctx.Done():
			return
		}
	}
}

// receive copies the command's output to Stdout and Stderr, and returns the exit status.
func (s ShellIO) receive(conn io.Reader) (int, error) {
	errExited := errors.New("exited")
	var status [1]byte
	err := adbwire.ReadFrames(conn, func(kind adbwire.Frame, data io.Reader) error {
		switch {
		case kind == adbwire.Stdout && s.Stdout != nil:
			return adbwire.Copy(s.Stdout, data)
		case kind == adbwire.Stderr && s.Stderr != nil:
			return adbwire.Copy(s.Stderr, data)
		case kind == adbwire.Exit:
			if _, err := io.ReadFull(data, status[:]); err != nil {
				return err
			}
			return errExited
		}
		return nil
	})
	if errors.Is(err, errExited) {
		return int(status[0]), nil
	}
	return 0, fmt.Errorf("the shell was cut off before its command ended: %w", err)
}
