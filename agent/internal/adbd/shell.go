//go:build linux

package adbd

import (
	"context"
	"io"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// inputGrace is how long a command may take over the last of its input. Without
// frames, closing the stream is a client's only way to end that input.
const inputGrace = time.Second

// runCommand serves "shell" and "exec". If the client leaves first, the command's
// process group is killed; jobs that a finished command left behind live on.
func (d *Daemon) runCommand(ctx context.Context, command adbwire.Command, s *stream) error {
	u := d.user()
	files, err := openStdio(command, u)
	if err != nil {
		return err
	}
	defer files.close()
	shell, err := startShell(shellPath, command, u, files)
	files.closeLent()
	if err != nil {
		return err
	}
	s.say(adbwire.Okay)

	finished := make(chan struct{})
	go func() {
		defer close(finished)
		sendOutput(s, files, command.Framed)
		<-shell.exited
	}()
	go func() {
		defer s.hangUp()
		if command.Framed {
			receiveFrames(s, files)
		} else if receiveRaw(s, files) {
			select {
			case <-finished:
			case <-time.After(inputGrace):
			}
		}
	}()
	select {
	case <-finished:
	case <-ctx.Done():
		shell.kill()
	}
	if status := shell.reap(); command.Framed {
		_ = adbwire.WriteFrame(s, adbwire.Exit, []byte{status})
	}
	return nil
}

// sendOutput returns when the command's output, or the stream, has ended.
func sendOutput(s *stream, files *stdio, framed bool) {
	if !framed {
		_ = adbwire.Copy(s, files.stdout)
		return
	}
	var stderr sync.WaitGroup
	if files.stderr != nil {
		stderr.Go(func() { _ = adbwire.Copy(adbwire.FrameWriter{To: s, Kind: adbwire.Stderr}, files.stderr) })
	}
	_ = adbwire.Copy(adbwire.FrameWriter{To: s, Kind: adbwire.Stdout}, files.stdout)
	stderr.Wait()
}

func receiveFrames(s *stream, files *stdio) {
	_ = adbwire.ReadFrames(s, func(kind adbwire.Frame, data io.Reader) error {
		switch kind {
		case adbwire.Stdin:
			return adbwire.Copy(files, data)
		case adbwire.CloseStdin:
			files.closeStdin()
		case adbwire.WindowSize:
			files.resize(data)
		}
		return nil
	})
}

// receiveRaw reports whether there was any input.
func receiveRaw(s *stream, files *stdio) bool {
	if _, err := io.CopyN(files, s, 1); err != nil {
		return false
	}
	_ = adbwire.Copy(files, s)
	files.closeStdin()
	return true
}
