//go:build linux

package activitythread

import (
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// launchOnScreen is launch with a display.
func (p *testProcess) launchOnScreen() string {
	item := ipc.LaunchItem{Component: p.component(".Main"), Configuration: android.Configuration{Width: 1080, Height: 1920, Density: 420}}
	return p.transact(ipc.Transaction{Launch: &item, Final: ipc.StateResumed})
}

func frameTexts(p *testProcess, method string) string {
	var texts []string
	for _, v := range lastArgs[ipc.Frame](p, method).Views {
		if v.Text != "" {
			texts = append(texts, v.Text)
		}
	}
	return strings.Join(texts, "|")
}

type contentActivity struct {
	app.BaseActivity
	content *app.View
}

func (c contentActivity) OnCreate(ctx app.ActivityContext, _ app.Bundle) {
	app.SetContentView(ctx, c.content)
}

func showing(content *app.View) app.App {
	return withMain(func() app.Activity { return contentActivity{content: content} })
}

func TestChangesGiveOneFrameWhileTheWindowShows(t *testing.T) {
	text := app.Text("first")
	p := startProcess(t, showing(text))
	expect(t, p.launchOnScreen(), createAndResume+reportResumed)
	expect(t, frameTexts(p, "addWindow"), "first")
	ctx := p.context()
	change := func(to string) string {
		return p.onMain(func() {
			text.Text = to
			app.Invalidate(ctx)
			app.Invalidate(ctx)
		})
	}
	expect(t, change("second"), "->finishDrawing")
	expect(t, frameTexts(p, "finishDrawing"), "second")
	p.transact(ipc.Transaction{Final: ipc.StateStopped})
	expect(t, change("third"), "")
	p.transact(ipc.Transaction{Final: ipc.StateResumed})
	expect(t, frameTexts(p, "finishDrawing"), "third")
	expect(t, p.onMain(ctx.ReportFullyDrawn), "->reportActivityFullyDrawn")
}

func TestATreePastALimitCrashesItsApp(t *testing.T) {
	p := startProcess(t, showing(app.Text(strings.Repeat("x", app.MaxViewText+1))))
	p.launchOnScreen()
	expect(t, p.awaitExit(), crashStatus)
	if message := lastArgs[ipc.Crash](p, "handleApplicationCrash").Message; !strings.Contains(message, "/.Main: an android.widget.TextView has 16385") {
		t.Errorf("the crash says %q", message)
	}
}

func TestAGenericActivityHasAButtonForEachOtherActivity(t *testing.T) {
	p := newProcess(t, app.App{})
	entries := []ipc.ActivityEntry{ipc.NewActivityEntry(p.component(".Main").Class, "<b>主页</b>")}
	for _, class := range []string{".Cart", ".ui.Help"} {
		entries = append(entries, ipc.NewActivityEntry(p.component(class).Class, strings.Repeat("long", 9000)))
	}
	p.bind.App.Activities = ipc.NewActivityList(entries)
	answer(p, p.am, ipc.StartActivity, android.StartClassNotFound, nil)
	p.start()
	p.launchOnScreen()
	expect(t, frameTexts(p, "addWindow"), "<b>主页</b>|.Main|This app's code does not run on a virtual device.|Cart|Help")

	views := lastArgs[ipc.Frame](p, "addWindow").Views
	help := views[len(views)-1].Bounds
	expect(t, p.onMain(func() { p.thread.activity(1).window.Click(help.Left, help.Top) }), "->startActivity ->finishDrawing")
	expect(t, lastArgs[ipc.Start](p, "startActivity").Intent.Component, p.component(".ui.Help"))
	if texts := frameTexts(p, "finishDrawing"); !strings.Contains(texts, "Cannot start the activity: no activity") {
		t.Errorf("after a failed start the window says %s", texts)
	}
}

func TestAProfilePromisesToBeFullyDrawn(t *testing.T) {
	for delay, want := range map[time.Duration]ipc.FullyDrawn{0: ipc.FullyDrawnNow, time.Hour: ipc.FullyDrawnLater} {
		p := newProfiledProcess(t, android.Behaviour{Callback: android.CallbackDraw, FullyDrawn: &delay})
		p.start()
		expect(t, p.launch(), createAndResume+reportResumed)
		expect(t, lastArgs[ipc.Report](p, "activityResumed").FullyDrawn, want)
	}
}
