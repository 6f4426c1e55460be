package devicelink

import (
	"context"
	"errors"
	"fmt"

	"github.com/zygotelab/zygotelab/agent/link"
)

// IsPermanent reports whether an error from Wipe or SyncApps is a refusal that trying again cannot overcome.
func IsPermanent(err error) bool {
	refusal, ok := errors.AsType[*link.Error](err)
	return ok && refusal.Kind != link.KindUnavailable
}

// Wipe returns once the device has agreed to erase its data and reboot. Only ctx bounds the wait.
func (c *Conn) Wipe(ctx context.Context) error {
	_, err := link.Reboot.Do(ctx, c.session, link.RebootRequest{Wipe: true})
	if err == nil {
		c.device.Rebooting(c, true)
	}
	return err
}

// SyncApps installs the wanted apps that the device lacks, and uninstalls the other apps that the
// controller installed. From a leased device it uninstalls nothing. Only ctx bounds the wait.
func (c *Conn) SyncApps(ctx context.Context, wanted []*link.InstallRequest, leased bool) error {
	packages, err := link.Packages.Do(ctx, c.session, link.None{})
	if err != nil {
		return fmt.Errorf("cannot list its apps: %w", err)
	}
	present := map[string]link.Package{}
	for _, p := range packages {
		present[p.Name] = p
	}
	for _, install := range wanted {
		have, installed := present[install.Package.Name]
		delete(present, install.Package.Name)
		// A lease's holder may have replaced a declared app through adb. Such a build has no digest.
		holdersBuild := leased && have.Digest == "" && !have.System
		if installed && (have.Digest == install.Digest || holdersBuild) {
			continue
		}
		if _, err := link.Install.Do(ctx, c.session, *install); err != nil {
			return fmt.Errorf("cannot install %s: %w", install.Package.Name, err)
		}
	}
	for name, p := range present {
		if p.Digest == "" || leased {
			continue
		}
		if _, err := link.Uninstall.Do(ctx, c.session, name); err != nil {
			return fmt.Errorf("cannot uninstall %s: %w", name, err)
		}
	}
	return nil
}
