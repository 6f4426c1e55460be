package app

// Receiver takes broadcasts. One from the manifest is created for each delivery.
type Receiver interface {
	OnReceive(Context, *Broadcast)
}

// ReceiverFunc is a function that is a Receiver.
type ReceiverFunc func(Context, *Broadcast)

// OnReceive calls f.
func (f ReceiverFunc) OnReceive(ctx Context, b *Broadcast) { f(ctx, b) }

// Broadcast is one delivery. The receiver of an ordered one may change Result and Abort.
type Broadcast struct {
	Intent  Intent
	Ordered bool
	// Result comes from the receiver before, and goes to the next.
	Result BroadcastResult
	// Abort keeps the broadcast from the receivers after this one.
	Abort bool
}

// BroadcastResult is what the receivers of an ordered broadcast pass along.
type BroadcastResult struct {
	Code   int
	Data   string
	Extras Bundle
}

// Broadcasts sends and receives broadcasts. A permission, unless it is "", is one that the other end must hold.
type Broadcasts interface {
	SendBroadcast(intent Intent, permission string) error
	// SendOrderedBroadcast reaches one receiver at a time, by priority, and then calls done,
	// which may be nil, on the main thread.
	SendOrderedBroadcast(intent Intent, permission string, done func(BroadcastResult)) error
	RegisterReceiver(filter IntentFilter, permission string, receiver Receiver) (unregister func(), err error)
}
