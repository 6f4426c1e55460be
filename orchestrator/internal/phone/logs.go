package phone

import (
	"context"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/logcat"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/parse"
)

// Logs passes the main, system and crash buffers to receive, until they or ctx end. Every entry's Buffer is main.
func (p *Phone) Logs(ctx context.Context, request link.LogRequest, receive func([]android.LogEntry) error) error {
	f := logDump
	switch {
	case request.Follow && request.Tail > 0:
		f = logFollowTail
	case request.Follow:
		f = logFollow
	case request.Tail > 0:
		f = logDumpTail
	}
	command, err := f.fill(strconv.Itoa(request.Tail))
	if err != nil {
		return err
	}
	batches := &logBatcher{receive: receive}
	batches.decoder = logcat.NewDecoder(batches.add)
	stderr := &boundedBuffer{limit: maxStderr}
	status, err := p.shell.Run(ctx, command, batches, stderr)
	if batches.err != nil {
		return batches.err
	}
	if err == nil && status != 0 {
		return output{stderr: stderr.kept.String(), status: status}.failure("cannot read the log")
	}
	return lost(ctx, err)
}

// logBatcher passes on the entries of each write together.
type logBatcher struct {
	decoder *logcat.Decoder
	batch   []android.LogEntry
	receive func([]android.LogEntry) error
	// err is the error of receive.
	err error
}

func (b *logBatcher) add(entry logcat.Entry) error {
	if !entry.Time.IsZero() {
		b.batch = append(b.batch, android.LogEntry{
			Priority: entry.Priority, UnixNano: entry.Time.UnixNano(), PID: entry.PID, UID: logcat.ParseUID(entry.UID),
			Tag: parse.Name(entry.Tag), Message: entry.Message,
		})
	}
	return nil
}

func (b *logBatcher) Write(text []byte) (int, error) {
	n, err := b.decoder.Write(text)
	if err == nil && len(b.batch) > 0 {
		err = b.receive(b.batch)
		b.batch, b.err = nil, err
	}
	return n, err
}
