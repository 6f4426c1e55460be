//go:build linux

package ipc

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// ReceiverID is a process's own number for a receiver that it registered.
type ReceiverID uint64

// BroadcastResult passes from one receiver of an ordered broadcast to the next.
type BroadcastResult struct {
	Code   int
	Data   string
	Extras android.Bundle
}

// Broadcast sends an intent to its receivers.
type Broadcast struct {
	Intent android.Intent
	// Permission, if not empty, is a permission that receivers must hold.
	Permission string
	Ordered    bool
	Initial    BroadcastResult
	// ResultTo, if not 0, is the receiver in the sending app that gets the final result.
	ResultTo ReceiverID
}

// Registration holds the arguments of registerReceiver.
type Registration struct {
	Receiver ReceiverID
	// Package is the caller's package, which is matched against broadcasts that are limited to one package.
	Package string
	Filter  android.IntentFilter
	// Permission, if not empty, is a permission that senders must hold.
	Permission string
}

// Delivery hands a broadcast to one receiver: the registered Receiver, or if that is 0 the Component from a manifest.
type Delivery struct {
	// ID is not 0 if the app must answer with FinishReceiver.
	ID        uint64
	Receiver  ReceiverID
	Component android.ComponentName
	// App is set when the component's package is not the package that the process was started for.
	App     *LoadedApp
	Intent  android.Intent
	Ordered bool
	Result  BroadcastResult
}

// ReceiverDone answers a Delivery.
type ReceiverDone struct {
	ID     uint64
	Result BroadcastResult
	Abort  bool
}

// The activity manager's methods for broadcasts. Sending an action that is reserved for the system gives a Security error.
var (
	// BroadcastIntent returns once the broadcast is queued.
	BroadcastIntent = binder.Method[Broadcast, None]{Interface: IActivityManager, Code: 70, Name: "broadcastIntent"}
	// BroadcastAndWait, for root, the system and the shell, returns the result once the last receiver is done.
	// It is am broadcast, with Ordered set.
	BroadcastAndWait   = binder.Method[Broadcast, BroadcastResult]{Interface: IActivityManager, Code: 71, Name: "broadcastAndWait"}
	RegisterReceiver   = binder.Method[Registration, None]{Interface: IActivityManager, Code: 72, Name: "registerReceiver"}
	UnregisterReceiver = binder.OneWay[ReceiverID]{Interface: IActivityManager, Code: 73, Name: "unregisterReceiver"}
	FinishReceiver     = binder.OneWay[ReceiverDone]{Interface: IActivityManager, Code: 74, Name: "finishReceiver"}
)

// ScheduleReceiver is the ApplicationThread's method for broadcasts.
var ScheduleReceiver = binder.OneWay[Delivery]{Interface: IApplicationThread, Code: 25, Name: "scheduleReceiver"}
