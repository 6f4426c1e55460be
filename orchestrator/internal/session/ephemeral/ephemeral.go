// Package ephemeral runs a lab that ends with the process that made it, however that ends.
//
// The controller runs in this process, on free ports and in a home of its own. A second
// process, the reaper, removes the lab if this one dies first.
package ephemeral

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/internal/session/labenv"
)

const (
	homePrefix = "zygotelab-run-"
	freePort   = "127.0.0.1:0"
	// removalPatience bounds one try at removing a lab, so that an engine that hangs cannot hang its owner.
	removalPatience = 5 * time.Minute
)

// Lab is a running ephemeral lab.
type Lab struct {
	*orchestrator.Controller
	// Home is its LAB_HOME.
	Home   string
	reaper *reaper
}

// Start starts a lab with no fleets. It ignores the config's home, token and listening addresses.
func Start(ctx context.Context, config orchestrator.Config) (*Lab, error) {
	home, err := filepath.Abs(filepath.Join(os.TempDir(), homePrefix+strings.ToLower(rand.Text()[:12])))
	if err != nil {
		return nil, err
	}
	// The reaper comes first, so that there is no moment at which a kill leaves something behind.
	r, err := startReaper(home)
	if err != nil {
		return nil, err
	}
	if err := os.Mkdir(home, 0o700); err != nil {
		r.dismiss()
		return nil, fmt.Errorf("cannot make a home for the lab: %w: set TMPDIR to a directory that you can write", err)
	}
	l := &Lab{Home: home, reaper: r}
	config.Home, config.Listen, config.ADBListen = home, freePort, freePort
	config.Token, config.TLSCert, config.TLSKey = "", "", ""
	l.Controller, err = orchestrator.Start(ctx, config)
	if err != nil {
		defer r.dismiss()
		return nil, errors.Join(err, os.RemoveAll(home))
	}
	return l, nil
}

// Variables returns what points other programs at the lab.
func (l *Lab) Variables() []labenv.Variable {
	return append(labenv.Lab{URL: l.URL(), Token: l.Token(), ADBServer: l.ADBServer()}.Variables(),
		labenv.Variable{Name: "LAB_HOME", Value: l.Home})
}

// Remove removes the devices, the controller and the home. After a failure the reaper goes on trying.
func (l *Lab) Remove() error {
	ctx, cancel := context.WithTimeout(context.Background(), removalPatience)
	defer cancel()
	if err := l.Destroy(ctx); err != nil {
		l.reaper.release()
		return fmt.Errorf("cannot remove the lab yet: %w (it is tried again in the background; `lab down --home %s` does so too)", err, l.Home)
	}
	defer l.reaper.dismiss()
	return os.RemoveAll(l.Home)
}
