//go:build linux

package agentd

import (
	"context"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/link"
)

// moveInterval is the time between two moves of a swipe: a frame at 60 Hz.
const moveInterval = 16 * time.Millisecond

func inject(ctx context.Context, f *framework, event ipc.InputEvent) error {
	_, err := ipc.InjectInput.Call(ctx, f.windows, ipc.Injection{Event: event})
	return err
}

func tap(ctx context.Context, f *framework, at link.Point) (link.None, error) {
	return link.None{}, inject(ctx, f, ipc.InputEvent{Kind: ipc.InputTap, X: at.X, Y: at.Y})
}

func typeText(ctx context.Context, f *framework, text string) (link.None, error) {
	return link.None{}, inject(ctx, f, ipc.InputEvent{Kind: ipc.InputText, Text: text})
}

func swipe(ctx context.Context, f *framework, request link.SwipeRequest) (link.None, error) {
	from, to, start := request.From, request.To, time.Now()
	finger := func(kind ipc.InputKind, part float64) error {
		x, y := from.X+int(part*float64(to.X-from.X)), from.Y+int(part*float64(to.Y-from.Y))
		return inject(ctx, f, ipc.InputEvent{Kind: kind, X: x, Y: y})
	}
	err := finger(ipc.InputDown, 0)
	for part := 0.0; err == nil && part < 1; {
		err = sleep(ctx, min(moveInterval, request.Duration))
		part = min(float64(time.Since(start))/float64(max(request.Duration, 1)), 1)
		if err == nil {
			err = finger(ipc.InputMove, part)
		}
	}
	if err == nil {
		return link.None{}, finger(ipc.InputUp, 1)
	}
	// The caller gave up, and the finger must not stay down.
	_ = inject(context.WithoutCancel(ctx), f, ipc.InputEvent{Kind: ipc.InputCancel})
	return link.None{}, err
}
