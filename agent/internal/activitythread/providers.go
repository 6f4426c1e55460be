//go:build linux

package activitythread

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/activitythread/behaviour"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// provider is a content provider that this process runs.
type provider struct {
	component
	info android.Provider
	impl app.Provider
	stub *binder.Stub
}

// access is the kind of permission that a provider method needs. Its text appears in a denial's message.
type access string

const (
	noPermission access = ""
	reading      access = "reading"
	writing      access = "writing"
)

func (t *Thread) installProvider(pkg *loadedPackage, info android.Provider) {
	p := &provider{info: info, impl: constructor[app.Provider](pkg.code.Providers, info.Name, app.BaseProvider{})()}
	p.init(t, pkg, behaviour.Provider, info.Name, pkg)
	p.callTraced(0, "onCreate", func() { p.impl.OnCreate(pkg) })
	p.stub = t.newPublicStub(ipc.IContentProvider)
	serveProviderMethod(p, ipc.QueryContent, reading, func(r ipc.ContentRequest) (ipc.Cursor, error) {
		rows, err := p.impl.Query(app.Query{URI: r.URI, Projection: r.Projection, Selection: r.Selection, SortOrder: r.SortOrder})
		return ipc.Cursor(rows), err
	})
	serveProviderMethod(p, ipc.InsertContent, writing, func(r ipc.ContentRequest) (string, error) { return p.impl.Insert(r.URI, r.Values) })
	serveProviderMethod(p, ipc.UpdateContent, writing, func(r ipc.ContentRequest) (int, error) {
		return p.impl.Update(r.URI, r.Selection, r.Values)
	})
	serveProviderMethod(p, ipc.DeleteContent, writing, func(r ipc.ContentRequest) (int, error) { return p.impl.Delete(r.URI, r.Selection) })
	serveProviderMethod(p, ipc.GetContentType, noPermission, func(r ipc.ContentRequest) (string, error) { return p.impl.Type(r.URI) })
	t.mu.Lock()
	defer t.mu.Unlock()
	t.providers = append(t.providers, p)
}

// installLateProvider installs a provider that a client asks for after the app has been bound.
func (t *Thread) installLateProvider(install ipc.ProviderInstall) {
	name := install.Provider.Name
	if !slices.ContainsFunc(t.providers, func(p *provider) bool { return p.name == name }) {
		t.installProvider(t.packageOf(name.Package, install.App), install.Provider)
	}
	t.publishProviders()
}

// publishBatch is how many providers with the longest names fit in one transaction.
const publishBatch = 1000

func (t *Thread) publishProviders() {
	var published []ipc.PublishedProvider
	for _, p := range t.providers {
		published = append(published, ipc.PublishedProvider{Component: p.name, Binder: p.stub})
	}
	for batch := range slices.Chunk(published, publishBatch) {
		err := ipc.PublishContentProviders.Send(t.am, batch)
		for errors.Is(err, binder.ErrBufferFull) { // the activity manager has yet to read the earlier batches
			time.Sleep(time.Millisecond)
			err = ipc.PublishContentProviders.Send(t.am, batch)
		}
		t.mustSucceed(err)
	}
}

// serveProviderMethod installs a handler that checks the caller's permission, runs the
// app's code, and then does the work or fault that the app's behaviour profile sets for the method.
func serveProviderMethod[Result any](
	p *provider, method binder.Method[ipc.ContentRequest, Result], need access, run func(ipc.ContentRequest) (Result, error),
) {
	method.Handle(p.stub, func(ctx context.Context, r ipc.ContentRequest) (result Result, err error) {
		defer p.thread.reportPanic(binderThread)
		if err := p.checkAccess(ctx, binder.CallerOf(ctx), need, r.URI); err != nil {
			return result, err
		}
		result, err = run(r)
		p.pkg.profile.Play(&p.profileTarget, method.Name)
		return result, fromSDK(err)
	})
}

// checkAccess runs on every call, since a client that holds the provider may be allowed to read but not to write.
func (p *provider) checkAccess(ctx context.Context, caller binder.Caller, need access, uri string) error {
	if need == noPermission || caller.UID == p.pkg.info.UID || caller.UID == android.RootUID || caller.UID == android.SystemUID {
		return nil
	}
	permission := p.info.ReadPermission
	if need == writing {
		permission = p.info.WritePermission
	}
	permission = cmp.Or(permission, p.info.Permission)
	requirement := "the provider be exported"
	if p.info.Exported {
		if permission == "" {
			return nil
		}
		held, err := ipc.CheckPermission.Call(ctx, p.thread.pm, ipc.PermissionCheck{Permission: permission, UID: caller.UID})
		if held || err != nil {
			return err
		}
		requirement = permission
	}
	return binder.Errorf(binder.Security, "Permission Denial: %s %s uri %s from pid=%d, uid=%d requires %s",
		need, p.name.Class, uri, caller.PID, caller.UID, requirement)
}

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
