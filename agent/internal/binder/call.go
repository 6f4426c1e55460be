//go:build linux

package binder

import (
	"context"
	"reflect"
)

// waiter is a goroutine that waits for a reply.
type waiter struct {
	// reply gets the zero frame if the connection dies.
	reply chan frame
	// nested gets the calls that the callee makes back to this process, for the waiting goroutine to run.
	nested chan func()
	// outer is the earlier waiter of the same chain, or nil.
	outer *waiter
}

func (p proxy) send(t Transaction, args reflect.Value) error {
	c, err := p.process.connectionTo(p.ref.address)
	if err != nil {
		return err
	}
	return c.write(frame{kind: frameOneWay, code: t.Code, object: p.ref.object}, t.Interface, args)
}

func (p proxy) call(ctx context.Context, t Transaction, args, result reflect.Value) error {
	c, err := p.process.connectionTo(p.ref.address)
	if err != nil {
		return err
	}
	w := &waiter{reply: make(chan frame, 1), nested: make(chan func(), 1)}
	id, err := c.expectReply(w)
	if err != nil {
		return err
	}
	chain := p.process.enterChain(ctx, w)
	defer p.process.leaveChain(chain, w)
	if err := c.write(frame{kind: frameCall, code: t.Code, id: id, object: p.ref.object, chain: chain}, t.Interface, args); err != nil {
		c.takeWaiter(id)
		return err
	}
	for {
		select {
		case f := <-w.reply:
			return p.process.readReply(f, result)
		case run := <-w.nested:
			run()
		case <-ctx.Done():
			c.takeWaiter(id)
			return ctx.Err()
		}
	}
}

func (p *Process) readReply(f frame, result reflect.Value) error {
	in := parcelReader{process: p, unread: f.parcel}
	switch f.kind {
	case frameReply:
		return in.readAll(result)
	case frameError:
		remote := new(Error)
		if err := in.readAll(valueOf(remote)); err != nil {
			return err
		}
		return remote
	}
	return ErrDead
}

func (c *connection) expectReply(w *waiter) (uint32, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.dead {
		return 0, ErrDead
	}
	c.lastID++
	c.calls[c.lastID] = w
	return c.lastID, nil
}

func (c *connection) takeWaiter(id uint32) *waiter {
	c.mu.Lock()
	defer c.mu.Unlock()
	w := c.calls[id]
	delete(c.calls, id)
	return w
}

// enterChain registers w to run the nested calls of ctx's chain, or of a new chain if ctx has none, and returns
// the chain's id. A chain is a call together with all the calls that are made to serve it, in any process.
func (p *Process) enterChain(ctx context.Context, w *waiter) uint64 {
	var chain uint64
	if call := callOf(ctx); call != nil {
		chain = call.chain
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for chain == 0 {
		p.lastChain++
		chain = p.lastChain
	}
	w.outer, p.waiting[chain] = p.waiting[chain], w
	return chain
}

func (p *Process) leaveChain(chain uint64, w *waiter) {
	p.mu.Lock()
	// A handler may make several calls at once, so w need not be the innermost.
	head := p.waiting[chain]
	for link := &head; *link != nil; link = &(*link).outer {
		if *link == w {
			*link = w.outer
			break
		}
	}
	if head == nil {
		delete(p.waiting, chain)
	} else {
		p.waiting[chain] = head
	}
	p.mu.Unlock()
	select {
	case run := <-w.nested:
		go run()
	default:
	}
}

// runNested hands a call to the goroutine that waits for a reply in the same chain, and reports whether a goroutine took the call.
func (p *Process) runNested(chain uint64, run func()) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	w := p.waiting[chain]
	if w == nil {
		return false
	}
	select {
	case w.nested <- run:
		return true
	default:
		return false
	}
}
