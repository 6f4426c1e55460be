//go:build linux

package activitythread

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/internal/activitythread/testrun"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// runTests runs instrumented tests on a goroutine of their own, as Android does on its instrumentation thread.
func (t *Thread) runTests(run ipc.TestRun) {
	go func() {
		defer t.reportPanic("Instr: " + run.Runner.Class)
		result := testrun.Play(run, func(status ipc.InstrumentationStatus) {
			_, err := ipc.SendInstrumentationStatus.Call(context.Background(), t.am, status)
			t.mustSucceed(err)
		})
		alog.Flush()
		t.mustSucceed(ipc.FinishInstrumentation.Send(t.am, result))
	}()
}
