package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"time"
)

// ErrNotAnswering is wrapped by the error of a call that was given up, because the controller had answered nothing for 30 seconds.
var ErrNotAnswering = errors.New("the controller has stopped answering")

// A call may rightly take long, as a wait for a lease does. So calls have no deadline, and the controller is checked while they last.
const (
	// checkInterval is the time between two checks, and the time that the controller has to answer one.
	checkInterval = 2 * time.Second
	// maxMissedChecks is how many checks in a row may go unanswered. Checks are counted, and
	// not seconds, so that a client that was itself suspended does not blame the controller.
	maxMissedChecks = 15
)

// watchdog ends the calls to a controller that has stopped answering. All of a client's calls share its checks.
type watchdog struct {
	url    string
	http   *http.Client
	notice func(string)

	mu sync.Mutex
	// calls holds the cancel function of each call under way.
	calls map[*context.CancelCauseFunc]bool
	// stop ends the goroutine that makes the checks, which runs while there are calls.
	stop context.CancelFunc
}

// watch returns a context for one call, which ends if the controller stops answering. Call done when the call is over.
func (w *watchdog) watch(ctx context.Context) (watched context.Context, done func()) {
	watched, cancel := context.WithCancelCause(ctx)
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.calls) == 0 {
		var checking context.Context
		checking, w.stop = context.WithCancel(context.Background())
		go w.run(checking)
	}
	w.calls[&cancel] = true
	return watched, func() {
		cancel(nil)
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.calls, &cancel)
		if len(w.calls) == 0 {
			w.stop()
		}
	}
}

// run checks the controller until ctx ends.
func (w *watchdog) run(ctx context.Context) {
	// One missed check may be a busy host, so the user hears of the second.
	const missesBeforeNotice = 2
	ticker := time.NewTicker(checkInterval)
	defer ticker.Stop()
	for missed := 0; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if w.answers(ctx) || ctx.Err() != nil {
			missed = 0
			continue
		}
		missed++
		if missed == missesBeforeNotice && w.notice != nil {
			w.notice(fmt.Sprintf("The controller at %s is not answering; waiting up to %v for it", w.url, maxMissedChecks*checkInterval))
		}
		if missed == maxMissedChecks {
			w.endCalls()
			missed = 0
		}
	}
}

// answers reports whether the controller gives any answer in time. Unlike /healthz, /readyz needs the fleet's lock.
func (w *watchdog) answers(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, checkInterval)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, w.url+"/readyz", nil)
	if err != nil {
		return false
	}
	response, err := w.http.Do(request)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	_, _ = io.Copy(io.Discard, response.Body) // so that the next check can use the same connection
	return true
}

func (w *watchdog) endCalls() {
	cause := fmt.Errorf("%w (nothing from %s in %v): check that its host is up, and that its process is not suspended",
		ErrNotAnswering, w.url, maxMissedChecks*checkInterval)
	w.mu.Lock()
	defer w.mu.Unlock()
	for cancel := range w.calls {
		(*cancel)(cause)
	}
}

// orSilence returns the watchdog's error if the watchdog ended ctx, and otherwise err.
func orSilence(ctx context.Context, err error) error {
	if cause := context.Cause(ctx); errors.Is(cause, ErrNotAnswering) {
		return cause
	}
	return err
}

// watchedBody is the body of an answer. The call lasts, and is watched, until the body is closed.
type watchedBody struct {
	io.ReadCloser
	ctx  context.Context
	done func()
}

// watchBody wraps an answer's body. The body of an upgraded connection can still be written to.
func watchBody(ctx context.Context, body io.ReadCloser, done func()) io.ReadCloser {
	watched := watchedBody{body, ctx, done}
	conn, upgraded := body.(io.Writer)
	if !upgraded {
		return watched
	}
	context.AfterFunc(ctx, func() { _ = body.Close() }) // net/http no longer ties an upgraded connection to its context
	return struct {
		io.ReadCloser
		io.Writer
	}{watched, conn}
}

func (b watchedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if err != nil {
		err = orSilence(b.ctx, err)
	}
	return n, err
}

func (b watchedBody) Close() error {
	defer b.done()
	return b.ReadCloser.Close()
}
