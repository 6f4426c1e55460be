package attach

import (
	"context"
	"io"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	adbclient "github.com/zygotelab/zygotelab/orchestrator/internal/adb/client"
)

// streams passes the adb streams of the lab's clients through to the device's own adbd.
type streams struct {
	device adbclient.Device

	mu sync.Mutex
	// hangUps ends each open stream, by id.
	hangUps map[string]context.CancelFunc
}

func newStreams(device adbclient.Device) *streams {
	return &streams{device: device, hangUps: map[string]context.CancelFunc{}}
}

// serve serves a link stream in the form that package adbwire describes.
func (s *streams) serve(ctx context.Context, name string, stream net.Conn) {
	id, service := adbwire.SplitStreamName(name)
	if other, isHangup := strings.CutPrefix(service, adbwire.Hangup); isHangup {
		s.hangUp(other)
		_, _ = io.WriteString(stream, adbwire.Okay) // the controller gives up by itself
		return
	}
	// The server would take such a service as a request to itself, such as host:kill.
	if strings.HasPrefix(service, "host") {
		_, _ = io.WriteString(stream, adbwire.Fail(adbwire.NoSuchService(service)))
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	s.mu.Lock()
	s.hangUps[id] = cancel
	s.mu.Unlock()
	defer s.hangUp(id)
	context.AfterFunc(ctx, func() { _ = stream.SetDeadline(time.Now()) })

	conn, err := s.device.Open(ctx, service)
	if err != nil {
		_, _ = io.WriteString(stream, adbwire.Fail(err))
		return
	}
	if _, err := io.WriteString(stream, adbwire.Okay); err != nil {
		return
	}
	go func() {
		_ = adbwire.Copy(conn, stream)
		_ = conn.CloseWrite()
	}()
	_ = adbwire.Copy(stream, conn) // however the service ends, its stream ends
}

func (s *streams) hangUp(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if cancel := s.hangUps[id]; cancel != nil {
		cancel()
		delete(s.hangUps, id)
	}
}
