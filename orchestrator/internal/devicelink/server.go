// Package devicelink is the controller's end of each device's link: the handshake, the feed of
// events, typed calls, adb streams and throttling. No other package of the controller holds a [link.Session].
package devicelink

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const (
	// maxHandshakes bounds the connections that have not yet proved who they are.
	maxHandshakes = 512
	// socketBufferBytes holds several frames of an adb push. The kernel uses only what is in flight.
	socketBufferBytes = 1 << 20
	acceptRetryDelay  = time.Second
)

// Device is the controller's state for the instance that a hello has identified. Its methods are called with no lock held.
type Device interface {
	// Connected and Disconnected are called at the start and the end of a link.
	Connected(*Conn)
	Disconnected(*Conn)
	// Incompatible reports that the instance speaks another version of the link, and was refused.
	Incompatible(error)
	// StatusChanged reports that the link's [Conn.Status] was set.
	StatusChanged(*Conn)
	// Rebooting reports that the instance has agreed to reboot, and whether it will wipe its data.
	Rebooting(c *Conn, wipe bool)
	// CountEvents receives a batch of the instance's events, and the number that were dropped.
	CountEvents(events []android.Event, dropped int)
	// Streams returns the instance's current adb streams, or nil if adb is not using it.
	Streams() *StreamGroup
	// OpenOriginal opens an APK of an app that the device has, by the name in the device's small copy of the APK.
	OpenOriginal(name string) (content io.ReadCloser, size int64, err error)
}

// Server admits the devices that dial the controller.
type Server struct {
	// Identify returns the device that a hello authenticates. Its error is sent to the peer as the reason for refusal.
	Identify func(link.Hello) (Device, error)
	// Publish puts a process's death or ANR on the lab's event stream.
	Publish func(api.Event)
	Logger  *slog.Logger
}

// Serve accepts links until ctx has ended and the listener is closed. It returns once every link has ended.
func (s *Server) Serve(ctx context.Context, listener net.Listener) {
	var links sync.WaitGroup
	defer links.Wait()
	handshakes := semaphore.NewWeighted(maxHandshakes)
	for handshakes.Acquire(ctx, 1) == nil {
		socket, err := listener.Accept()
		if err == nil {
			links.Go(func() { s.serve(ctx, socket, func() { handshakes.Release(1) }) })
			continue
		}
		handshakes.Release(1)
		if ctx.Err() == nil {
			s.Logger.Warn("cannot accept a device's link", "error", err)
		}
		select {
		case <-time.After(acceptRetryDelay):
		case <-ctx.Done():
		}
	}
}

// serve runs one connection, which is a link or a bulk connection, from its handshake to its end.
func (s *Server) serve(ctx context.Context, socket net.Conn, handshakeDone func()) {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	context.AfterFunc(ctx, func() { _ = socket.Close() })
	if unixSocket, ok := socket.(*net.UnixConn); ok {
		_ = unixSocket.SetWriteBuffer(socketBufferBytes) // without it, a push is only slower
	}
	throttled := newThrottle(ctx, socket)

	var device Device
	session, hello, err := link.Admit(throttled, func(hello link.Hello) (err error) {
		device, err = s.Identify(hello)
		if err == nil && hello.Lane != 0 {
			return device.Streams().admitBulk(hello.Lane, throttled, hangUp)
		}
		return err
	})
	handshakeDone()
	if mismatch, ok := errors.AsType[*link.VersionError](err); ok {
		device.Incompatible(mismatch)
	}
	if err != nil {
		s.Logger.Debug("refused a link", "device", hello.Device, "reason", err)
		return
	}
	if hello.Lane != 0 {
		<-ctx.Done()
		return
	}
	c := &Conn{
		name: hello.Device, bootID: hello.Boot, untouched: hello.Untouched,
		device: device, session: session, throttle: throttled, ctx: ctx, hangUp: hangUp,
	}
	go session.ServeOriginals(device.OpenOriginal)
	device.Connected(c)
	c.followUpdates(s.Publish)
	device.Disconnected(c)
	hangUp()
	_ = session.Close()
}
