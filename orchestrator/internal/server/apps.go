package server

import (
	"context"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

type uploadQuery struct {
	Package      string   `query:"package" maxLength:"255" doc:"The package name for a source manifest that has none of its own."`
	Namespace    string   `query:"namespace" maxLength:"255" doc:"Where a source manifest's relative class names live, if not in its package."`
	Placeholders []string `query:"placeholder,explode" maxItems:"256" doc:"NAME=VALUE, for ${NAME} in a source manifest. Repeat it for several."`
	DryRun       bool     `query:"dry_run" doc:"Read the file, and store nothing."`
}

type digestPath struct {
	Digest string `path:"digest" doc:"The stored app's digest, as the upload returned it."`
}

type packagePath struct {
	Named
	Package string `path:"package" doc:"The app's package name."`
}

func (s *Server) addAppRoutes() {
	handle(s, route{method: http.MethodGet, path: "/v1/apps", id: "list-apps", summary: "List the stored apps", role: api.RoleReadOnly},
		func(_ context.Context, _ fleet.Actor, in *Paging) (api.Page[api.App], error) {
			return page(*in, s.Fleet.StoredApps(), func(a api.App) string { return a.Digest }, strings.Compare), nil
		})
	handle(s, route{method: http.MethodPost, path: "/v1/apps", id: "upload-app",
		summary: "Store an APK, a zip of a base and its splits (.apks, .xapk) or a source manifest", role: api.RoleUser,
		consumes: "application/octet-stream", limiter: newLimiter("uploads", api.MaxUploads)},
		func(ctx context.Context, _ fleet.Actor, in *uploadQuery) (api.App, error) {
			request := callOf(ctx).request
			if request.ContentLength > api.MaxUploadBytes {
				return api.App{}, apps.ErrTooLarge
			}
			placeholders, err := parsePairs("placeholder", in.Placeholders)
			if err != nil {
				return api.App{}, err
			}
			content := stallTimeoutReader{request.Body, http.NewResponseController(callOf(ctx).writer)}
			app, err := s.Apps.Add(content, apps.Options{Package: in.Package, Namespace: in.Namespace, Placeholders: placeholders}, in.DryRun)
			if err == nil && !in.DryRun {
				s.Fleet.TrimApps()
			}
			return app, err
		})
	handle(s, route{method: http.MethodGet, path: "/v1/apps/{digest}", id: "get-app", summary: "Get a stored app", role: api.RoleReadOnly},
		func(_ context.Context, _ fleet.Actor, in *digestPath) (api.App, error) {
			return s.Fleet.StoredApp(in.Digest)
		})
	handleAction(s, route{method: http.MethodDelete, path: "/v1/apps/{digest}", id: "remove-app",
		summary: "Delete a stored app that nothing declares", role: api.RoleUser},
		func(_ context.Context, _ fleet.Actor, in *digestPath) error { return s.Fleet.RemoveApp(in.Digest) })
	handle(s, route{method: http.MethodPost, path: "/v1/apps/prune", id: "prune-apps",
		summary: "Delete the stored apps that nothing uses", role: api.RoleUser},
		func(_ context.Context, _ fleet.Actor, in *body[api.PruneRequest]) (api.Pruned, error) {
			return s.Fleet.PruneApps(in.Body)
		})
	handle(s, route{method: http.MethodPost, path: "/v1/installs", id: "install-app",
		summary: "Install a stored app on a selection of devices", role: api.RoleUser, maxBody: api.MaxInstallBytes},
		func(ctx context.Context, actor fleet.Actor, in *body[api.InstallRequest]) (api.Installation, error) {
			return s.Fleet.Install(ctx, actor, in.Body)
		})
	handleAction(s, route{method: http.MethodDelete, path: "/v1/devices/{name}/packages/{package}", id: "uninstall-app",
		summary: "Uninstall an app, or put back the build that the device's fleet declares", role: api.RoleUser},
		func(ctx context.Context, actor fleet.Actor, in *packagePath) error {
			return s.Fleet.Uninstall(ctx, actor, in.Name, in.Package)
		})
}

// stallTimeoutReader lets an upload take as long as it needs, but fails a read that gets nothing for bodyTimeout.
type stallTimeoutReader struct {
	body    io.Reader
	control *http.ResponseController
}

func (r stallTimeoutReader) Read(p []byte) (int, error) {
	_ = r.control.SetReadDeadline(time.Now().Add(bodyTimeout)) // if deadlines are unsupported, the read just waits longer
	return r.body.Read(p)
}
