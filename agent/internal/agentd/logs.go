//go:build linux

package agentd

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/link"
)

// maxBacklogPages limits the reading of old entries, which would never end if the log grew as fast as it is read.
const maxBacklogPages = 16

func (a *agent) logs(ctx context.Context, request link.LogRequest, send func([]android.LogEntry) error) error {
	query := ipc.LogQuery{Buffers: []android.LogBuffer{android.LogMain, android.LogSystem, android.LogCrash}}
	next := func() ([]android.LogEntry, error) {
		page, err := ipc.ReadLog.Call(ctx, a.log, query)
		query.After = page.Next
		return page.Entries, err
	}
	var entries []android.LogEntry
	for range maxBacklogPages {
		page, err := next()
		if err != nil {
			return err
		}
		entries = append(entries, page...)
		if len(page) == 0 {
			break
		}
	}
	if request.Tail > 0 {
		entries = entries[max(0, len(entries)-request.Tail):]
	}
	for query.Wait = true; ; {
		var err error
		if len(entries) > 0 {
			err = send(entries)
		}
		if err != nil || !request.Follow {
			return err
		}
		entries, err = next()
		if err != nil {
			return err
		}
	}
}
