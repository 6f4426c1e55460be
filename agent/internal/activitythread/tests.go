//go:build linux

package activitythread

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/internal/activitythread/testrun"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// runTests plays a run beside the main thread, as Android's instrumentation thread does.
func (t *Thread) runTests(run ipc.TestRun) {
	go func() {
		defer t.reportPanic("Instr: " + run.Runner.Class)
		result := testrun.Play(run, func(status ipc.InstrumentationStatus) {
			_, err := ipc.SendInstrumentationStatus.Call(context.Background(), t.am, status)
			t.check(err)
		})
		alog.Flush()
		t.check(ipc.FinishInstrumentation.Send(t.am, result))
	}()
}
