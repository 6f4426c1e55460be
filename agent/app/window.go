package app

// Window is the part of an activity's context that shows views. The framework's ActivityContext
// is also a Window. A fake in a test may be one too, to see the views that an activity sets.
type Window interface {
	SetContentView(content *View)
	Invalidate()
}

// SetContentView makes a view fill the activity's window, beneath the status bar. Call it on the
// main thread, usually in OnCreate. An activity that never calls it shows only its title.
func SetContentView(ctx ActivityContext, content *View) {
	if window, ok := ctx.(Window); ok {
		window.SetContentView(content)
	}
}

// Invalidate asks for a new frame, after a change to the activity's views. Call it on the main thread.
// Several calls in a row give one frame, and a hidden activity is drawn when it is next shown.
func Invalidate(ctx ActivityContext) {
	if window, ok := ctx.(Window); ok {
		window.Invalidate()
	}
}
