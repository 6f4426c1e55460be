//go:build linux

package zygote

import (
	"errors"
	"io"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/procname"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
	"github.com/zygotelab/zygotelab/agent/internal/zygote/protocol"
)

const (
	// refillDelay is when the pool refills if the system server has not asked by then.
	refillDelay = time.Second
	// parkedTimeout is how long a parked process may take to answer.
	parkedTimeout = 5 * time.Second
)

// pool holds the parked processes. A refill competes with a launch for the
// processor, so it waits until the system server says that none is under way.
type pool struct {
	spawner *spawner
	size    func() int

	mu     sync.Mutex
	parked []*parked // oldest first
	later  *time.Timer
}

type parked struct {
	pid     int
	control *unixsock.Conn
	// ready is closed once the process waits for a request, or has died.
	ready chan struct{}
}

// specialise gives the request to a parked process, and reports whether one took it.
func (p *pool) specialise(request protocol.Spawn) (pid int, ok bool) {
	encoded, err := protocol.EncodeArguments(request.Arguments())
	if err != nil {
		return 0, false
	}
	for process := p.take(); process != nil; process = p.take() {
		err := process.specialise(encoded)
		if err == nil {
			return process.pid, true
		}
		alog.Warn(logTag, "A parked process did not specialise: "+err.Error())
	}
	return 0, false
}

func (process *parked) specialise(request []byte) error {
	defer process.control.Close()
	_ = process.control.SetDeadline(time.Now().Add(parkedTimeout)) // fails only if closed, as the write then does
	_, err := process.control.Write(request)
	if err == nil {
		<-process.ready
		_, err = io.ReadFull(process.control, make([]byte, 1))
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		_ = syscall.Kill(process.pid, syscall.SIGKILL) // every other failure means that it is dead
	}
	return err
}

func (p *pool) take() *parked {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.parked) == 0 {
		return nil
	}
	process := p.parked[0]
	p.parked = slices.Delete(p.parked, 0, 1)
	p.refillLater()
	return process
}

func (p *pool) refillLater() {
	if p.later == nil {
		p.later = time.AfterFunc(refillDelay, func() { p.refill() })
	}
}

// refill brings the pool to its size, waits until the processes are ready, and counts them.
func (p *pool) refill() int {
	processes := p.resize(max(p.size(), 0))
	timeout := time.NewTimer(parkedTimeout)
	defer timeout.Stop()
	for i, process := range processes {
		select {
		case <-process.ready:
		case <-timeout.C:
			return i
		}
	}
	return len(processes)
}

func (p *pool) resize(size int) []*parked {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.later != nil {
		p.later.Stop()
		p.later = nil
	}
	for len(p.parked) > size {
		_ = p.parked[0].control.Close() // which ends the process
		p.parked = slices.Delete(p.parked, 0, 1)
	}
	for len(p.parked) < size {
		if err := p.park(); err != nil {
			alog.Error(logTag, "Cannot refill the pool: "+err.Error())
			p.refillLater()
			break
		}
	}
	return slices.Clone(p.parked)
}

func (p *pool) park() error {
	process := &parked{ready: make(chan struct{})}
	pid, control, err := p.spawner.startWithControl(appProcessPath, []string{parkedName, RoleParked, procname.Padding()}, nil, func() { p.forget(process) })
	if err != nil {
		return err
	}
	process.pid, process.control = pid, unixsock.Adopt(control)
	p.parked = append(p.parked, process)
	go func() {
		defer close(process.ready)
		_, _ = process.control.Read(make([]byte, 1)) // a failure shows again at the next use
	}()
	return nil
}

// forget drops a process that died while it was parked.
func (p *pool) forget(process *parked) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i := slices.Index(p.parked, process); i >= 0 {
		_ = process.control.Close()
		p.parked = slices.Delete(p.parked, i, i+1)
		p.refillLater()
	}
}
