package server

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

const (
	streamType = "text/event-stream"
	// readerPatience is how long a stream waits for a reader that takes nothing, before it drops it.
	readerPatience = 30 * time.Second
)

// handleStream adds a route that answers with server-sent events, of which at most
// [api.MaxStreams] run at once. Each call of send writes its items together. An error before
// the first is answered as any route's is; after that the stream ends with an event
// named "problem", or without an error with one named "end".
func handleStream[In, Item any](s *Server, r route, serve func(ctx context.Context, actor fleet.Actor, in *In, send func(...Item) error) error) {
	r.slots = new(newSlots("streams of this kind", api.MaxStreams))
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

// idLine lets a browser's EventSource, and its like, resume the lab's events by themselves.
func idLine(item any) string {
	if event, ok := item.(api.Event); ok {
		return "id: " + event.ID + "\n"
	}
	return ""
}

type eventStream struct {
	w     http.ResponseWriter
	begun bool
}

func (e *eventStream) begin() {
	if !e.begun {
		e.begun = true
		e.w.Header().Set("Content-Type", streamType)
		e.w.Header().Set("Cache-Control", "no-store")
	}
	_ = http.NewResponseController(e.w).SetWriteDeadline(time.Now().Add(readerPatience)) // without one, it waits for longer
}

func writeEvent[T any](e *eventStream, fields string, data T) error {
	text, err := json.Marshal(data)
	if err == nil {
		e.begin()
		_, err = fmt.Fprintf(e.w, "%sdata: %s\n\n", fields, text)
	}
	return err
}

// flush also lifts the deadline, which on HTTP/2 would end a stream that is merely quiet.
func (e *eventStream) flush() error {
	e.begin()
	control := http.NewResponseController(e.w)
	err := control.Flush()
	_ = control.SetWriteDeadline(time.Time{})
	return err
}

// end ignores errors, since a client that has gone needs no answer.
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
