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

// processes implements system.Processes, through the zygote and lmkd.
type processes struct {
	// The zygote answers a refill only when its pool is full, so refills have their own connection and do not delay spawns.
	spawns, refills *client.Conn
	lmkd            binder.Binder

	mu      sync.Mutex
	running map[int]struct{}
	// poolUsed is true if a process may have been taken from the zygote's pool since the last refill began.
	poolUsed      bool
	refilling     bool
	refillWaiters []func()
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
		p.poolUsed = true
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
		_ = syscall.Kill(pid, syscall.SIGKILL) // The process may have just exited.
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
		p.refillWaiters = append(p.refillWaiters, done)
	}
	if !p.refilling && (p.poolUsed || done != nil) {
		p.refilling = true
		go p.refill()
	}
}

// refill asks the zygote until the pool is full and has not been used since.
func (p *processes) refill() {
	p.mu.Lock()
	for p.poolUsed {
		p.poolUsed = false
		p.mu.Unlock()
		if err := p.refills.Refill(); err != nil {
			alog.Warn(logTag, "Cannot refill the pool: "+err.Error())
		}
		p.mu.Lock()
		// If the pool was used meanwhile, another launch is under way, and will ask for a refill when it ends.
		// So the loop repeats only for a caller that waits for a full pool.
		if len(p.refillWaiters) == 0 {
			break
		}
	}
	waiters := p.refillWaiters
	p.refillWaiters, p.refilling = nil, false
	p.mu.Unlock()
	for _, done := range waiters {
		done()
	}
}

// appData implements system.AppData, through installd.
type appData struct{ installd binder.Binder }

func (a appData) Create(apps []ipc.AppData) error {
	_, err := ipc.CreateAppData.Call(context.Background(), a.installd, apps)
	return err
}

func (a appData) Destroy(pkg string) error {
	_, err := ipc.DestroyAppData.Call(context.Background(), a.installd, pkg)
	return err
}

func (a appData) ClearCache(pkg string) error {
	_, err := ipc.ClearAppCache.Call(context.Background(), a.installd, pkg)
	return err
}
