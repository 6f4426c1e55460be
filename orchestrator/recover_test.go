package orchestrator_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
)

func TestPurgeFindsTheDevicesOfAHomeThatLostFiles(t *testing.T) {
	for _, lost := range [][]string{{home.IdentityFile}, {home.IdentityFile, home.State}} {
		lab := controllertest.Start(t, 1)
		check(t, lab.Controller.Close())
		for _, name := range lost {
			check(t, os.Remove(filepath.Join(lab.Config.Home, name)))
		}
		check(t, orchestrator.Purge(t.Context(), lab.Config))
		equal(t, "devices after a purge without "+strings.Join(lost, " and "), initsOf(t, lab.Config.Home), nil)
		check(t, os.RemoveAll(lab.Config.Home))
	}
}

func TestALostStateFileIsReportedAndTheAppsAreKept(t *testing.T) {
	lines := make(chan string, 100)
	lab := controllertest.Start(t, 0, func(c *orchestrator.Config) { c.Progress = func(line string) { lines <- line } })
	upload(t, lab.Client, "com.example.notes")
	equal(t, "the lines of a first start", len(lines), 0)
	check(t, lab.Controller.Close())
	check(t, os.Remove(filepath.Join(lab.Config.Home, home.State)))
	check(t, orchestrator.Purge(t.Context(), lab.Config)) // it must not hide the loss
	lab.Restart(t)
	if len(lines) != 1 {
		t.Fatalf("the start gave %d lines, want one warning", len(lines))
	}
	warning, kept, _ := strings.Cut(<-lines, "are kept in ")
	if files, err := os.ReadDir(kept); len(files) != 1 || !strings.Contains(warning, "state.db is missing") {
		t.Errorf("after %q, %q holds %v, %v", warning, kept, files, err)
	}
}
