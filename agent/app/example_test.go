package app_test

import (
	"fmt"

	"github.com/zygotelab/zygotelab/agent/app"
)

// draft keeps its text when its process is killed in the background.
type draft struct {
	app.BaseActivity
	text string
}

func (d *draft) OnCreate(_ app.ActivityContext, saved app.Bundle) { d.text = saved["text"] }

func (d *draft) OnSaveInstanceState(_ app.ActivityContext, state app.Bundle) { state["text"] = d.text }

// A component is an ordinary value, so a test can play the framework's part.
func Example() {
	app.Register("com.example.notes", app.App{
		Activities: map[string]func() app.Activity{".Draft": func() app.Activity { return new(draft) }},
	})

	state := app.Bundle{}
	(&draft{text: "milk"}).OnSaveInstanceState(nil, state)

	notes, _ := app.Lookup("com.example.notes")
	restored := notes.Activities[".Draft"]()
	restored.OnCreate(nil, state)
	fmt.Println(restored.(*draft).text)
	// Output: milk
}

func ExampleExplicit() {
	intent := app.Explicit("com.example.notes", ".Draft")
	intent.Flags = app.FlagNewTask | app.FlagClearTop
	fmt.Println(intent)
	// Output: Intent { flg=0x14000000 cmp=com.example.notes/.Draft }
}

// The receiver of an ordered broadcast passes a result on, and may keep the broadcast from the rest.
func ExampleReceiverFunc() {
	receiver := app.ReceiverFunc(func(_ app.Context, b *app.Broadcast) {
		b.Result.Data, b.Abort = b.Result.Data+" pong", true
	})

	broadcast := &app.Broadcast{Ordered: true, Result: app.BroadcastResult{Data: "ping"}}
	receiver.OnReceive(nil, broadcast)
	fmt.Println(broadcast.Result.Data, broadcast.Abort)
	// Output: ping pong true
}
