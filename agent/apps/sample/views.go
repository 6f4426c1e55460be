package sample

import (
	"strconv"

	"github.com/zygotelab/zygotelab/agent/app"
)

// page returns a title bar above a column of views.
func page(title string, body ...*app.View) *app.View {
	heading := app.Text(title)
	heading.ID, heading.TextSize, heading.Bold, heading.TextColor, heading.Weight = "title", 22, true, app.ColorOnAccent, 1
	bar := app.Row(app.Icon(app.ComponentName{Package: packageName}, "Sample"), heading)
	bar.Padding, bar.Gap, bar.Background = 16, 16, app.ColorAccent
	content := app.Column(body...)
	content.Padding, content.Gap, content.Weight = 16, 12, 1
	return app.Column(bar, content)
}

// mainScreen holds the main activity's views that change.
type mainScreen struct {
	greeting, name, counter *app.View
}

func (m *mainActivity) show(ctx app.ActivityContext, name string) {
	m.greeting, m.name, m.counter = app.Text(""), app.TextField("Your name"), app.Text("")
	m.greeting.ID, m.greeting.TextSize, m.greeting.Bold, m.greeting.Height = "greeting", 26, true, 40
	m.name.ID, m.name.Text, m.name.OnChange = "name", name, func(string) { m.refresh() }
	m.counter.ID, m.counter.TextColor, m.counter.Background = "counter", app.ColorAccent, app.ColorAccentCard
	m.counter.TextSize, m.counter.Centered, m.counter.Padding, m.counter.Radius = 18, true, 20, 16
	count := app.Button("Count", func() {
		m.taps++
		m.refresh()
	})
	detail := app.Button("Open detail", func() { openDetail(ctx) })
	count.ID, count.Weight, detail.ID, detail.Weight = "count", 1, "detail", 1
	buttons := app.Row(count, detail)
	buttons.Gap = 12
	m.refresh()
	app.SetContentView(ctx, page("Sample", m.greeting, m.name, m.counter, buttons))
}

func (m *mainActivity) refresh() {
	m.greeting.Text = "Hello!"
	if m.name.Text != "" {
		m.greeting.Text = "Hello, " + m.name.Text + "!"
	}
	m.counter.Text = "Taps: " + strconv.Itoa(m.taps) + "    Visits: " + strconv.Itoa(m.visits)
}

func showDetail(ctx app.ActivityContext) {
	origin := app.Text("Opened without a link.")
	if link := ctx.Intent().Data; link != "" {
		origin.Text = "Opened " + app.Shorten(link)
	}
	done := app.Button("Done", ctx.Finish)
	origin.ID, done.ID = "origin", "done"
	app.SetContentView(ctx, page("Detail", origin, done))
}
