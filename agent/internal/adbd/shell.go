//go:build linux

package adbd

import (
	"context"
	"io"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// inputDrainTimeout is how long a command may run on after a client of shell protocol v1 has sent input
// and closed the stream. Closing is the only way for such a client to signal the end of its input.
const inputDrainTimeout = time.Second

// runCommand serves "shell" and "exec". If the client disconnects first, the command's
// process group is killed. Background jobs of a command that has finished keep running.
func (d *Daemon) runCommand(ctx context.Context, command adbwire.Command, s *stream) error {
	u := d.user()
	files, err := openStdio(command, u)
	if err != nil {
		return err
	}
	defer files.close()
	shell, err := d.startShell(command, u, files)
	files.closeChildFDs()
	if err != nil {
		return err
	}
	s.send(adbwire.Okay)

	finished := make(chan struct{})
	go func() {
		defer close(finished)
		sendOutput(s, files, command.Framed)
		<-shell.exited
	}()
	go func() {
		defer s.cancel()
		if command.Framed {
			receiveFrames(s, files)
		} else if receiveRaw(s, files) {
			select {
			case <-finished:
			case <-time.After(inputDrainTimeout):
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

// sendOutput copies the command's output to the stream until either has ended.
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

// receiveRaw copies unframed input to the command until the stream ends, and reports whether there was any.
func receiveRaw(s *stream, files *stdio) bool {
	if _, err := io.CopyN(files, s, 1); err != nil {
		return false
	}
	_ = adbwire.Copy(files, s)
	files.closeStdin()
	return true
}

// sendScriptedReply sends, after its delay, the canned reply that a fleet defines for a shell command.
func sendScriptedReply(ctx context.Context, argument string, s *stream) error {
	delay, answer, err := adbwire.ParsePlay(argument)
	if err != nil {
		return err
	}
	s.send(adbwire.Okay)
	go s.cancelOnClose()
	select {
	case <-time.After(delay):
		s.send(answer)
	case <-ctx.Done():
	}
	return nil
}
