package attach

import (
	"archive/zip"
	"bytes"
	"context"
	"io"
	"strings"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone"
)

// install streams an app's whole files from the library to the device, and notes whether the app is the lab's to remove.
func (c *connection) install(ctx context.Context, library *apps.Library, request link.InstallRequest) error {
	pkg := request.Package.Name
	archives := [][]byte{request.Archive}
	for _, split := range request.Splits {
		archives = append(archives, split.Archive)
	}
	var apks []phone.APK
	for _, archive := range archives {
		content, size, err := openOriginal(library, pkg, archive)
		if err != nil {
			return err
		}
		defer content.Close()
		apks = append(apks, phone.APK{Size: size, Content: content})
	}

	c.appsMu.Lock()
	defer c.appsMu.Unlock()
	before, recorded, err := c.lookUp(ctx, pkg)
	if err != nil {
		return err
	}
	if err := c.phone.Install(ctx, c.device.Feed, apks...); err != nil {
		return err
	}
	// A crash before the ledger is written leaves an app that counts as the owner's, which is the safe mistake.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), queryTimeout)
	defer cancel()
	after, err := c.phone.Installation(ctx, pkg)
	if err != nil {
		return err
	}
	installed := installation{Stamp: after, Digest: request.Digest, Kept: before != "" && !recorded.isRemovable(before)}
	return c.journal.update(func(l *ledger) { l.Apps[pkg] = installed })
}

// openOriginal opens the APK for which a request carries a small copy.
func openOriginal(library *apps.Library, pkg string, smallCopy []byte) (io.ReadCloser, int64, error) {
	archive, err := zip.NewReader(bytes.NewReader(smallCopy), int64(len(smallCopy)))
	if err != nil || !strings.HasPrefix(archive.Comment, link.OriginalComment) {
		return nil, 0, link.Errorf(link.KindInvalid, "%s is a source manifest, and an attached device takes only a built app: give its APK", pkg)
	}
	return library.OpenOriginal(strings.TrimPrefix(archive.Comment, link.OriginalComment), func(string) bool { return true })
}

// lookUp returns the stamp of an app on the device, which is empty if there is none, and the ledger's entry for the app.
func (c *connection) lookUp(ctx context.Context, pkg string) (stamp string, recorded installation, err error) {
	stored, err := c.journal.read()
	if err != nil {
		return "", recorded, err
	}
	stamp, err = c.phone.Installation(ctx, pkg)
	return stamp, stored.Apps[pkg], err
}

// isRemovable reports whether the lab brought the app, and the app with that stamp is still the lab's install.
func (i installation) isRemovable(stamp string) bool {
	return stamp != "" && stamp == i.Stamp && !i.Kept
}

// uninstall removes an app that the lab brought, and refuses any other.
func (c *connection) uninstall(ctx context.Context, pkg string) error {
	c.appsMu.Lock()
	defer c.appsMu.Unlock()
	stamp, recorded, err := c.lookUp(ctx, pkg)
	switch {
	case err != nil:
		return err
	case stamp == "":
		return link.Errorf(link.KindNotFound, "package %s is not installed", pkg)
	case !recorded.isRemovable(stamp):
		return link.Errorf(link.KindFailed,
			"%s is not the lab's to remove: the device had it before the lab did, or somebody else has installed it since. Use `adb uninstall`", pkg)
	}
	if err := c.phone.Uninstall(ctx, pkg); err != nil {
		return err
	}
	return c.forget(pkg)
}

func (c *connection) forget(pkg string) error {
	return c.journal.update(func(l *ledger) { delete(l.Apps, pkg) })
}

// packages lists the device's apps, and gives their digests to those that are still as the lab installed them.
func (c *connection) packages(ctx context.Context) ([]link.Package, error) {
	packages, err := c.phone.Packages(ctx)
	if err != nil {
		return nil, err
	}
	stored, err := c.journal.read()
	if err != nil {
		return nil, err
	}
	for i, p := range packages {
		recorded := stored.Apps[p.Name]
		if recorded.Digest == "" {
			continue
		}
		stamp, err := c.phone.Installation(ctx, p.Name)
		if err != nil {
			return nil, err
		}
		if stamp == recorded.Stamp {
			packages[i].Digest, packages[i].Kept = recorded.Digest, recorded.Kept
		}
	}
	return packages, nil
}
