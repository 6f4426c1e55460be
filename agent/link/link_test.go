package link

import (
	"bytes"
	"context"
	"errors"
	"net"
	"strings"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// connect returns the controller's end of a link to a device that serves the router.
func connect(t *testing.T, router Router) *Session {
	t.Helper()
	near, far := net.Pipe()
	go func() {
		if device, err := Join(far, Hello{Device: "dev-1"}); err == nil {
			device.Serve(router.Serve)
		}
	}()
	session, hello, err := Admit(near, func(Hello) error { return nil })
	if err != nil || hello.Device != "dev-1" {
		t.Fatal(hello, err)
	}
	t.Cleanup(func() { _ = session.Close() })
	return session
}

func TestARefusedDeviceLearnsWhy(t *testing.T) {
	near, far := net.Pipe()
	go func() { _, _, _ = Admit(near, func(Hello) error { return errors.New("wrong secret") }) }()
	_, err := Join(far, Hello{})
	if refused, ok := errors.AsType[*RefusedError](err); !ok || refused.Reason != "wrong secret" {
		t.Errorf("got %v", err)
	}
}

func TestAnotherVersionIsRefusedWithTheFix(t *testing.T) {
	near, far := net.Pipe()
	go func() {
		_ = WriteMessage(far, Hello{Version: Version + 1})
		_, _ = ReadMessage[welcome](far)
	}()
	if _, _, err := Admit(near, func(Hello) error { return nil }); err == nil || !strings.Contains(err.Error(), "lab image build") {
		t.Errorf("got %v", err)
	}
}

func TestCallsAnswerWithAValueOrAKindOfError(t *testing.T) {
	router := Router{}
	Kill.Handle(router, func(_ context.Context, name string) (int, error) {
		if name == "" {
			return 0, Errorf(KindNotFound, "nothing")
		}
		return len(name), nil
	})
	Processes.Handle(router, func(context.Context, None) ([]Process, error) { return nil, nil })
	session := connect(t, router)
	if n, err := Kill.Do(t.Context(), session, "four"); n != 4 || err != nil {
		t.Errorf("got %d, %v", n, err)
	}
	if list, err := Processes.Do(t.Context(), session, None{}); list != nil || err != nil {
		t.Errorf("an empty answer gave %v, %v", list, err)
	}
	_, missing := Kill.Do(t.Context(), session, "")
	_, unknown := Key.Do(t.Context(), session, 3)
	for err, want := range map[error]ErrorKind{missing: KindNotFound, unknown: KindInvalid} {
		if e, ok := errors.AsType[*Error](err); !ok || e.Kind != want {
			t.Errorf("got %v, want kind %s", err, want)
		}
	}
}

func TestGivingUpEndsTheHandler(t *testing.T) {
	router, ended := Router{}, make(chan struct{})
	Watch.Handle(router, func(ctx context.Context, _ None, send func(Update) error) error {
		defer close(ended)
		err := send(Update{Dropped: 1})
		<-ctx.Done()
		return err
	})
	ctx, cancel := context.WithCancel(t.Context())
	err := Watch.Follow(ctx, connect(t, router), None{}, func(Update) error { cancel(); return nil })
	<-ended
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestMessagesPastTheLimitOrCutOffAreRefused(t *testing.T) {
	for want, stream := range map[string][]byte{"over the limit": {0xff, 0, 0, 0}, "cut off": {0, 0x10, 0, 0, '"'}} {
		if _, err := ReadMessage[string](bytes.NewReader(stream)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
