//go:build linux

package systemserver

import (
	"context"
	"sync"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/pidwatch"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
	"github.com/zygotelab/zygotelab/agent/internal/zygote/client"
	"github.com/zygotelab/zygotelab/agent/internal/zygote/protocol"
)

// processes is system.Processes, through the zygote and lmkd.
type processes struct {
	// A refill is answered late, so it has a connection of its own.
	spawns, refills *client.Conn
	lmkd            binder.Binder

	mu      sync.Mutex
	running map[int]struct{}
	// drawn says that the pool may have been used since the last refill began.
	drawn     bool
	refilling bool
	awaiting  []func()
}

func newProcesses(lmkd binder.Binder) *processes {
	socket := protocol.Socket("zygote")
	return &processes{spawns: client.New(socket), refills: client.New(socket), lmkd: lmkd, running: map[int]struct{}{}}
}

func (p *processes) Start(spec system.ProcessSpec, started func(int, error), exited func()) {
	request := protocol.Spawn{
		UID: spec.App.UID, GID: spec.App.UID, Groups: spec.App.Groups, TargetSDK: spec.App.TargetSDK,
		NiceName: spec.Name, DataDir: spec.App.DataDir, Seq: spec.Seq,
	}
	go func() {
		pid, err := p.spawns.Spawn(request)
		p.mu.Lock()
		p.drawn = true
		if err == nil {
			p.running[pid] = struct{}{}
		}
		p.mu.Unlock()
		started(pid, err)
		if err != nil {
			return
		}
		if err := pidwatch.Wait(pid); err != nil {
			alog.Error(logTag, "Killing a process that cannot be watched: "+err.Error())
			p.Kill(pid)
		}
		p.mu.Lock()
		delete(p.running, pid)
		p.mu.Unlock()
		exited()
	}()
}

func (p *processes) Kill(pid int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if _, ok := p.running[pid]; ok {
		_ = syscall.Kill(pid, syscall.SIGKILL) // it may just have died
	}
}

func (p *processes) SetOOMScores(scores []ipc.OOMScore) {
	if err := ipc.SetOOMScores.Send(p.lmkd, scores); err != nil {
		alog.Warn(logTag, "Cannot set OOM scores: "+err.Error())
	}
}

func (p *processes) Refill(done func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if done != nil {
		p.awaiting = append(p.awaiting, done)
	}
	if !p.refilling && (p.drawn || done != nil) {
		p.refilling = true
		go p.refill()
	}
}

// refill asks the zygote until the pool is full and has not been used since.
func (p *processes) refill() {
	p.mu.Lock()
	for p.drawn {
		p.drawn = false
		p.mu.Unlock()
		if err := p.refills.Refill(); err != nil {
			alog.Warn(logTag, "Cannot refill the pool: "+err.Error())
		}
		p.mu.Lock()
		// Another launch is under way, and its end will ask again.
		if len(p.awaiting) == 0 {
			break
		}
	}
	awaiting := p.awaiting
	p.awaiting, p.refilling = nil, false
	p.mu.Unlock()
	for _, done := range awaiting {
		done()
	}
}

// appData is system.AppData, through installd.
type appData struct{ installd binder.Binder }

func (a appData) Create(apps []ipc.AppData) error {
	_, err := ipc.CreateAppData.Call(context.Background(), a.installd, apps)
	return err
}

func (a appData) Destroy(pkg string) error {
	_, err := ipc.DestroyAppData.Call(context.Background(), a.installd, pkg)
	return err
}
