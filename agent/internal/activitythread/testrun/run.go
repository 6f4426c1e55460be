//go:build linux

// Package testrun plays tests without running any test code, and reports them as AndroidJUnitRunner does.
package testrun

import (
	"cmp"
	"fmt"
	"maps"
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/activitythread/behaviour"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

const runnerID = "AndroidJUnitRunner"

// player is one run in progress.
type player struct {
	ipc.TestRun
	send func(ipc.InstrumentationStatus)
	summary
}

// Play plays the tests, sends a status before and after each, and returns the
// run's result. It panics in a test whose outcome is a crash.
func Play(run ipc.TestRun, dataDir string, send func(ipc.InstrumentationStatus)) ipc.InstrumentationStatus {
	if run.CountOnly {
		return ipc.InstrumentationStatus{Code: ipc.RunFinished, Results: android.Bundle{"id": runnerID, "numtests": strconv.Itoa(len(run.Tests))}}
	}
	p := &player{TestRun: run, send: send}
	began := time.Now()
	p.log(android.LogInfo, fmt.Sprintf("run started: %d tests", len(run.Tests)))
	p.delay()
	for i := range run.Tests {
		p.playTest(i)
		p.delay()
	}
	p.log(android.LogInfo, fmt.Sprintf("run finished: %d tests, %d failed, %d ignored", p.ran, p.failed, len(run.Tests)-p.ran))
	results := android.Bundle{"stream": p.text(time.Since(began))}
	if run.Notice != "" {
		results["stream"] = "\n\n" + run.Notice + results["stream"]
	}
	if run.Coverage && !run.LogOnly {
		reportCoverage(results, cmp.Or(run.CoverageFile, dataDir+"/files/coverage.ec"))
	}
	return ipc.InstrumentationStatus{Code: ipc.RunFinished, Results: results}
}

func (p *player) playTest(index int) {
	test := p.Tests[index]
	name := displayName(test)
	fields := android.Bundle{
		"id": runnerID, "class": test.Class, "test": cmp.Or(test.Name, "null"), "stream": "",
		"current": strconv.Itoa(index + 1), "numtests": strconv.Itoa(len(p.Tests)),
	}
	if index == 0 || test.Class != p.Tests[index-1].Class {
		fields["stream"] = "\n" + test.Class + ":"
	}
	p.send(ipc.InstrumentationStatus{Code: ipc.TestStarted, Results: maps.Clone(fields), UnixNano: time.Now().UnixNano()})
	fields["stream"] = ""
	code, stack := ipc.TestIgnored, ""
	if test.Outcome == android.TestIgnored {
		p.log(android.LogInfo, "ignored: "+name)
	} else {
		p.ran++
		p.log(android.LogInfo, "started: "+name)
		code, stack = p.outcome(test)
		switch code {
		case ipc.TestPassed:
			fields["stream"] = "."
		case ipc.TestFailed, ipc.TestErred:
			fields["stream"] = "\nError in " + name + ":\n" + stack
			p.addFailure(name, stack)
			p.log(android.LogError, "failed: "+name)
		case ipc.TestAssumptionFailed:
			p.log(android.LogError, "assumption failed: "+name)
		}
		p.log(android.LogInfo, "finished: "+name)
	}
	if stack != "" {
		fields["stack"] = stack
	}
	alog.Flush()
	p.send(ipc.InstrumentationStatus{Code: code, Results: fields, UnixNano: time.Now().UnixNano()})
}

// outcome waits for the test's duration, and returns the test's status code and stack trace.
func (p *player) outcome(test android.Test) (code int, stack string) {
	if p.LogOnly {
		return ipc.TestPassed, ""
	}
	frame := "\n\tat " + test.Class + "." + test.Name + "(Unknown Source)\n"
	if p.Timeout > 0 && test.Duration > p.Timeout {
		time.Sleep(p.Timeout)
		const timedOut = "org.junit.runners.model.TestTimedOutException: test timed out after %d milliseconds%s"
		return ipc.TestFailed, fmt.Sprintf(timedOut, p.Timeout.Milliseconds(), frame)
	}
	time.Sleep(test.Duration)
	trace := func(fallback string) string { return cmp.Or(test.Message, fallback) + frame }
	switch test.Outcome {
	case android.TestCrash:
		panic(cmp.Or(test.Message, "behaviour profile: "+displayName(test)+": crash"))
	case android.TestFail:
		return ipc.TestFailed, trace("java.lang.AssertionError")
	case android.TestError:
		return ipc.TestErred, trace("java.lang.RuntimeException")
	case android.TestAssumption:
		return ipc.TestAssumptionFailed, trace("org.junit.AssumptionViolatedException")
	}
	// Each test has its own random sequence, so that filters and shards do not change whether a flaky test fails.
	if behaviour.NewRand(p.Seed+hash(test), p.Number).Float64() < test.Flakiness {
		return ipc.TestFailed, trace("java.lang.AssertionError: flaky test")
	}
	return ipc.TestPassed, ""
}

func (p *player) delay() {
	if !p.LogOnly {
		time.Sleep(p.Delay)
	}
}

// log writes the lines by which tools find a test's part of the log.
func (p *player) log(priority android.LogPriority, message string) {
	if !p.LogOnly {
		alog.Print(android.LogMain, priority, "TestRunner", message)
	}
}

// hash tells tests apart. A change to it would change which tests fail for a profile's seed.
func hash(test android.Test) int64 {
	var h int32
	for _, r := range displayName(test) {
		h = 31*h + r
	}
	return max(int64(h), -int64(h))
}

func displayName(test android.Test) string {
	if test.Name == "" {
		return test.Class
	}
	return test.Name + "(" + test.Class + ")"
}
