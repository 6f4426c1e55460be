//go:build linux

package ipc

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// ServiceToken names one instance of a service. It works only for the process that runs it.
type ServiceToken uint64

// ConnectionID is a client process's own number for one of its bindings.
type ConnectionID uint64

// StartMode is what onStartCommand returns, with Android's values.
type StartMode int

// The start modes.
const (
	StartSticky          StartMode = 1
	StartNotSticky       StartMode = 2
	StartRedeliverIntent StartMode = 3
)

// ServiceStart holds the arguments of startService, or of startForegroundService if Foreground is set.
type ServiceStart struct {
	Intent     android.Intent
	Foreground bool
}

// ServiceStop holds the arguments of stopSelf. With a StartID other than 0, the service stops only if that start is its latest.
type ServiceStop struct {
	Token   ServiceToken
	StartID int
}

// ServiceForeground holds the arguments of startForeground or stopForeground.
type ServiceForeground struct {
	Token      ServiceToken
	Foreground bool
}

// ServiceBind holds the arguments of bindService.
type ServiceBind struct {
	Intent     android.Intent
	Connection ConnectionID
	// AutoCreate starts the service, and keeps it while it is bound.
	AutoCreate bool
}

// ServiceOp is something that a process is asked to do to a service.
type ServiceOp int

// The operations.
const (
	OpCreate ServiceOp = iota
	OpStart
	OpBind
	OpRebind
	OpUnbind
	OpDestroy
)

// ServiceCall is one operation on a service. The app answers each with a ServiceDone.
type ServiceCall struct {
	Op        ServiceOp
	Token     ServiceToken
	Component android.ComponentName
	// App is set with OpCreate when the service's package is not the package that the process was started for.
	App *LoadedApp
	// Intent is nil in the OpStart that follows a sticky restart.
	Intent *android.Intent
	// ID is the start id for OpStart, and the binding's id for OpBind, OpRebind and OpUnbind.
	ID int
	// Redelivered marks a start that an earlier process was given too.
	Redelivered bool
	// Foreground marks a start by startForegroundService.
	Foreground bool
}

// ServiceDone answers a ServiceCall.
type ServiceDone struct {
	Op    ServiceOp
	Token ServiceToken
	ID    int
	// Mode is the result of OpStart, Binder is the result of OpBind, and Rebind is the result of OpUnbind.
	Mode   StartMode
	Binder binder.Binder
	Rebind bool
}

// ServiceConnected gives a client the object of the service that it bound to. A nil Binder means that the service has disconnected.
type ServiceConnected struct {
	Connection ConnectionID
	Component  android.ComponentName
	Binder     binder.Binder
}

// The activity manager's methods for services. A caller that may not use the service gets a Security error.
var (
	// StartService returns the zero name if no service matches.
	StartService = binder.Method[ServiceStart, android.ComponentName]{Interface: IActivityManager, Code: 60, Name: "startService"}
	// StopService reports whether the service was running.
	StopService          = binder.Method[android.Intent, bool]{Interface: IActivityManager, Code: 61, Name: "stopService"}
	StopServiceToken     = binder.Method[ServiceStop, bool]{Interface: IActivityManager, Code: 62, Name: "stopServiceToken"}
	SetServiceForeground = binder.Method[ServiceForeground, None]{Interface: IActivityManager, Code: 63, Name: "setServiceForeground"}
	// BindService, for apps, reports whether a service matches.
	BindService          = binder.Method[ServiceBind, bool]{Interface: IActivityManager, Code: 64, Name: "bindService"}
	UnbindService        = binder.OneWay[ConnectionID]{Interface: IActivityManager, Code: 65, Name: "unbindService"}
	ServiceDoneExecuting = binder.OneWay[ServiceDone]{Interface: IActivityManager, Code: 66, Name: "serviceDoneExecuting"}
)

// The ApplicationThread's methods for services.
var (
	ScheduleService          = binder.OneWay[ServiceCall]{Interface: IApplicationThread, Code: 20, Name: "scheduleService"}
	ScheduleServiceConnected = binder.OneWay[ServiceConnected]{Interface: IApplicationThread, Code: 21, Name: "connected"}
)

// IBoundService is the interface of the object that a service's onBind returns.
const IBoundService = "org.lab.IBoundService"

// BoundRequest is one call from a client to a bound service.
type BoundRequest struct {
	Method string
	Args   android.Bundle
}

// CallBoundService goes straight from the client's process to the service's.
var CallBoundService = binder.Method[BoundRequest, android.Bundle]{Interface: IBoundService, Code: 1, Name: "call"}
