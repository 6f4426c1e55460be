//go:build linux

package initd

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/initd/rc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
)

// runScript plays a script with real processes until it ends the device. In it, ${dir} is a scratch directory.
func runScript(t *testing.T, text string) (d *daemon, how shutdownRequest, read func(name string) string) {
	t.Helper()
	script, err := rc.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	d, err = newDaemon(script, filepath.Join(dir, "properties"), sysprop.Properties{"dir": dir, android.TimeoutInitRestart.Property(): "1ms"})
	if err != nil {
		t.Fatal(err)
	}
	d.boot()
	how = d.run()
	d.stopServices()
	return d, how, func(name string) string {
		content, _ := os.ReadFile(filepath.Join(dir, name))
		return string(content)
	}
}

func TestACriticalServiceEndsTheDeviceAtItsFifthExit(t *testing.T) {
	d, how, read := runScript(t, `
on boot
    setprop restarts x
    class_start default
service flaky /bin/sh -c "echo >> ${dir}/starts"
    critical
    onrestart setprop restarts ${restarts}x
`)
	if how.failure == nil || !strings.Contains(how.failure.Error(), "critical service flaky exited 5 times") {
		t.Errorf("ended with %+v", how)
	}
	if starts, restarts := len(read("starts")), len(d.properties.Get("restarts"))-1; starts != 5 || restarts != 4 {
		t.Errorf("%d starts and %d onrestart runs, want 5 and 4", starts, restarts)
	}
}

func TestTriggersClassesAndOneShots(t *testing.T) {
	d, how, read := runScript(t, `
on early-init
    export SHARED exported
on boot
    class_start main
on property:init.svc.once=stopped
    trigger finished
on finished && property:init.svc.once=running
    write ${dir}/wrong x
on finished && property:init.svc.once=*
    setprop sys.powerctl reboot,wipe

service once /bin/sh -c "echo $SHARED $OWN >> ${dir}/once"
    class main
    oneshot
    setenv OWN own
    onrestart write ${dir}/wrong x
service off /bin/sh -c "echo > ${dir}/wrong"
    class main
    disabled
service other /bin/sh -c "echo > ${dir}/wrong"
service steady /bin/sleep 600
    class main
`)
	if how != (shutdownRequest{reboot: true, wipe: true}) || read("once") != "exported own\n" || read("wrong") != "" {
		t.Errorf("ended with %+v; once wrote %q; the wrong file has %q", how, read("once"), read("wrong"))
	}
	for _, s := range d.services {
		if s.pid != 0 {
			t.Errorf("%s outlived the shutdown", s.Name)
		}
	}
}

func TestOnlyTheAgentGetsTheLabsVariables(t *testing.T) {
	t.Setenv("LAB_SECRET", "secret")
	_, _, read := runScript(t, `
on boot
    class_start default
on property:init.svc.agent=stopped && property:init.svc.other=stopped
    setprop sys.powerctl shutdown
service agent /bin/sh -c "echo [$LAB_SECRET] > ${dir}/agent"
    oneshot
    lab_environment
service other /bin/sh -c "echo [$LAB_SECRET] > ${dir}/other"
    oneshot
`)
	if read("agent") != "[secret]\n" || read("other") != "[]\n" {
		t.Errorf("the agent saw %q and the other service %q", read("agent"), read("other"))
	}
}
