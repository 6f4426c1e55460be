package launcher

import "github.com/zygotelab/zygotelab/agent/app"

const (
	wallpaper  app.Color = 0xFF1C2B4A
	labelColor app.Color = 0xFFF1F4FA
	// maxIconName keeps a screenful of icons within the limit on a window's text.
	maxIconName = 400
)

// newGrid returns the home screen: every icon, in a grid that scrolls.
func (l *launcher) newGrid(ctx app.ActivityContext) *app.View {
	grid := app.Grid(0, func(i int) *app.View { return l.iconView(ctx, l.model.sorted[i]) })
	grid.ID, grid.Background, grid.Padding = "apps", wallpaper, 12
	grid.ItemWidth, grid.ItemHeight = 84, 100
	return grid
}

func (l *launcher) iconView(ctx app.ActivityContext, icon app.LauncherActivity) *app.View {
	open := func() {
		_ = l.Tap(ctx, app.Intent{Component: icon.Component}) // Tap logs a failure, and home stays in front
	}
	label := app.Shorten(icon.Label)
	image := app.Icon(icon.Component, label)
	if len(icon.Component.Package)+len(icon.Component.Class) > maxIconName {
		image.Icon = app.ComponentName{}
	}
	image.ID, image.Width, image.Height = "icon", 56, 56
	// The name is clickable too, since tools look for one view that has the text and takes the click.
	name := app.Text(label)
	name.ID, name.TextSize, name.TextColor, name.Centered, name.Height, name.OnClick = "label", 13, labelColor, true, 20, open
	cell := app.Column(image, name)
	cell.Centered, cell.Padding, cell.Gap, cell.OnClick = true, 4, 6, open
	return cell
}
