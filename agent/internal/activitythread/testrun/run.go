//go:build linux

// Package testrun simulates the tests that a behaviour profile declares, and reports
// them as AndroidJUnitRunner does.
package testrun

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/activitythread/behaviour"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// AndroidJUnitRunner's codes for one test's status, and then for the result of the whole run.
const (
	codeStarted    = 1
	codePassed     = 0
	codeError      = -1
	codeFailed     = -2
	codeIgnored    = -3
	codeAssumption = -4

	resultOK       = -1
	resultCanceled = 0
)

// Play runs the selected tests, sends a status before and after each, and returns the
// run's result. It panics in a test whose outcome is a crash.
func Play(run ipc.TestRun, send func(ipc.InstrumentationStatus)) ipc.InstrumentationStatus {
	tests, err := selectTests(run.Tests, run.Arguments)
	if err != nil {
		results := android.Bundle{"shortMsg": err.Error(), "stream": "\nError: " + err.Error() + "\n"}
		return ipc.InstrumentationStatus{Code: resultCanceled, Results: results}
	}
	began, ran, class := time.Now(), 0, ""
	var failures []string
	for i, test := range tests {
		fields := android.Bundle{
			"id": "AndroidJUnitRunner", "class": test.Class, "test": test.Name, "stream": "",
			"current": strconv.Itoa(i + 1), "numtests": strconv.Itoa(len(tests)),
		}
		if test.Class != class {
			class, fields["stream"] = test.Class, "\n"+test.Class+":"
		}
		send(ipc.InstrumentationStatus{Code: codeStarted, Results: maps.Clone(fields)})
		code, stack := runTest(test, run)
		fields["stream"] = ""
		switch code {
		case codePassed:
			fields["stream"] = "."
		case codeFailed, codeError:
			fields["stream"] = "\nError in " + displayName(test) + ":\n" + stack
			failures = append(failures, fmt.Sprintf("%d) %s\n%s", len(failures)+1, displayName(test), stack))
		}
		if stack != "" {
			fields["stack"] = stack
		}
		if code != codeIgnored {
			ran++
		}
		send(ipc.InstrumentationStatus{Code: code, Results: fields})
	}
	return ipc.InstrumentationStatus{Code: resultOK, Results: android.Bundle{"stream": summary(time.Since(began), ran, failures)}}
}

func runTest(test android.Test, run ipc.TestRun) (code int, stack string) {
	if test.Outcome == android.TestIgnored {
		return codeIgnored, ""
	}
	if strings.EqualFold(run.Arguments["log"], "true") {
		return codePassed, ""
	}
	time.Sleep(test.Duration)
	trace := func(fallback string) string {
		return cmp.Or(test.Message, fallback) + "\n\tat " + test.Class + "." + test.Name + "(Unknown Source)\n"
	}
	switch test.Outcome {
	case android.TestCrash:
		panic(cmp.Or(test.Message, "behaviour profile: "+displayName(test)+": crash"))
	case android.TestFail:
		return codeFailed, trace("java.lang.AssertionError")
	case android.TestError:
		return codeError, trace("java.lang.RuntimeException")
	case android.TestAssumption:
		return codeAssumption, trace("org.junit.AssumptionViolatedException")
	}
	// Each test has its own random sequence, so that filters and shards do not change whether a flaky test fails.
	if behaviour.NewRand(run.Seed+hash(test), run.Number).Float64() < test.Flakiness {
		return codeFailed, trace("java.lang.AssertionError: flaky test")
	}
	return codePassed, ""
}

// maxFailureText keeps the summary small enough for one Binder transaction.
const maxFailureText = 64 << 10

func summary(took time.Duration, ran int, failures []string) string {
	text := "\n\nTime: " + strconv.FormatFloat(float64(took.Milliseconds())/1000, 'f', -1, 64) + "\n"
	if len(failures) == 0 {
		if ran == 1 {
			return text + "\nOK (1 test)\n\n"
		}
		return text + fmt.Sprintf("\nOK (%d tests)\n\n", ran)
	}
	heading := fmt.Sprintf("There were %d failures:\n", len(failures))
	if len(failures) == 1 {
		heading = "There was 1 failure:\n"
	}
	details := strings.Join(failures, "")
	if len(details) > maxFailureText {
		details = details[:maxFailureText] + "\n... (cut short)\n"
	}
	return text + heading + details + fmt.Sprintf("\nFAILURES!!!\nTests run: %d,  Failures: %d\n\n", ran, len(failures))
}

// selectTests returns the tests that the runner's arguments select, in their declared order.
func selectTests(tests []android.Test, args android.Bundle) ([]android.Test, error) {
	shards, shard, err := sharding(args)
	if err != nil {
		return nil, err
	}
	classes, notClasses := splitList(args["class"]), splitList(args["notClass"])
	packages, notPackages := splitList(args["package"]), splitList(args["notPackage"])
	var chosen []android.Test
	for _, test := range tests {
		named := func(name string) bool { return name == test.Class || name == test.Class+"#"+test.Name }
		within := func(pkg string) bool { return strings.HasPrefix(test.Class, pkg+".") }
		if passesFilter(classes, notClasses, named) && passesFilter(packages, notPackages, within) && shardOf(test, shards) == shard {
			chosen = append(chosen, test)
		}
	}
	// As in Android, a class that is asked for and does not exist is a failing test.
	for _, name := range classes {
		class, _, _ := strings.Cut(name, "#")
		missing := android.Test{
			Class: class, Name: "initializationError", Outcome: android.TestFail, Message: "java.lang.ClassNotFoundException: " + class,
		}
		declared := slices.ContainsFunc(tests, func(t android.Test) bool { return t.Class == class })
		if !declared && shardOf(missing, shards) == shard && !slices.Contains(chosen, missing) {
			chosen = append(chosen, missing)
		}
	}
	return chosen, nil
}

func passesFilter(wanted, unwanted []string, matches func(string) bool) bool {
	return (len(wanted) == 0 || slices.ContainsFunc(wanted, matches)) && !slices.ContainsFunc(unwanted, matches)
}

func splitList(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ' ' })
}

func sharding(args android.Bundle) (shards, shard int, err error) {
	count, index := args["numShards"], args["shardIndex"]
	if count == "" && index == "" {
		return 1, 0, nil
	}
	shards, countErr := strconv.Atoi(count)
	shard, indexErr := strconv.Atoi(index)
	if countErr != nil || indexErr != nil || shard < 0 || shard >= shards {
		return 0, 0, fmt.Errorf("numShards is %q and shardIndex %q: give both, with shardIndex from 0 to numShards-1", count, index)
	}
	return shards, shard, nil
}

// shardOf depends on the test's name alone, so that a test stays in the same shard whatever the filters are.
func shardOf(test android.Test, shards int) int { return int(hash(test)) % shards }

// hash is the absolute value of Java's String.hashCode for the test's display name.
func hash(test android.Test) int64 {
	var h int32
	for _, r := range displayName(test) {
		h = 31*h + r
	}
	return max(int64(h), -int64(h))
}

func displayName(test android.Test) string { return test.Name + "(" + test.Class + ")" }
