package app

// Instrumentation lets an app intercept the framework's calls. A process has one instance, which
// creates the application and the activities, makes every lifecycle call and starts
// activities. Each method's last argument is a function that performs the default action.
// Implementations embed [BaseInstrumentation].
type Instrumentation interface {
	NewApplication(create func() Application) Application
	NewActivity(name ComponentName, intent Intent, create func() Activity) Activity
	// Call makes one callback into a component. It must call run exactly once.
	Call(ctx Context, callback Callback, run func())
	// ExecStartActivity runs on the goroutine that starts the activity.
	ExecStartActivity(intent Intent, start func(Intent) error) error

	instrumentation()
}

// Callback names one call into a component.
type Callback struct {
	Component ComponentName
	// Name is Android's, such as "onCreate".
	Name string
}

// BaseInstrumentation is the default Instrumentation.
type BaseInstrumentation struct{}

// NewApplication calls create.
func (BaseInstrumentation) NewApplication(create func() Application) Application { return create() }

// NewActivity calls create.
func (BaseInstrumentation) NewActivity(_ ComponentName, _ Intent, create func() Activity) Activity {
	return create()
}

// Call calls run.
func (BaseInstrumentation) Call(_ Context, _ Callback, run func()) { run() }

// ExecStartActivity calls start.
func (BaseInstrumentation) ExecStartActivity(intent Intent, start func(Intent) error) error {
	return start(intent)
}

func (BaseInstrumentation) instrumentation() {}
