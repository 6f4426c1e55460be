package client

import (
	"context"
	"iter"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// loadGrace bounds each call that RunLoad makes whether or not its context has ended.
const loadGrace = 20 * time.Second

// RunLoad runs a load to its end, and calls progress, if it is not nil, several times a
// second. If ctx ends first it cancels the load and returns what ran, with the state
// [api.LoadCanceled] and no error. A missed threshold is no error either.
func (c *Client) RunLoad(ctx context.Context, spec api.LoadSpec, progress func(api.LoadSummary)) (api.LoadResult, error) {
	if err := ctx.Err(); err != nil {
		return api.LoadResult{}, err
	}
	// Giving up on the start could leave a load running whose id nobody knows.
	starting, cancel := context.WithTimeout(context.WithoutCancel(ctx), loadGrace)
	defer cancel()
	load, err := c.StartLoad(starting, spec)
	if err != nil {
		return api.LoadResult{}, err
	}
	var broken error
	for summary, err := range c.WatchLoad(ctx, load.ID) {
		broken = err
		if err == nil && progress != nil {
			progress(summary)
		}
	}
	ending, cancel := context.WithTimeout(context.WithoutCancel(ctx), loadGrace)
	defer cancel()
	if broken == nil {
		return c.Load(ending, load.ID)
	}
	result, err := c.CancelLoad(ending, load.ID)
	if ctx.Err() == nil {
		err = broken
	}
	return result, err
}

// StartLoad starts a load, which runs on in the controller. One that is wrong in any way is refused.
func (c *Client) StartLoad(ctx context.Context, spec api.LoadSpec) (api.LoadSummary, error) {
	return post[api.LoadSummary](ctx, c, path("loads"), spec)
}

// Loads lists the running loads and the latest that ended, newest first.
func (c *Client) Loads(ctx context.Context) ([]api.LoadSummary, error) {
	return list[api.LoadSummary](ctx, c, path("loads"), nil)
}

// Load gets all that a load has measured so far.
func (c *Client) Load(ctx context.Context, id string) (api.LoadResult, error) {
	return get[api.LoadResult](ctx, c, path("loads", id))
}

// WatchLoad follows a load's progress until it ends.
func (c *Client) WatchLoad(ctx context.Context, id string) iter.Seq2[api.LoadSummary, error] {
	return stream[api.LoadSummary](ctx, c, path("loads", id, "progress"))
}

// CancelLoad stops a load, waits for its launches in flight, and returns what ran.
func (c *Client) CancelLoad(ctx context.Context, id string) (api.LoadResult, error) {
	return post[api.LoadResult](ctx, c, path("loads", id, "cancel"), struct{}{})
}

// LoadTrace gets a launch that a load kept, by the id in an [api.LoadTrace].
func (c *Client) LoadTrace(ctx context.Context, load, trace string) (api.Launch, error) {
	return get[api.Launch](ctx, c, path("loads", load, "traces", trace))
}
