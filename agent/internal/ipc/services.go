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

// ServiceStart is startService, or with Foreground startForegroundService.
type ServiceStart struct {
	Intent     android.Intent
	Foreground bool
}

// ServiceStop is stopSelf. A StartID other than 0 must be the latest.
type ServiceStop struct {
	Token   ServiceToken
	StartID int
}

// ServiceForeground is startForeground or stopForeground.
type ServiceForeground struct {
	Token      ServiceToken
	Foreground bool
}

// ServiceBind is bindService.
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
	// App is set with OpCreate when the process was bound to another package.
	App *LoadedApp
	// Intent is nil in the OpStart that follows a sticky restart.
	Intent *android.Intent
	// ID is the start id of OpStart, and names the binding in the three operations on one.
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
	// Mode answers OpStart, Binder OpBind and Rebind OpUnbind.
	Mode   StartMode
	Binder binder.Binder
	Rebind bool
}

// ServiceConnected tells a client of its service. A nil Binder is a disconnection.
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
