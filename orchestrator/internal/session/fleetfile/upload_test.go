package fleetfile

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

func TestAnAppThatIsPrunedBeforeItsUseIsUploadedAgain(t *testing.T) {
	lab, ctx := controllertest.Start(t, 0).Client, t.Context()
	path := filepath.Join(t.TempDir(), "app.xml")
	if err := os.WriteFile(path, []byte(`<manifest package="org.shop"/>`), 0o600); err != nil {
		t.Fatal(err)
	}
	app, err := Source{File: path}.Read()
	if err != nil {
		t.Fatal(err)
	}
	uses := 0
	err = uploadAndUse(ctx, lab, []App{app}, false, func(stored []api.App) error {
		uses++
		if uses == 1 {
			if _, err := lab.PruneApps(ctx, api.PruneRequest{}); err != nil {
				t.Fatal(err)
			}
		}
		_, err := lab.Apply(ctx, api.ApplyRequest{Fleets: []api.FleetSpec{{Name: "dev", Apps: []api.AppRef{app.ref(stored[0])}}}})
		return err
	})
	if err != nil || uses != 2 {
		t.Errorf("after %d uses: %v", uses, err)
	}
}
