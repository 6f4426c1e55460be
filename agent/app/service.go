package app

// Service works without a screen, while it is started or bound. Implementations embed [BaseService].
type Service interface {
	OnCreate(ServiceContext)
	OnStartCommand(ServiceContext, Start) StartMode
	// OnBind is called once for each distinct intent. If it returns nil, that intent's clients never connect.
	OnBind(ServiceContext, Intent) Endpoint
	// OnUnbind is called when an intent's last client has unbound. If it returns true, the next client causes OnRebind.
	OnUnbind(ServiceContext, Intent) (rebind bool)
	OnRebind(ServiceContext, Intent)
	OnConfigurationChanged(ServiceContext)
	OnLowMemory(ServiceContext)
	// OnTrimMemory receives one of Android's TRIM_MEMORY levels, from am send-trim-memory.
	OnTrimMemory(ctx ServiceContext, level int)
	OnDestroy(ServiceContext)

	service()
}

// Start is one request to start a service.
type Start struct {
	// Intent is nil when a sticky service is restarted.
	Intent *Intent
	// ID counts the service's starts, from 1.
	ID int
	// Redelivered is true if this start was also delivered to an earlier process, which died.
	Redelivered bool
	// Foreground is true after StartForegroundService. The service must then call SetForeground(true) before a timeout.
	Foreground bool
}

// StartMode says what becomes of a started service whose process dies.
type StartMode int

// The start modes, with Android's values.
const (
	// StartSticky restarts the service with no intent.
	StartSticky StartMode = 1
	// StartNotSticky leaves the service stopped.
	StartNotSticky StartMode = 2
	// StartRedeliverIntent restarts the service, and delivers again each start that StopSelf has not ended.
	StartRedeliverIntent StartMode = 3
)

// Endpoint answers the clients of a bound service. It runs on Binder threads, several at a time.
type Endpoint func(Request) (Bundle, error)

// Request is one call from a client.
type Request struct {
	Method string
	Args   Bundle
	// PID and UID are the caller's, from the kernel.
	PID, UID int
}

// ServiceContext is a service's Context.
type ServiceContext interface {
	Context

	Component() ComponentName
	// StopSelf stops the service if startID is the latest or 0, and reports whether it did.
	StopSelf(startID int) bool
	// SetForeground is startForeground and stopForeground.
	SetForeground(foreground bool)
}

// Services starts and binds services. An intent must name a component or a package.
type Services interface {
	StartService(Intent) error
	StartForegroundService(Intent) error
	StopService(Intent) (wasRunning bool, err error)
	BindService(Intent, Connection) (unbind func(), err error)
}

// Connection is a client's end of a binding. Its functions run on the main thread, and may be nil.
type Connection struct {
	// AutoCreate creates the service if it is not running, and keeps it running while it is bound.
	AutoCreate bool
	Connected  func(Remote)
	// Disconnected means that the service is gone. Connected follows if it comes back.
	Disconnected func()
}

// Remote is a client's handle for calling a bound service's Endpoint.
type Remote interface {
	Call(method string, args Bundle) (Bundle, error)
}

// BaseService is a sticky Service that cannot be bound.
type BaseService struct{}

// OnCreate does nothing.
func (BaseService) OnCreate(ServiceContext) {}

// OnStartCommand returns StartSticky.
func (BaseService) OnStartCommand(ServiceContext, Start) StartMode { return StartSticky }

// OnBind returns nil.
func (BaseService) OnBind(ServiceContext, Intent) Endpoint { return nil }

// OnUnbind returns false.
func (BaseService) OnUnbind(ServiceContext, Intent) bool { return false }

// OnRebind does nothing.
func (BaseService) OnRebind(ServiceContext, Intent) {}

// OnConfigurationChanged does nothing.
func (BaseService) OnConfigurationChanged(ServiceContext) {}

// OnLowMemory does nothing.
func (BaseService) OnLowMemory(ServiceContext) {}

// OnTrimMemory does nothing.
func (BaseService) OnTrimMemory(ServiceContext, int) {}

// OnDestroy does nothing.
func (BaseService) OnDestroy(ServiceContext) {}

func (BaseService) service() {}
