package orchestrator_test

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
)

func TestAnIssuedTokenNeverBecomesTheAdmins(t *testing.T) {
	lab := controllertest.Start(t, 0)
	admin, viewer := lab.Client.Token(), lab.As(t, "viewer", api.RoleReadOnly).Token()
	lab.Config.Token = viewer
	lab.Restart(t)
	equal(t, "the admin token", lab.Client.Token(), admin)

	lab.Config.Token = "replacement"
	lab.Restart(t)
	equal(t, "the admin token that a program set", lab.Client.Token(), "replacement")

	check(t, os.Remove(filepath.Join(lab.Config.Home, home.Token)))
	lab.Config.Token, lab.Config.FirstToken = "", viewer
	lab.Restart(t)
	found := must(client.Find(client.Config{Home: lab.Config.Home, Token: viewer}))(t)
	defer found.Close()
	equal(t, "the viewer's role", must(found.Lab(t.Context()))(t).Role, api.RoleReadOnly)
}

func isListening(address string) bool {
	conn, err := net.Dial("tcp", strings.TrimPrefix(address, "tcp:"))
	if err == nil {
		_ = conn.Close()
	}
	return err == nil
}

func openPort(t *testing.T, c *client.Client, device string) string {
	t.Helper()
	return must(c.OpenADBPorts(t.Context(), api.ADBPortsRequest{Selection: only(device)}))(t)[0].Address
}

func TestWhoReachesDevicesThroughADB(t *testing.T) {
	lab, ctx := controllertest.Start(t, 2), controllertest.Context(t)
	ann, bob, viewer := lab.As(t, "ann", api.RoleUser), lab.As(t, "bob", api.RoleUser), lab.As(t, "viewer", api.RoleReadOnly)
	open := must(ann.Lab(ctx))(t).ADBServer

	annsPort, sharedPort := openPort(t, ann, "dev-1"), openPort(t, ann, "dev-2")
	openPort(t, bob, "dev-2")
	lab.Config.ADBListen = strings.TrimPrefix(open, "tcp:")
	lab.Config.Listen = strings.TrimPrefix(lab.Client.URL(), "http://") // so that the tokens' clients outlast restarts
	lab.Restart(t)
	check(t, lab.Client.RevokeToken(ctx, "ann"))
	equal(t, "whether the revoked token's port and the shared one are open", []bool{isListening(annsPort), isListening(sharedPort)},
		[]bool{false, true})

	lease := must(bob.TakeLease(ctx, api.LeaseRequest{Selection: only("dev-1")}))(t)
	leasedPort := openPort(t, bob, "dev-1")
	equal(t, "the viewer's adb addresses", []string{
		must(viewer.Lab(ctx))(t).ADBServer, must(viewer.Lease(ctx, lease.ID))(t).ADBServer, must(viewer.Leases(ctx))(t)[0].ADBServer,
		await(t, viewer, "", ofType(api.EventSnapshot)).Snapshot.Leases[0].ADBServer,
	}, []string{"", "", "", ""})

	for _, setting := range []string{orchestrator.ADBOff, ""} { // the home remembers the setting
		lab.Config.ADBListen = setting
		lab.Restart(t)
		about := must(lab.Client.Lab(ctx))(t)
		if !about.LeasesOnly || about.ADBServer != "" {
			t.Fatalf("with the setting %q the lab is %+v", setting, about)
		}
		equal(t, "whether the open address, an unleased port, a lease's address and its port are open",
			[]bool{isListening(open), isListening(sharedPort), isListening(lease.ADBServer), isListening(leasedPort)},
			[]bool{false, false, true, true})
	}
	expectRefusal(t, errorOf(lab.Client.OpenADBPorts(ctx, api.ADBPortsRequest{Selection: only("dev-2")})), api.CodeForbidden, "only leases")
	command := api.ShellRequest{Command: "true"}
	expectRefusal(t, errorOf(bob.Shell(ctx, "dev-2", command, client.ShellIO{})), api.CodeForbidden, "only leases")
	must(bob.Shell(ctx, "dev-1", command, client.ShellIO{}))(t)
	must(lab.Client.Shell(ctx, "dev-2", command, client.ShellIO{}))(t)

	must(bob.RenewLease(ctx, lease.ID, api.RenewRequest{TTL: 1000}))(t)
	eventually(t, "the audit log has the lease's expiry", func() bool {
		entries := must(viewer.Audit(ctx, client.AuditOptions{Token: "bob", Action: "expire-lease", Device: "dev-1"}))(t)
		return len(entries) == 1 && entries[0].Subject == lease.ID
	})
}
