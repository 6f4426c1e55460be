//go:build linux

package window

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/clock"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/window/gfxinfo"
)

// serveFrames serves addWindow, which brings a window's first frame, or finishDrawing.
// The handler is inline, so that a frame has been taken or refused before its activity's resume is heard of.
func (s *Service) serveFrames(stub *binder.Stub, method binder.OneWay[ipc.Frame], adds bool) {
	method.HandleInline(stub, func(ctx context.Context, frame ipc.Frame) {
		call := binder.IncomingCall(ctx)
		s.activities.NoteAppCall(call, method.Name)
		if err := frame.Views.Check(); err != nil {
			s.activities.FrameRefused(call.Caller, err)
			return
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		s.takeFrameLocked(call, frame, adds)
		s.dispatchLocked()
	})
}

// takeFrameLocked ignores a frame for a window that is not the caller's.
func (s *Service) takeFrameLocked(call binder.Incoming, frame ipc.Frame, adds bool) {
	w, known := s.windows[frame.Token]
	if !known || w.owner != call.Caller || !w.added && !adds {
		return
	}
	if isLarge(frame.Views) {
		s.dropHiddenLargeFramesLocked()
	}
	s.lastFrame++
	w.added, w.views, w.frame = true, frame.Views, s.lastFrame
	if a := s.activityLocked(frame.Token); a != nil {
		times := gfxinfo.NewFrame(frame, call.Sent, clock.Now())
		w.stats.Add(times)
		process := s.processStats[a.Process.Seq]
		process.pid = a.Process.PID
		process.Add(times)
		s.processStats[a.Process.Seq] = process
	}
	s.windows[frame.Token] = w
	s.touchSceneLocked()
}

// isLarge reports whether a frame takes more memory than a back stack of hundreds of windows could afford for each.
func isLarge(views android.Views) bool {
	const limit, bytesPerView = 16 << 10, 170
	size := 0
	for i := range views {
		v := &views[i]
		size += bytesPerView + len(v.ID) + len(v.Text) + len(v.Description) + len(v.Icon.Package) + len(v.Icon.Class)
	}
	return size > limit
}

// dropHiddenLargeFramesLocked bounds the service's memory. An app draws a hidden window again when the window is shown.
func (s *Service) dropHiddenLargeFramesLocked() {
	for _, a := range s.layout.Activities {
		if w := s.windows[a.Token]; !a.Visible && isLarge(w.views) {
			w.views, w.frame = nil, 0
			s.windows[a.Token] = w
		}
	}
}

// removeWindowLocked ignores a token that is not the caller's.
func (s *Service) removeWindowLocked(caller binder.Caller, token ipc.Token) {
	if w, known := s.windows[token]; known && w.owner == caller {
		s.windows[token] = window{owner: caller}
		s.touchSceneLocked()
	}
}
