//go:build linux

package activitythread

import (
	"cmp"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// defaultContent returns the views of an activity that has set none. An activity that is
// written in Go shows its title. A generic one also has a button for each of its app's other activities.
func (a *activity) defaultContent() *app.View {
	others, label := a.pkg.activities.Entries(), cmp.Or(a.pkg.info.Application.Label, a.name.Package)
	self := slices.IndexFunc(others, func(e ipc.ActivityEntry) bool { return e.Class() == a.name.Class })
	if self >= 0 {
		label = cmp.Or(others[self].Label(), label)
		others = slices.Delete(others, self, self+1)
	}
	bar := a.titleBar(app.Shorten(label))
	if _, generic := a.code.(app.BaseActivity); !generic {
		return app.Column(bar)
	}
	notice := app.Text("This app's code does not run on a virtual device.")
	notice.ID, notice.TextSize, notice.TextColor, notice.Padding = "notice", 14, app.ColorMutedText, 12
	notice.Centered, notice.Background = true, app.ColorCard
	list := app.List(len(others), func(i int) *app.View { return a.startButton(others[i], notice) })
	list.ID, list.Padding, list.Gap = "activities", 16, 10
	return app.Column(bar, notice, list)
}

// themeColor picks a colour by the package's name, so that different apps can be told apart on a wall of screens.
func (a *activity) themeColor() app.Color {
	colors := [...]app.Color{app.ColorAccent, 0xFF00796B, 0xFF6A3FB5, 0xFFB3261E, 0xFF2E7031, 0xFFA84A00, 0xFFAD1457, 0xFF37474F, 0xFF303F9F}
	var hash uint32
	for _, r := range a.name.Package {
		hash = 31*hash + uint32(r)
	}
	return colors[hash%uint32(len(colors))]
}

func (a *activity) titleBar(label string) *app.View {
	title := app.Text(label)
	title.ID, title.TextSize, title.Bold, title.TextColor, title.Height = "title", 20, true, app.ColorOnAccent, 28
	class := app.Text(app.Shorten(strings.TrimPrefix(a.name.Short(), a.name.Package+"/")))
	class.ID, class.TextSize, class.TextColor, class.Height = "activity", 13, app.ColorSurface, 20
	names := app.Column(title, class)
	names.Weight = 1
	bar := app.Row(app.Icon(android.ComponentName{Package: a.name.Package}, label), names)
	bar.Padding, bar.Gap, bar.Background = 16, 16, a.themeColor()
	return bar
}

// startButton returns a button that starts an activity of this app, and shows in the notice why a start failed.
func (a *activity) startButton(target ipc.ActivityEntry, notice *app.View) *app.View {
	class := target.Class()
	button := app.Button(app.Shorten(class[strings.LastIndexByte(class, '.')+1:]), func() {
		err := a.StartActivity(app.Intent{Component: android.ComponentName{Package: a.name.Package, Class: class}})
		if err != nil {
			notice.Text = app.Shorten("Cannot start the activity: " + err.Error())
			alog.Warn(logTag, "Cannot start "+class+": "+err.Error())
		}
	})
	button.ID, button.Description = "start", app.Shorten(class)
	button.TextColor = a.themeColor()
	button.Background = button.TextColor & 0x24FFFFFF // a faint tint of the same colour
	return button
}
