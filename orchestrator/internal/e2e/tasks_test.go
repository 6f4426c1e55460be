//go:build linux

package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/internal/taskcases"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestTaskCasesThroughTheCommandLine(t *testing.T) {
	t.Parallel()
	suite := taskcases.CTS(t)
	w := newWorld(t, "local")
	// A busy machine must not change the order of callbacks.
	r := w.up(t, "-f", w.write(t, "lab.yaml", "version: 1\nfleets: [{name: dev, count: 1, timeouts: {pause: 1m}}]"))
	for pkg, manifest := range suite.Manifests {
		r.lab(t, "install", r.write(t, pkg+".xml", string(manifest))).ok(t)
	}
	for _, c := range suite.Cases {
		t.Run(c.Name, func(t *testing.T) {
			for pkg := range suite.Manifests {
				r.lab(t, "shell", "dev-1", "--", "am force-stop "+pkg+"; input keyevent HOME").ok(t)
			}
			c.Play(t, func(step taskcases.Step) taskcases.Outcome {
				args := []string{"launch", step.Component.Short(), "-d", "dev-1", "--caller", step.Caller, "--flags", strings.Join(step.Flags, ","), "--data", step.Data}
				if step.ForResult {
					args = append(args, "--request-code", "1")
				}
				r.lab(t, args...).ok(t)
				return taskcases.Outcome{Tasks: r.tasks(t)}
			})
		})
	}
}

func (r running) tasks(t *testing.T) (tasks []android.Task) {
	for _, task := range decode[[]api.Task](t, r.lab(t, "tasks", "dev-1", "-o", "json")) {
		converted := android.Task{Home: task.Home}
		for _, activity := range task.Activities {
			component, err := android.ParseComponent(activity.Component)
			check(t, err)
			converted.Activities = append(converted.Activities, android.TaskActivity{Component: component, State: activity.State})
		}
		tasks = append(tasks, converted)
	}
	return tasks
}

func TestLaunchTasksAndLogs(t *testing.T) {
	t.Parallel()
	r := up(t, "local", "-n", "1")
	for _, mode := range []string{"cold", "warm", "hot"} {
		r.lab(t, "launch", sample, "-d", "dev-1", "--mode", mode).want(t, 0, "on dev-1: "+mode+" launch in", `^onResume +`+sample)
	}
	r.lab(t, "install", r.write(t, "shut.xml", strings.Replace(manifestOf("org.example.shut"), `exported="true"`, `exported="false"`, 1))).ok(t)
	r.lab(t, "launch", "org.example.shut/.Private", "-d", "dev-1").want(t, 1, `denied.*uid=2000\) not exported`)
	r.lab(t, "launch", "org.example.shut", "-d", "dev-1", "--caller", "launcher").want(t, 1, `denied.*uid=10000\) not exported`)
	r.lab(t, "launch", "org.example.shut", "-d", "dev-1").want(t, 0, "cold launch")
	r.lab(t, "launch", sample, "-d", "dev-1").ok(t)
	r.lab(t, "launch", "--action", android.ActionView, "--data", "sample://7", "-d", "dev-1", "--caller", "top").want(t, 0, "DetailActivity")
	r.lab(t, "tasks", "dev-1").want(t, 0, `\(front\)\n├─ org.lab.sample/.DetailActivity +RESUMED.*\n└─ org.lab.sample/.MainActivity +STOPPED`)
	r.lab(t, "shell", "dev-1", "--", "log", "-t", "Mine", "red \x1b[31m; $(true)").ok(t)
	r.lab(t, "logs", "dev-1").want(t, 0, "ActivityManager: Displayed "+sample, `Mine: red \\x1b\[31m; \$\(true\)$`)
	if line, _ := r.firstLine(t, program, "events"); !strings.Contains(line, "snapshot") || !strings.Contains(line, "1 device (1 ready)") {
		t.Errorf("the first event is %q", line)
	}
	r.exec(t, "sh", "-c", fmt.Sprintf(`unset ADB_SERVER_SOCKET; eval "$(%q env)"; [ "$ADB_SERVER_SOCKET" = %q ] && adb devices`, program, r.ADBServer)).want(t, 0, "^dev-1\tdevice$")
}
