package devicelink

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
)

func TestWrongSecretIsRefused(t *testing.T) {
	s := startServer(t)
	_, err := link.Join(s.dial(), link.Hello{Device: "dev-1", Secret: "guess"})
	if refusal, ok := errors.AsType[*link.RefusedError](err); !ok || refusal.Reason != "its secret is wrong" || len(s.connected) > 0 {
		t.Errorf("got %v, and %d links", err, len(s.connected))
	}
}

func TestAnotherVersionIsReported(t *testing.T) {
	s := startServer(t)
	hello, conn := goodHello, s.dial()
	defer conn.Close()
	hello.Version = link.Version + 1
	check(t, link.WriteMessage(conn, hello))
	if err := <-s.incompatible; !strings.Contains(err.Error(), fmt.Sprint("link version ", hello.Version)) {
		t.Errorf("got %v", err)
	}
}

func TestGarbageDoesNotUseUpHandshakes(t *testing.T) {
	s := startServer(t)
	for range maxHandshakes + 1 {
		conn := s.dial()
		_, err := io.WriteString(conn, "GET / HTTP/1.1\r\n\r\n")
		check(t, err)
		_, _ = io.Copy(io.Discard, conn) // it ends when the server hangs up
		check(t, conn.Close())
	}
	if conn := s.join(link.Router{}, nil); conn.BootID() != goodHello.Boot {
		t.Errorf("the boot is %q", conn.BootID())
	}
}

func TestHangUpEndsTheLink(t *testing.T) {
	s := startServer(t)
	conn := s.join(link.Router{}, nil)
	conn.HangUp()
	if <-s.disconnected != conn {
		t.Error("another link ended")
	}
	if _, err := conn.Tasks(t.Context()); api.CodeOf(err) != api.CodeUnavailable {
		t.Errorf("a call on the ended link got %v", err)
	}
}

func TestUpdatesAreBounded(t *testing.T) {
	s := startServer(t)
	s.join(link.Router{}, nil)
	long := strings.Repeat("x", 2*convert.MaxName)
	s.updates <- link.Update{
		Status: &link.Status{Ready: true, Boot: make([]link.BootPhase, 2*maxBootPhases), Product: link.Product{Model: long}},
		Events: []android.Event{
			{Death: &android.Death{Process: "stopped", Reason: android.DeathForceStop}},
			{Death: &android.Death{Process: long, PID: 7}},
			{ANR: &android.ANR{Process: "slow"}},
		},
		Dropped: 3,
	}
	if status := <-s.statuses; !status.Ready || len(status.Boot) != maxBootPhases || len(status.Product.Model) != convert.MaxName {
		t.Errorf("the status is %+v", status)
	}
	death, anr := <-s.published, <-s.published
	if death.Type != api.EventDeath || *death.Incident != (api.Incident{Device: "dev-1", Process: long[:convert.MaxName], PID: 7}) {
		t.Errorf("the first incident is %s %+v", death.Type, death.Incident)
	}
	if anr.Type != api.EventANR || s.dropped.Load() != 3 {
		t.Errorf("the second incident is %s, and %d events were dropped", anr.Type, s.dropped.Load())
	}
}
