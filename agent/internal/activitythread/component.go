//go:build linux

package activitythread

import (
	"fmt"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/activitythread/behaviour"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/looper"
)

const logTag = "ActivityThread"

// component is what every kind of component has: Android's ContextImpl.
type component struct {
	thread *Thread
	pkg    *loadedPackage
	name   android.ComponentName
	// self is the context that the component's code is given.
	self    app.Context
	handler *looper.Handler
	actor   behaviour.Actor

	mu sync.Mutex
	// held undoes the bindings, registrations and watches that are still in force.
	held      table[uint64, func()]
	destroyed bool
}

func (c *component) init(t *Thread, p *loadedPackage, kind behaviour.Kind, name android.ComponentName, self app.Context) {
	c.thread, c.pkg, c.name, c.self, c.handler = t, p, name, self, t.looper.NewHandler()
	c.actor.Kind, c.actor.Class, c.actor.Context = kind, name.Class, self
}

// call makes one call into the component, and plays what its profile has for that callback.
func (c *component) call(name string, run func()) {
	c.thread.instrumentation.Call(c.self, app.Callback{Component: c.name, Name: name}, func() {
		run()
		c.pkg.profile.Play(&c.actor, name)
	})
}

// hold has undo run once: when release is called, or else when the component is destroyed.
func (c *component) hold(undo func()) (release func()) {
	undo = sync.OnceFunc(undo)
	c.mu.Lock()
	id, late := c.held.add(undo), c.destroyed
	c.mu.Unlock()
	release = func() {
		c.mu.Lock()
		delete(c.held.entries, id)
		c.mu.Unlock()
		undo()
	}
	if late {
		release()
	}
	return release
}

// cleanUp follows onDestroy.
func (c *component) cleanUp() {
	c.handler.Close()
	c.mu.Lock()
	held := c.held.entries
	c.held.entries, c.destroyed = nil, true
	c.mu.Unlock()
	for _, undo := range held {
		undo()
	}
	if c.actor.Release() {
		c.thread.heap.shrink()
	}
}

func (c *component) Component() app.ComponentName { return c.name }
func (c *component) PackageName() string          { return c.pkg.info.Package }
func (c *component) ProcessName() string          { return c.thread.process }
func (c *component) DataDir() string              { return c.pkg.info.DataDir }
func (c *component) Preferences() app.Preferences { return c.pkg.prefs }
func (c *component) Content() app.Content         { return resolver{c.thread} }
func (c *component) Post(work func())             { c.handler.Post(work) }

func (c *component) Configuration() app.Configuration {
	c.thread.mu.Lock()
	defer c.thread.mu.Unlock()
	return c.thread.configuration
}

func (c *component) Resource(name string) string {
	text, _ := c.thread.Resources(name)
	return text
}

func (c *component) Logf(tag, format string, args ...any) {
	alog.Print(android.LogMain, android.LogInfo, tag, fmt.Sprintf(format, args...))
}

func (c *component) PostDelayed(delay time.Duration, work func()) (cancel func()) {
	return c.handler.PostDelayed(delay, work).Remove
}

func (c *component) Go(work func()) {
	go func() {
		defer c.thread.reportPanic("goroutine")
		work()
	}()
}
