//go:build linux

// Package window is the window manager: it takes activities' windows, says which
// has the focus, and routes keys to it or to the system. Nothing is drawn.
package window

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// Service is the window manager.
type Service struct {
	screen system.Screen
	power  system.Power
}

// New publishes the "window" service.
func New(sys *system.Context) (*Service, error) {
	s := &Service{screen: sys.Screen, power: sys.Power}
	stub := sys.Publish(ipc.ServiceWindow, ipc.IWindowManager)
	// Inline, so that a window is there by the time its activity reports the resume.
	ipc.AddWindow.HandleInline(stub, func(ctx context.Context, token ipc.Token) {
		s.screen.SetWindow(binder.IncomingCall(ctx), token, true)
	})
	ipc.RemoveWindow.HandleInline(stub, func(ctx context.Context, token ipc.Token) {
		s.screen.SetWindow(binder.IncomingCall(ctx), token, false)
	})
	ipc.FinishKey.HandleInline(stub, func(ctx context.Context, seq uint64) {
		s.screen.FinishKey(binder.IncomingCall(ctx), seq)
	})
	system.HandlePrivileged(stub, ipc.GetWindows, func(context.Context, ipc.None) (ipc.Windows, error) {
		return s.screen.Windows(), nil
	})
	system.HandlePrivileged(stub, ipc.InjectKey, func(ctx context.Context, code int) (ipc.None, error) {
		return ipc.None{}, s.inject(ctx, code)
	})
	return s, nil
}

// inject is Android's PhoneWindowManager: the system's keys never reach an app.
func (s *Service) inject(ctx context.Context, code int) error {
	switch code {
	case ipc.KeyPower:
		s.power.SetAwake(!s.power.Awake(), "power button")
	case ipc.KeySleep:
		s.power.SetAwake(false, "sleep button")
	case ipc.KeyWakeUp:
		s.power.SetAwake(true, "wake key")
	case ipc.KeyHome:
		if s.power.Awake() {
			s.screen.GoHome()
		}
	default:
		return s.screen.DispatchKey(ctx, code)
	}
	return nil
}
