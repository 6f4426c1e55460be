package client

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"net/http"
	"net/url"
	"strconv"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Events follows the lab's events, starting after the event whose id is after. If after is empty or too old,
// a snapshot comes first. The sequence ends only with an error. To resume, call Events again with the last id.
func (c *Client) Events(ctx context.Context, after string) iter.Seq2[api.Event, error] {
	return stream[api.Event](ctx, c, path("events")+"?"+url.Values{"after": {after}}.Encode())
}

// LogOptions says which part of a log to get.
type LogOptions struct {
	// Tail, if above 0, skips all but that many of the newest entries.
	Tail int
	// Follow keeps the stream open, and delivers new entries as they are logged.
	Follow bool
}

// Logs reads a device's log.
func (c *Client) Logs(ctx context.Context, device string, options LogOptions) iter.Seq2[api.LogEntry, error] {
	query := url.Values{"tail": {strconv.Itoa(options.Tail)}, "follow": {strconv.FormatBool(options.Follow)}}
	return stream[api.LogEntry](ctx, c, path("devices", device, "logs")+"?"+query.Encode())
}

// stream reads server-sent events. The controller ends each stream with an event
// named "end" or "problem", so any other end is a broken connection.
func stream[T any](ctx context.Context, c *Client, target string) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		body, err := c.send(ctx, http.MethodGet, target, nil, map[string]string{})
		if err == nil {
			defer body.Close()
			err = readStream(body, func(item T) bool { return yield(item, nil) })
			if err != nil && api.CodeOf(err) == "" {
				err = c.connectionError(ctx, err)
			}
		}
		if err != nil {
			yield(*new(T), err)
		}
	}
}

func readStream[T any](body io.Reader, yield func(T) bool) error {
	lines := bufio.NewReader(body)
	name := ""
	for {
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return io.ErrUnexpectedEOF
		}
		if err != nil {
			return err
		}
		field, value, _ := bytes.Cut(bytes.TrimSpace(line), []byte(": "))
		switch {
		case string(field) == "event":
			name = string(value)
		case string(field) != "data":
		case name == "end":
			return nil
		case name == "problem":
			var problem api.Problem
			if err := json.Unmarshal(value, &problem); err != nil {
				return err
			}
			return &problem
		default:
			var item T
			if err := json.Unmarshal(value, &item); err != nil || !yield(item) {
				return err
			}
		}
	}
}
