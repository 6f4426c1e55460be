// Package probe is an app that writes down every callback, and acts on keys.
package probe

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/app"
)

const pkg = "org.lab.stacks"

// The keys. "Beneath" is the activity that this process made before the focused one.
const (
	keyRecreate = 1000 + iota
	keyRecreateBeneath
	keyFinishBeneath
)

func init() {
	activities := map[string]func() app.Activity{}
	for _, class := range []string{".A", ".B", ".Quick", ".Splash", ".Top", ".Task", ".Remote", ".Glass", ".Turning"} {
		activities[class] = func() app.Activity { return &activity{class: class} }
	}
	app.Register(pkg, app.App{Activities: activities, Instrumentation: func() app.Instrumentation { return recorder{} }})
}

// record writes at once, so that not even a kill loses a line. The first word tells instances apart.
func record(ctx app.Context, line string) {
	file, err := os.OpenFile(ctx.DataDir()+"/callbacks", os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		panic(err)
	}
	defer file.Close()
	fmt.Fprintf(file, "%d/%p %s\n", os.Getpid(), ctx, line)
}

type recorder struct{ app.BaseInstrumentation }

func (recorder) Call(ctx app.Context, callback app.Callback, run func()) {
	if callback.Name != "onKeyDown" && callback.Name != "onBackPressed" {
		record(ctx, strings.TrimPrefix(callback.Component.Class, pkg+".")+"."+strings.TrimPrefix(callback.Name, "on"))
	}
	run()
}

var live []app.ActivityContext

type activity struct {
	app.BaseActivity
	class string
}

func (a *activity) OnCreate(ctx app.ActivityContext, _ app.Bundle) {
	live = append(live, ctx)
	ctx.SetResult(app.ResultOK, nil)
	if a.class == ".Splash" {
		if err := ctx.StartActivity(app.Intent{Component: app.ComponentName{Package: pkg, Class: pkg + ".B"}}); err != nil {
			panic(err)
		}
		ctx.Finish()
	}
}

func (a *activity) OnResume(ctx app.ActivityContext) {
	if a.class == ".Quick" {
		ctx.Finish()
	}
}

func (*activity) OnDestroy(ctx app.ActivityContext) {
	live = slices.DeleteFunc(live, func(other app.ActivityContext) bool { return other == ctx })
}

func (a *activity) OnSaveInstanceState(_ app.ActivityContext, state app.Bundle) {
	state["by"] = a.class
}

func (a *activity) OnRestoreInstanceState(_ app.ActivityContext, saved app.Bundle) {
	if saved["by"] != a.class {
		panic(fmt.Sprint(a.class, " came back with ", saved))
	}
}

func (*activity) OnKey(ctx app.ActivityContext, code int) bool {
	beneath := live[max(slices.Index(live, ctx)-1, 0)]
	switch code {
	case keyRecreate:
		ctx.Recreate()
	case keyRecreateBeneath:
		beneath.Recreate()
	case keyFinishBeneath:
		beneath.Finish()
	}
	return false
}
