package labenv

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

var lab = Lab{URL: "http://[::1]:7420", Token: "it's;$x", ADBServer: "tcp:[::1]:5038"}

func TestApplyReplacesAndUnsets(t *testing.T) {
	got := Apply([]string{"LAB_LEASE=old", "LAB_URL=old", "LAB_URL_OTHER=kept"}, lab.Variables())
	want := []string{
		"LAB_URL_OTHER=kept", "LAB_URL=" + lab.URL, "LAB_TOKEN=" + lab.Token,
		"ADB_SERVER_SOCKET=" + lab.ADBServer, "ANDROID_ADB_SERVER_PORT=5038",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestTheExportsSurviveAnUnquotedEval(t *testing.T) {
	var script strings.Builder
	if err := WriteShell(&script, lab.Variables()); err != nil {
		t.Fatal(err)
	}
	shell := exec.Command(testenv.Tool(t, "sh"), "-c", `LAB_LEASE=old; eval $1; echo "$LAB_TOKEN ${LAB_LEASE-unset}"`, "sh", script.String())
	if out, err := shell.Output(); err != nil || string(out) != lab.Token+" unset\n" {
		t.Errorf("got %q, %v", out, err)
	}
}
