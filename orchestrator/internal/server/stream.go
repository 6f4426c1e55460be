package server

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apijson"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

const (
	streamType = "text/event-stream"
	// streamWriteTimeout is how long a stream waits for a client that reads nothing, before it drops the client.
	streamWriteTimeout = 30 * time.Second
)

// handleStream adds a route that answers with server-sent events, and runs at most [api.MaxStreams]
// streams at once. Each call of send flushes its items together. An error before the first send is
// answered as an ordinary problem. A later error ends the stream with an event named "problem",
// and success ends the stream with an event named "end".
func handleStream[In, Item any](s *Server, r route, serve func(ctx context.Context, actor fleet.Actor, in *In, send func(...Item) error) error) {
	r.limiter = newLimiter("streams of this kind", api.MaxStreams)
	op := s.operation(r)
	op.Responses["200"] = &huma.Response{
		Description: `Server-sent events, each with this as its data. The last is named "end" or "problem".`,
		Content:     map[string]*huma.MediaType{streamType: {Schema: schemaOf[Item](s)}},
	}
	register(s, op, func(ctx context.Context, actor fleet.Actor, in *In) (*huma.StreamResponse, error) {
		return &huma.StreamResponse{Body: func(huma.Context) {
			out := eventStream{w: callOf(ctx).writer}
			out.end(serve(ctx, actor, in, func(items ...Item) error {
				for _, item := range items {
					if err := writeEvent(&out, idLine(item), item); err != nil {
						return err
					}
				}
				return out.flush()
			}))
		}}, nil
	})
}

// idLine returns the "id:" field for a lab event, by which a browser's EventSource resumes after a lost connection.
func idLine(item any) string {
	if event, ok := item.(api.Event); ok {
		return "id: " + event.ID + "\n"
	}
	return ""
}

// eventStream writes server-sent events. begun is set once the response's headers are decided.
type eventStream struct {
	w     http.ResponseWriter
	begun bool
}

// prepareWrite sets the headers on first use, and starts the timeout of the write that follows.
func (e *eventStream) prepareWrite() {
	if !e.begun {
		e.begun = true
		e.w.Header().Set("Content-Type", streamType)
		e.w.Header().Set("Cache-Control", "no-store")
	}
	// If deadlines are unsupported, the write just waits longer.
	_ = http.NewResponseController(e.w).SetWriteDeadline(time.Now().Add(streamWriteTimeout))
}

func writeEvent[T any](e *eventStream, fields string, data T) error {
	text, err := json.Marshal(apijson.Of(data))
	if err == nil {
		e.prepareWrite()
		_, err = fmt.Fprintf(e.w, "%sdata: %s\n\n", fields, text)
	}
	return err
}

// flush sends what was written, and clears the write deadline, which on HTTP/2 would end a stream that is merely quiet.
func (e *eventStream) flush() error {
	e.prepareWrite()
	control := http.NewResponseController(e.w)
	err := control.Flush()
	_ = control.SetWriteDeadline(time.Time{})
	return err
}

// end writes the stream's last event. It ignores write errors, since a client that has gone needs no answer.
func (e *eventStream) end(err error) {
	switch {
	case err == nil:
		_ = writeEvent(e, "event: end\n", none{})
	case e.begun:
		_ = writeEvent(e, "event: problem\n", problemOf(err))
	default:
		writeProblem(e.w, err)
	}
}
