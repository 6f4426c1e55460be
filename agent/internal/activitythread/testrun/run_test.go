//go:build linux

package testrun

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// finished plays a run, and returns "class#test=code" for each test, and the result.
func finished(run ipc.TestRun) (tests []string, result ipc.InstrumentationStatus) {
	result = Play(run, "", func(s ipc.InstrumentationStatus) {
		if s.Code != ipc.TestStarted {
			tests = append(tests, fmt.Sprintf("%s#%s=%d", s.Results["class"], s.Results["test"], s.Code))
		}
	})
	return tests, result
}

func TestAFlakyOutcomeDependsOnTheRunAndNotOnTheOtherTests(t *testing.T) {
	run := ipc.TestRun{Seed: 3}
	for i := range 60 {
		run.Tests = append(run.Tests, android.Test{Class: "a.Flaky", Name: "test" + strconv.Itoa(i), Flakiness: 0.5})
	}
	whole, _ := finished(run)
	half, _ := finished(ipc.TestRun{Seed: 3, Tests: run.Tests[30:]})
	if diff := cmp.Diff(whole[30:], half); diff != "" {
		t.Error(diff)
	}
	run.Number = 1
	if retried, _ := finished(run); slices.Equal(whole, retried) {
		t.Error("a retry gave every flaky test the same outcome")
	}
}

func TestATimeoutFailsOnlyTheLongerTests(t *testing.T) {
	tests, result := finished(ipc.TestRun{Timeout: time.Millisecond, Tests: []android.Test{
		{Class: "A", Name: "slow", Duration: time.Hour}, {Class: "A", Name: "quick"}, {Class: "B", Outcome: android.TestIgnored},
	}})
	if got := strings.Join(tests, " "); got != "A#slow=-2 A#quick=0 B#null=-3" || !strings.Contains(result.Results["stream"], "after 1 milliseconds") {
		t.Errorf("got %s and %+v", got, result)
	}
}

func TestACountPlaysNothing(t *testing.T) {
	tests, result := finished(ipc.TestRun{CountOnly: true, Tests: make([]android.Test, 3)})
	if len(tests) > 0 || result.Results["numtests"] != "3" {
		t.Errorf("got %v and %+v", tests, result)
	}
}

func TestCoverageIsAnEmptyFileOrAnError(t *testing.T) {
	dir := t.TempDir()
	result := Play(ipc.TestRun{Coverage: true}, dir, nil)
	path := dir + "/files/coverage.ec"
	if data, err := os.ReadFile(path); string(data) != emptyCoverage || result.Results["coverageFilePath"] != path {
		t.Errorf("got %q, %v and %+v", data, err, result)
	}
	result = Play(ipc.TestRun{Coverage: true, CoverageFile: path + "/below"}, dir, nil)
	if !strings.Contains(result.Results["stream"], "Error: Failed to generate") || result.Results["coverageFilePath"] != "" {
		t.Errorf("got %+v", result)
	}
}

func TestOutcomesGetTheRunnersCodesAndSummary(t *testing.T) {
	var run ipc.TestRun
	outcomes := []android.TestOutcome{android.TestPass, android.TestFail, android.TestError, android.TestIgnored, android.TestAssumption}
	for _, outcome := range outcomes {
		run.Tests = append(run.Tests, android.Test{Class: "A", Name: string(outcome), Outcome: outcome})
	}
	tests, result := finished(run)
	if got := strings.Join(tests, " "); got != "A#pass=0 A#fail=-2 A#error=-1 A#ignored=-3 A#assumption=-4" {
		t.Error(got)
	}
	for _, want := range []string{"There were 2 failures:\n1) fail(A)\njava.lang.AssertionError\n\tat A.fail(", "Tests run: 4,  Failures: 2"} {
		if !strings.Contains(result.Results["stream"], want) {
			t.Errorf("the summary lacks %q:\n%s", want, result.Results["stream"])
		}
	}

	run.LogOnly = true
	run.Tests = append(run.Tests, android.Test{Class: "A", Name: "crash", Outcome: android.TestCrash})
	if _, result := finished(run); !strings.Contains(result.Results["stream"], "OK (5 tests)") {
		t.Errorf("a run that only lists the tests gave %+v", result)
	}
}

func TestTheSummaryOfManyFailuresIsCutShort(t *testing.T) {
	var s summary
	for range 2000 {
		s.addFailure("test", strings.Repeat("x", 1000))
	}
	text := s.text(time.Second)
	if len(text) > maxFailureText+200 || !strings.HasSuffix(text, "Failures: 2000\n\n") {
		t.Errorf("%d bytes, ending in %q", len(text), text[len(text)-60:])
	}
}
