//go:build linux

package binder

import (
	"errors"
	"reflect"
	"sync"
)

// callOverhead is the memory that a pending call uses besides its parcel, mostly for its goroutine.
const callOverhead = 4 << 10

// inbox holds one peer's calls that wait for the thread pool.
type inbox struct {
	mu       sync.Mutex
	hasRoom  sync.Cond
	bytes    int
	oneWay   []func()
	draining bool
}

// dispatch runs on the goroutine that reads the connection.
func (c *connection) dispatch(f frame) {
	in := &parcelReader{process: c.process, unread: f.parcel}
	method, err := c.findMethod(f, in)
	if err != nil {
		c.reply(f, reflect.Value{}, err)
		return
	}
	ctx := &callContext{Context: c.ctx, incoming: Incoming{Caller: c.caller, Sent: f.sent}, chain: f.chain, pool: c.process.threads}
	if method.inline {
		result, err := method.handler.serve(ctx, in)
		c.reply(f, result, err)
		return
	}
	cost := len(f.parcel) + callOverhead
	c.inbox.reserve(cost)
	run := func() {
		defer c.inbox.release(cost)
		result, err := method.handler.serve(ctx, in)
		c.reply(f, result, err)
	}
	onThread := func() {
		ctx.pool <- struct{}{}
		ctx.inPool.Store(true)
		defer LeavePool(ctx)
		run()
	}
	if f.kind == frameOneWay {
		c.inbox.enqueue(onThread)
	} else if !c.process.runNested(f.chain, run) {
		go onThread()
	}
}

func (c *connection) findMethod(f frame, in *parcelReader) (stubMethod, error) {
	token := in.readBytes()
	if in.failed {
		return stubMethod{}, Errorf(BadParcel, "the parcel has no interface token")
	}
	stub := c.process.stub(f.object)
	if stub == nil {
		return stubMethod{}, Errorf(NotFound, "no such Binder object")
	}
	return stub.find(string(token), f.code)
}

func (c *connection) reply(call frame, result reflect.Value, err error) {
	if call.kind == frameOneWay {
		return
	}
	if err == nil {
		err = c.write(frame{kind: frameReply, id: call.id}, "", result)
		if err == nil || errors.Is(err, ErrDead) {
			return
		}
	}
	if c.write(frame{kind: frameError, id: call.id}, "", valueOf(remoteError(err))) != nil {
		c.closeSocket() // Without a reply, the caller would wait for ever.
	}
}

// reserve waits while the peer's pending calls use more than MaxTransaction bytes. The connection is
// not read meanwhile, so a peer that keeps sending gets ErrBufferFull, and this process's memory stays bounded.
func (b *inbox) reserve(cost int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for b.bytes > MaxTransaction {
		b.hasRoom.Wait()
	}
	b.bytes += cost
}

func (b *inbox) release(cost int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.bytes -= cost
	b.hasRoom.Signal()
}

func (b *inbox) enqueue(run func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.oneWay = append(b.oneWay, run)
	if !b.draining {
		b.draining = true
		go b.drain()
	}
}

func (b *inbox) drain() {
	for {
		b.mu.Lock()
		batch := b.oneWay
		b.oneWay, b.draining = nil, len(batch) > 0
		b.mu.Unlock()
		if len(batch) == 0 {
			return
		}
		for _, run := range batch {
			run()
		}
	}
}
