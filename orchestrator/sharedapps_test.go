package orchestrator_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

func TestAUsersChangesToAppsDoNotReachTheNextLease(t *testing.T) {
	t.Parallel()
	lab, ctx := controllertest.Start(t, 1), controllertest.Context(t)
	admin, ann := lab.Client, lab.As(t, "ann", api.RoleUser)
	const mail, notes, game = "com.example.mail", "com.example.notes", "com.example.game"
	install := func(c *client.Client, pkg string) {
		must(c.Install(ctx, api.InstallRequest{AppRef: upload(t, c, pkg)}))(t)
	}
	install(admin, mail)
	install(admin, notes)
	check(t, admin.Uninstall(ctx, "dev-1", notes))
	check(t, ann.Uninstall(ctx, "dev-1", mail))
	install(ann, game)
	equal(t, "the free device's apps", installed(t, admin, "dev-1"), []string{game})

	lab.Restart(t)
	must(lab.Client.TakeLease(ctx, api.LeaseRequest{}))(t)
	equal(t, "the leased device's apps", installed(t, lab.Client, "dev-1"), []string{mail})
}
