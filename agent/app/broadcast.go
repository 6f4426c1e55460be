package app

// Receiver receives broadcasts. A receiver that the manifest declares gets a new instance for each delivery.
type Receiver interface {
	OnReceive(Context, *Broadcast)
}

// ReceiverFunc is a function that is a Receiver.
type ReceiverFunc func(Context, *Broadcast)

// OnReceive calls f.
func (f ReceiverFunc) OnReceive(ctx Context, b *Broadcast) { f(ctx, b) }

// Broadcast is one delivery. If the broadcast is ordered, the receiver may change Result and Abort.
type Broadcast struct {
	Intent  Intent
	Ordered bool
	// Result comes from the previous receiver, and is passed to the next.
	Result BroadcastResult
	// Abort stops the broadcast from reaching later receivers.
	Abort bool
}

// BroadcastResult is what the receivers of an ordered broadcast pass along.
type BroadcastResult struct {
	Code   int
	Data   string
	Extras Bundle
}

// Broadcasts sends and receives broadcasts. A permission other than "" must be held by the other side: the receiver or the sender.
type Broadcasts interface {
	SendBroadcast(intent Intent, permission string) error
	// SendOrderedBroadcast reaches one receiver at a time, by priority, and then calls done,
	// which may be nil, on the main thread.
	SendOrderedBroadcast(intent Intent, permission string, done func(BroadcastResult)) error
	RegisterReceiver(filter IntentFilter, permission string, receiver Receiver) (unregister func(), err error)
}
