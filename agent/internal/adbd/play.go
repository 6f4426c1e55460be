//go:build linux

package adbd

import (
	"context"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// play sends a fleet's scripted reply in the place of a command.
func play(ctx context.Context, argument string, s *stream) error {
	delay, answer, err := adbwire.ParsePlay(argument)
	if err != nil {
		return err
	}
	s.say(adbwire.Okay)
	go s.hangUpAtEnd()
	select {
	case <-time.After(delay):
		s.say(answer)
	case <-ctx.Done():
	}
	return nil
}
