//go:build linux

package logd

import (
	"cmp"
	"context"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// pageSize limits the bytes of records in one reply, to well below the size of a Binder transaction.
const pageSize = 128 << 10

// Serve answers the log service's calls.
func (l *Log) Serve(stub *binder.Stub) {
	ipc.ReadLog.Handle(stub, l.read)
	ipc.ClearLog.Handle(stub, l.clear)
	ipc.SetLogSize.Handle(stub, l.setSize)
	ipc.GetLogUsage.HandleInline(stub, func(_ context.Context, buffer android.LogBuffer) (ipc.LogUsage, error) {
		if err := checkBuffers(buffer); err != nil {
			return ipc.LogUsage{}, err
		}
		l.mu.Lock()
		defer l.mu.Unlock()
		return ipc.LogUsage{Size: l.rings[buffer].size(), Used: l.rings[buffer].used()}, nil
	})
}

func checkBuffers(buffers ...android.LogBuffer) error {
	if len(buffers) == 0 || slices.Max(buffers) > android.LogCrash {
		return binder.Errorf(binder.IllegalArgument, "name one or more log buffers from 0 to %d", android.LogCrash)
	}
	return nil
}

func (l *Log) read(ctx context.Context, query ipc.LogQuery) (ipc.LogPage, error) {
	if err := checkBuffers(query.Buffers...); err != nil {
		return ipc.LogPage{}, err
	}
	l.awaitPendingWrites()
	for {
		page, recordAdded := l.page(query, binder.CallerOf(ctx).UID)
		if len(page.Entries) > 0 || !query.Wait {
			return page, nil
		}
		query.After = page.Next
		select {
		case <-recordAdded:
		case <-ctx.Done():
			return page, ctx.Err()
		}
	}
}

func (l *Log) page(query ipc.LogQuery, reader int) (ipc.LogPage, <-chan struct{}) {
	l.mu.Lock()
	defer l.mu.Unlock()
	var found []storedRecord
	for buffer := range l.rings {
		if slices.Contains(query.Buffers, android.LogBuffer(buffer)) {
			found = l.rings[buffer].appendAfter(found, query.After, reader)
		}
	}
	slices.SortFunc(found, func(a, b storedRecord) int { return cmp.Compare(a.seq, b.seq) })
	page, size := ipc.LogPage{Next: l.lastSeq}, 0
	for _, s := range found {
		size += len(s.record)
		if size > pageSize {
			page.Next = s.seq - 1
			break
		}
		entry := alog.ParseRecord(s.record)
		entry.PID, entry.UID = s.pid, s.uid
		page.Entries = append(page.Entries, entry)
	}
	// Each process sends its entries in batches, so they arrive a little out of order.
	slices.SortStableFunc(page.Entries, func(a, b android.LogEntry) int { return cmp.Compare(a.UnixNano, b.UnixNano) })
	if l.recordAdded == nil {
		l.recordAdded = make(chan struct{})
	}
	return page, l.recordAdded
}

func (l *Log) clear(ctx context.Context, buffers []android.LogBuffer) (ipc.None, error) {
	if uid := binder.CallerOf(ctx).UID; !android.Privileged(uid) {
		return ipc.None{}, binder.Errorf(binder.Security, "uid %d may not clear the log", uid)
	}
	if err := checkBuffers(buffers...); err != nil {
		return ipc.None{}, err
	}
	l.awaitPendingWrites()
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, buffer := range buffers {
		l.rings[buffer].chunks = nil
	}
	return ipc.None{}, nil
}

func (l *Log) setSize(ctx context.Context, request ipc.LogSize) (ipc.None, error) {
	if uid := binder.CallerOf(ctx).UID; !android.Privileged(uid) {
		return ipc.None{}, binder.Errorf(binder.Security, "uid %d may not set the log's size", uid)
	}
	if err := checkBuffers(request.Buffers...); err != nil {
		return ipc.None{}, err
	}
	if request.Size < minRingSize || request.Size > maxRingSize {
		return ipc.None{}, binder.Errorf(binder.IllegalArgument, "a log buffer's size must be from %dK to %dM", minRingSize>>10, maxRingSize>>20)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, buffer := range request.Buffers {
		l.rings[buffer].resize(request.Size)
	}
	return ipc.None{}, nil
}
