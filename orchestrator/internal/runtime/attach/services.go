package attach

import (
	"context"
	"net"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// idleTimeout is how long after its last launch a device gets its settings back.
const idleTimeout = time.Minute

// services answers the controller's calls on one link, as a virtual device's agent would.
type services struct {
	router  link.Router
	streams *streams
	// idle puts back the device's settings. It is stopped during a launch, and until the first one.
	idle *time.Timer
}

// newServices takes the presence to report once the link is up. Ctx ends with the link.
func newServices(ctx context.Context, c *claim, conn *connection, presence runtime.Presence) *services {
	s := &services{router: link.Router{}, streams: newStreams(conn.device)}
	s.idle = time.AfterFunc(idleTimeout, func() { c.warnIfFailed(c.restore(ctx)) })
	s.idle.Stop()
	r, p := s.router, conn.phone

	link.Watch.Handle(r, func(ctx context.Context, _ link.None, send func(link.Update) error) error {
		c.attachment.Report(presence)
		info := conn.info
		err := send(link.Update{Status: &link.Status{
			Ready: true, Product: info.Product, Release: info.Release, ABIs: info.ABIs, Screen: link.ScreenPolled,
		}})
		if err == nil {
			<-ctx.Done()
		}
		return err
	})
	handle(r, link.Launch, func(ctx context.Context, request link.LaunchRequest) (link.LaunchResponse, error) {
		s.idle.Stop()
		defer s.idle.Reset(idleTimeout)
		return p.Launch(ctx, request)
	})
	handleAction(r, link.Prepare, func(ctx context.Context, request link.LaunchRequest) error {
		s.idle.Stop()
		defer s.idle.Reset(idleTimeout)
		return p.Prepare(ctx, request)
	})

	handleAction(r, link.Install, func(ctx context.Context, request link.InstallRequest) error {
		return conn.install(ctx, c.runtime.config.Apps, request)
	})
	handleAction(r, link.Uninstall, conn.uninstall)
	handleQuery(r, link.Packages, conn.packages)
	handleQuery(r, link.Tasks, p.Tasks)
	handleQuery(r, link.Processes, p.Processes)
	link.Logs.Handle(r, func(ctx context.Context, request link.LogRequest, send func([]android.LogEntry) error) error {
		return asLinkError(p.Logs(ctx, request, send))
	})

	handle(r, link.Screenshot, conn.screenshot)
	handleAction(r, link.Key, p.Key)
	handleAction(r, link.Tap, func(ctx context.Context, at link.Point) error { return p.Tap(ctx, at.X, at.Y) })
	handleAction(r, link.Swipe, p.Swipe)
	handleAction(r, link.Text, p.Text)
	return s
}

// serve serves one stream of the link. No handler exists for Kill or Reboot, so no mistake elsewhere can harm the device.
func (s *services) serve(ctx context.Context, service string, stream net.Conn) {
	if strings.HasPrefix(service, link.ADBPrefix) {
		s.streams.serve(ctx, service, stream)
	} else {
		s.router.Serve(ctx, service, stream)
	}
}

func handle[Request, Response any](r link.Router, call link.Call[Request, Response], serve func(context.Context, Request) (Response, error)) {
	call.Handle(r, func(ctx context.Context, request Request) (Response, error) {
		response, err := serve(ctx, request)
		return response, asLinkError(err)
	})
}

func handleAction[Request any](r link.Router, call link.Call[Request, link.None], act func(context.Context, Request) error) {
	handle(r, call, func(ctx context.Context, request Request) (link.None, error) { return link.None{}, act(ctx, request) })
}

func handleQuery[Response any](r link.Router, call link.Call[link.None, Response], query func(context.Context) (Response, error)) {
	handle(r, call, func(ctx context.Context, _ link.None) (Response, error) { return query(ctx) })
}
