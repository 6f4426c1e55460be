package client

import (
	"archive/zip"
	"context"
	"io"
	"net/http"
	"net/url"
	"strconv"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// UploadOptions say how the controller reads an uploaded app.
type UploadOptions struct {
	// Package is the package name for a source manifest that has none of its own.
	Package string
	// Namespace is where a source manifest's relative class names live, if not in its package.
	Namespace string
	// Placeholders gives the values of ${NAME} in a source manifest.
	Placeholders map[string]string
	// DryRun reads the file and stores nothing.
	DryRun bool
}

// UploadApp stores an APK, a set of APKs such as an .apks or .xapk, or a source manifest.
// Uploading the same file again stores no second copy.
func (c *Client) UploadApp(ctx context.Context, file io.Reader, options UploadOptions) (api.App, error) {
	query := url.Values{"package": {options.Package}, "dry_run": {strconv.FormatBool(options.DryRun)}}
	if options.Namespace != "" {
		query.Set("namespace", options.Namespace)
	}
	for name, value := range options.Placeholders {
		query.Add("placeholder", name+"="+value)
	}
	return receive[api.App](ctx, c, http.MethodPost, path("apps")+"?"+query.Encode(), "application/octet-stream", io.NopCloser(file))
}

// UploadSplits stores a base APK and its splits as one app. The same files in the same order are the same app.
func (c *Client) UploadSplits(ctx context.Context, apks []io.Reader, options UploadOptions) (api.App, error) {
	set, w := io.Pipe()
	defer set.Close()
	go func() { w.CloseWithError(writeSet(w, apks)) }()
	return c.UploadApp(ctx, set, options)
}

func writeSet(w io.Writer, apks []io.Reader) error {
	archive := zip.NewWriter(w)
	for i, apk := range apks {
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: strconv.Itoa(i+1) + ".apk", Method: zip.Store})
		if err != nil {
			return err
		}
		if _, err := io.Copy(entry, apk); err != nil {
			return err
		}
	}
	return archive.Close()
}

// Apps lists the stored apps.
func (c *Client) Apps(ctx context.Context) ([]api.App, error) {
	return list[api.App](ctx, c, path("apps"), nil)
}

// RemoveApp deletes a stored app that no fleet or device declares.
func (c *Client) RemoveApp(ctx context.Context, digest string) error {
	return c.delete(ctx, path("apps", digest))
}

// PruneApps deletes the stored apps that no fleet declares and no device has.
func (c *Client) PruneApps(ctx context.Context, request api.PruneRequest) (api.Pruned, error) {
	return post[api.Pruned](ctx, c, path("apps", "prune"), request)
}

// Install puts a stored app on devices. A failure on some devices is not an error: see [api.Installation.Failed].
func (c *Client) Install(ctx context.Context, request api.InstallRequest) (api.Installation, error) {
	return post[api.Installation](ctx, c, path("installs"), request)
}

// Uninstall removes an app that the device's fleet does not declare. If another build was
// installed over a declared app, Uninstall puts the declared build back.
func (c *Client) Uninstall(ctx context.Context, device, pkg string) error {
	return c.delete(ctx, path("devices", device, "packages", pkg))
}
