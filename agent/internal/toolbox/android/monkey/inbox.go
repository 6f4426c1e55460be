//go:build linux

package monkey

import (
	"context"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
)

// inbox holds what the activity manager has reported since the last event.
type inbox struct {
	mu       sync.Mutex
	starts   []ipc.ActivityStart
	problems []ipc.AppProblem
}

// newStub makes the activity controller. Its handlers are inline, so a
// crash is in the inbox before the injection that caused the crash returns.
func (in *inbox) newStub(process *binder.Process) *binder.Stub {
	stub := process.NewStub(ipc.IActivityController)
	ipc.OnActivityStart.HandleInline(stub, func(_ context.Context, start ipc.ActivityStart) {
		in.mu.Lock()
		defer in.mu.Unlock()
		in.starts = append(in.starts, start)
	})
	ipc.OnAppProblem.HandleInline(stub, func(_ context.Context, problem ipc.AppProblem) {
		in.mu.Lock()
		defer in.mu.Unlock()
		in.problems = append(in.problems, problem)
	})
	return stub
}

func (in *inbox) take() (starts []ipc.ActivityStart, problems []ipc.AppProblem) {
	in.mu.Lock()
	defer in.mu.Unlock()
	starts, problems = in.starts, in.problems
	in.starts, in.problems = nil, nil
	return starts, problems
}

// readInbox prints the reports, and returns true if a crash or an ANR was among them.
func (m *monkey) readInbox() bool {
	starts, problems := m.inbox.take()
	for _, start := range starts {
		m.printStart(start)
	}
	for _, problem := range problems {
		if problem.NotResponding {
			m.c.Errorf("// NOT RESPONDING: %s (pid %d)\nANR in %[1]s\nPID: %d\nReason: %s\n", problem.Process, problem.PID, problem.Message)
			m.abortUnless(m.ignoreTimeouts, "ANR in "+problem.Process+"\n"+problem.Message)
		} else {
			m.printCrash(problem)
			m.abortUnless(m.ignoreCrashes, problem.Message+"\n"+problem.Stack)
		}
	}
	return len(problems) > 0
}

func (m *monkey) printStart(start ipc.ActivityStart) {
	verdict := "Rejecting"
	if start.Allowed {
		verdict = "Allowing"
	}
	m.say(1, "    // %s start of %s in package %s", verdict, start.Intent, start.Intent.Component.Package)
}

func (m *monkey) printCrash(crash ipc.AppProblem) {
	build, _ := sysprop.Load() // A crash is worth reporting even without the build's name.
	firstLine, _, _ := strings.Cut(crash.Message, "\n")
	m.c.Errorf("// CRASH: %s (pid %d)\n// Short Msg: panic\n// Long Msg: panic: %s", crash.Process, crash.PID, firstLine)
	m.c.Errorf("// Build Label: %s\n// Build Changelist: %s", build["ro.build.fingerprint"], build["ro.build.version.incremental"])
	m.c.Errorf("// %s", strings.ReplaceAll(strings.TrimSpace("panic: "+crash.Message+"\n"+crash.Stack)+"\n", "\n", "\n// "))
}

// abortUnless ends the run for an error, unless the options ignore its kind, or its description lacks the text of --match-description.
func (m *monkey) abortUnless(ignored bool, description string) {
	m.aborted = m.aborted || !ignored && (description == "" || strings.Contains(description, m.matchDescription))
}
