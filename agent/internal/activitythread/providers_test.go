//go:build linux

package activitythread

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// echoProvider answers a query with one row that repeats the query.
type echoProvider struct{ app.BaseProvider }

func (echoProvider) Query(q app.Query) (app.Cursor, error) {
	return app.Cursor{Columns: q.Projection, Rows: [][]string{{q.URI, q.Selection, q.SortOrder}}}, nil
}

func (p *testProcess) provider(class, authority string) android.Provider {
	return android.Provider{Component: android.Component{Name: p.component(class)}, Authorities: []string{authority}}
}

func TestProvidersArePublishedBeforeTheApplicationIsCreated(t *testing.T) {
	p := newProcess(t, app.App{})
	foreign := p.provider(".Foreign", "foreign")
	foreign.Name.Package = "com.example.other"
	p.bind.Providers = []android.Provider{p.provider(".First", "first"), foreign}
	expect(t, p.start(), "->attachApplication attachBaseContext onCreate ->publishContentProviders onCreate")
	expect(t, len(lastArgs[[]ipc.PublishedProvider](p, ipc.PublishContentProviders.Name)), 1)

	late := ipc.ProviderInstall{Provider: p.provider(".Late", "late")}
	expect(t, send(p, ipc.ScheduleInstallProvider, late), "onCreate ->publishContentProviders")
	expect(t, send(p, ipc.ScheduleInstallProvider, late), "->publishContentProviders")
	expect(t, len(lastArgs[[]ipc.PublishedProvider](p, ipc.PublishContentProviders.Name)), 2)
}

func TestAnAppReachesItsOwnProviderWithoutTheSystem(t *testing.T) {
	p := newProcess(t, app.App{Providers: map[string]func() app.Provider{".Echo": func() app.Provider { return echoProvider{} }}})
	p.bind.App.UID = os.Getuid()
	p.bind.Providers = []android.Provider{p.provider(".Echo", "echo")}
	p.start()
	content := p.thread.packages[0].Content()
	for _, uri := range []string{"content://echo", "content://echo/rows/1", "content://echo?limit=1", "content://echo#top"} {
		rows, err := content.Query(app.Query{URI: uri, Projection: []string{"a"}, Selection: "a=1", SortOrder: "a"})
		if err != nil {
			t.Fatal(err)
		}
		expect(t, rows, app.Cursor{Columns: []string{"a"}, Rows: [][]string{{uri, "a=1", "a"}}})
	}
	if _, err := content.Insert("content://echo", nil); !errors.Is(err, app.ErrUnsupported) {
		t.Errorf("an insert gave %v", err)
	}
	expect(t, p.onMain(func() {}), "")
}

func TestAnotherAppsProviderIsReleasedAfterEachCall(t *testing.T) {
	p := startProcess(t, app.App{})
	other := p.thread.binder.NewStub(ipc.IContentProvider)
	answer(p, other, ipc.DeleteContent, 2, nil)
	answer(p, other, ipc.UpdateContent, 0, binder.ErrDead)
	answer[string, binder.Binder](p, p.am, ipc.GetContentProvider, other, nil)
	content := p.thread.packages[0].Content()
	if deleted, err := content.Delete("content://other/rows", ""); deleted != 2 || err != nil {
		t.Errorf("deleted %d: %v", deleted, err)
	}
	if _, err := content.Update("content://other/rows", "", nil); !errors.Is(err, app.ErrDead) {
		t.Errorf("an update of a dead provider gave %v", err)
	}
	expect(t, p.onMain(func() {}), "->getContentProvider ->delete ->removeContentProvider ->getContentProvider ->update ->removeContentProvider")
	expect(t, lastArgs[string](p, ipc.ReleaseContentProvider.Name), "other")
}

func TestAURIWithNoProviderIsNotFound(t *testing.T) {
	p := startProcess(t, app.App{})
	answer(p, p.am, ipc.GetContentProvider, nil, nil)
	for uri, want := range map[string]string{"content://nobody/x": "authority nobody", "file:///x": "content://AUTHORITY/PATH", "": "content://"} {
		if _, err := p.thread.packages[0].Content().Type(uri); !errors.Is(err, app.ErrNotFound) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", uri, err, want)
		}
	}
}

func TestWhoMayUseAProvider(t *testing.T) {
	const owner, reader, stranger = 10001, 10002, 10003
	p := startProcess(t, app.App{})
	ipc.CheckPermission.Handle(p.pm, func(_ context.Context, c ipc.PermissionCheck) (bool, error) {
		return c.UID == reader && c.Permission == "READ", nil
	})
	var (
		private = android.Provider{}
		open    = android.Provider{Component: android.Component{Exported: true}}
		guarded = android.Provider{Component: android.Component{Exported: true, Permission: "ALL"}, ReadPermission: "READ"}
	)
	for _, c := range []struct {
		info android.Provider
		uid  int
		need access
		// requires ends the denial, and is empty if the call is allowed.
		requires string
	}{
		{private, owner, writing, ""},
		{private, android.RootUID, writing, ""},
		{private, android.SystemUID, writing, ""},
		{private, stranger, noPermission, ""},
		{private, android.ShellUID, reading, "the provider be exported"},
		{open, stranger, writing, ""},
		{guarded, reader, reading, ""},
		{guarded, reader, writing, "ALL"},
		{guarded, stranger, reading, "READ"},
	} {
		target := &provider{component: component{thread: p.thread, pkg: p.thread.packages[0]}, info: c.info}
		err := target.checkAccess(t.Context(), binder.Caller{UID: c.uid}, c.need, "content://x")
		denied := binder.IsKind(err, binder.Security) && strings.HasSuffix(err.Error(), "requires "+c.requires)
		if c.requires == "" && err != nil || c.requires != "" && !denied {
			t.Errorf("%+v gave %v", c, err)
		}
	}
}
