//go:build linux

// Package servicemanager is Binder's context object: it finds services by name.
package servicemanager

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// Manager is the table of services.
type Manager struct {
	mu       sync.Mutex
	services map[string]ipc.NamedService
	// added is closed and replaced when a service is added, which wakes the callers that wait for a service.
	added chan struct{}
}

// New serves an empty table on the context object.
func New(stub *binder.Stub) *Manager {
	m := &Manager{services: map[string]ipc.NamedService{}, added: make(chan struct{})}
	ipc.GetServices.Handle(stub, m.await)
	ipc.CheckService.HandleInline(stub, func(_ context.Context, name string) (binder.Binder, error) {
		m.mu.Lock()
		defer m.mu.Unlock()
		return m.services[name].Binder, nil
	})
	ipc.ListServices.HandleInline(stub, func(context.Context, ipc.None) (list []ipc.NamedService, _ error) {
		m.mu.Lock()
		defer m.mu.Unlock()
		for _, name := range slices.Sorted(maps.Keys(m.services)) {
			list = append(list, m.services[name])
		}
		return list, nil
	})
	ipc.AddServices.HandleInline(stub, func(ctx context.Context, services []ipc.NamedService) (ipc.None, error) {
		if uid := binder.CallerOf(ctx).UID; uid != android.RootUID && uid != android.SystemUID {
			return ipc.None{}, binder.Errorf(binder.Security, "uid %d may not add a service", uid)
		}
		return ipc.None{}, m.Add(services...)
	})
	return m
}

// Add registers services until their processes die.
func (m *Manager) Add(services ...ipc.NamedService) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	close(m.added)
	m.added = make(chan struct{})
	for _, s := range services {
		if s.Name == "" || s.Binder == nil {
			return binder.Errorf(binder.IllegalArgument, "a service needs a name and an object")
		}
		if _, err := s.Binder.LinkToDeath(func() { m.remove(s) }); err != nil {
			return err
		}
		m.services[s.Name] = s
	}
	return nil
}

func (m *Manager) remove(s ipc.NamedService) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.services[s.Name] == s {
		delete(m.services, s.Name)
	}
}

func (m *Manager) await(ctx context.Context, names []string) ([]binder.Binder, error) {
	found := make([]binder.Binder, len(names))
	for {
		m.mu.Lock()
		for i, name := range names {
			found[i] = m.services[name].Binder
		}
		added := m.added
		m.mu.Unlock()
		if !slices.Contains(found, nil) {
			return found, nil
		}
		select {
		case <-added:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
