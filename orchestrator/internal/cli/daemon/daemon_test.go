package daemon

import (
	"context"
	"errors"
	"net/url"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

func TestOnlyAControllerThatMayStillAnswerIsWaitedFor(t *testing.T) {
	d := Daemon{Home: t.TempDir(), Progress: func(string) {}}
	for _, c := range []struct {
		probeErr error
		tries    int
	}{
		{errors.New("connection refused"), 3},
		{api.Errorf(api.CodeUnauthorized, "wrong token"), 1},
		{client.ErrNotAnswering, 1},
	} {
		tries := 0
		err := d.retryWhileLocked(t.Context(), func() error {
			tries++
			if tries == 3 {
				return nil
			}
			return d.explainLocked(orchestrator.ErrRunning, c.probeErr)
		})
		if tries != c.tries || errors.Is(err, c.probeErr) != (c.tries == 1) {
			t.Errorf("after %q: %d tries and %v, want %d tries", c.probeErr, tries, err, c.tries)
		}
	}
}

func TestTheWaitForALockedHomeEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err := Daemon{Progress: func(string) {}}.retryWhileLocked(ctx, func() error { return orchestrator.ErrRunning })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTheListenAddressHasTheURLsPortAndTheSettingsHost(t *testing.T) {
	for setting, want := range map[string]string{"": "127.0.0.1:7000", "[::1]:1": "[::1]:7000"} {
		if got := (Daemon{}).ListenAddressFor(&url.URL{Host: "127.0.0.1:7000"}, setting); got != want {
			t.Errorf("with the setting %q: got %s, want %s", setting, got, want)
		}
	}
}
