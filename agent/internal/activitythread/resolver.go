//go:build linux

package activitythread

import (
	"context"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// resolver is Android's ContentResolver.
type resolver struct{ thread *Thread }

func (r resolver) Query(q app.Query) (app.Cursor, error) {
	rows, err := callProvider(r.thread, ipc.QueryContent,
		ipc.ContentRequest{URI: q.URI, Projection: q.Projection, Selection: q.Selection, SortOrder: q.SortOrder})
	return app.Cursor(rows), err
}

func (r resolver) Insert(uri string, values app.Bundle) (string, error) {
	return callProvider(r.thread, ipc.InsertContent, ipc.ContentRequest{URI: uri, Values: values})
}

func (r resolver) Update(uri, selection string, values app.Bundle) (int, error) {
	return callProvider(r.thread, ipc.UpdateContent, ipc.ContentRequest{URI: uri, Selection: selection, Values: values})
}

func (r resolver) Delete(uri, selection string) (int, error) {
	return callProvider(r.thread, ipc.DeleteContent, ipc.ContentRequest{URI: uri, Selection: selection})
}

func (r resolver) Type(uri string) (string, error) {
	return callProvider(r.thread, ipc.GetContentType, ipc.ContentRequest{URI: uri})
}

// callProvider finds the provider of the request's URI, calls the method on it, and releases the provider again.
func callProvider[Result any](t *Thread, method binder.Method[ipc.ContentRequest, Result], r ipc.ContentRequest) (Result, error) {
	var none Result
	authority, ok := strings.CutPrefix(r.URI, "content://")
	if !ok {
		return none, sdkError{app.ErrNotFound, r.URI + " is no content URI: write content://AUTHORITY/PATH"}
	}
	if end := strings.IndexAny(authority, "/?#"); end >= 0 {
		authority = authority[:end]
	}
	ctx := context.Background()
	provider := t.localProvider(authority)
	if provider == nil {
		var err error
		provider, err = ipc.GetContentProvider.Call(ctx, t.am, authority)
		if err != nil {
			return none, toSDK(err)
		} else if provider == nil {
			return none, sdkError{app.ErrNotFound, "no provider has the authority " + authority}
		}
		defer func() { t.mustSucceed(ipc.ReleaseContentProvider.Send(t.am, authority)) }()
	}
	result, err := method.Call(ctx, provider, r)
	return result, toSDK(err)
}

// localProvider returns this process's own provider for an authority, even if that is not published yet, or nil.
func (t *Thread) localProvider(authority string) binder.Binder {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, p := range t.providers {
		if slices.Contains(p.info.Authorities, authority) {
			return p.stub
		}
	}
	return nil
}
