//go:build linux

package adbd

import (
	"context"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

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
