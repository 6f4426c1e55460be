//go:build linux

package testrun

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

var suite = []android.Test{
	{Class: "a.One", Name: "x"}, {Class: "a.One", Name: "y"}, {Class: "a.b.Two", Name: "x"}, {Class: "ab.Three", Name: "z"},
}

// finished plays a run, and returns "class#test=code" for each test, and the result.
func finished(run ipc.TestRun) (tests []string, result ipc.InstrumentationStatus) {
	result = Play(run, func(s ipc.InstrumentationStatus) {
		if s.Code != codeStarted {
			tests = append(tests, fmt.Sprintf("%s#%s=%d", s.Results["class"], s.Results["test"], s.Code))
		}
	})
	return tests, result
}

func TestArgumentsSelectTests(t *testing.T) {
	for _, c := range []struct {
		args android.Bundle
		want string
	}{
		{nil, "a.One#x=0 a.One#y=0 a.b.Two#x=0 ab.Three#z=0"},
		{android.Bundle{"class": "ab.Three, a.One#y"}, "a.One#y=0 ab.Three#z=0"},
		{android.Bundle{"class": "a.One", "notClass": "a.One#x"}, "a.One#y=0"},
		{android.Bundle{"package": "a"}, "a.One#x=0 a.One#y=0 a.b.Two#x=0"},
		{android.Bundle{"notPackage": "a"}, "ab.Three#z=0"},
		{android.Bundle{"class": "a.Gone#x,a.Gone#y"}, "a.Gone#initializationError=-2"},
	} {
		if got, _ := finished(ipc.TestRun{Tests: suite, Arguments: c.args}); strings.Join(got, " ") != c.want {
			t.Errorf("%v ran %v, want %s", c.args, got, c.want)
		}
	}
}

func TestShardsRunEachTestOnceWithTheSameFlakyOutcome(t *testing.T) {
	run := ipc.TestRun{Seed: 3}
	for i := range 60 {
		run.Tests = append(run.Tests, android.Test{Class: "a.Flaky", Name: "test" + strconv.Itoa(i), Flakiness: 0.5})
	}
	whole, _ := finished(run)
	var sharded []string
	for shard := range 3 {
		run.Arguments = android.Bundle{"numShards": "3", "shardIndex": strconv.Itoa(shard)}
		tests, _ := finished(run)
		if len(tests) == 0 {
			t.Errorf("shard %d is empty", shard)
		}
		sharded = append(sharded, tests...)
	}
	if diff := cmp.Diff(slices.Sorted(slices.Values(whole)), slices.Sorted(slices.Values(sharded))); diff != "" {
		t.Error(diff)
	}
	run.Arguments, run.Number = nil, 1
	if retried, _ := finished(run); slices.Equal(whole, retried) {
		t.Error("a retry gave every flaky test the same outcome")
	}
}

func TestBadShardsCancelTheRun(t *testing.T) {
	for _, c := range [][2]string{{"2", ""}, {"", "0"}, {"2", "2"}, {"0", "0"}, {"2", "-1"}, {"two", "1"}} {
		tests, result := finished(ipc.TestRun{Tests: suite, Arguments: android.Bundle{"numShards": c[0], "shardIndex": c[1]}})
		if len(tests) > 0 || result.Code != resultCanceled || !strings.Contains(result.Results["shortMsg"], "give both") {
			t.Errorf("%q ran %v, and gave %+v", c, tests, result)
		}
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

	run.Arguments = android.Bundle{"log": "true"}
	run.Tests = append(run.Tests, android.Test{Class: "A", Name: "crash", Outcome: android.TestCrash})
	if _, result := finished(run); !strings.Contains(result.Results["stream"], "OK (5 tests)") {
		t.Errorf("a run that only lists the tests gave %+v", result)
	}
}

func TestTheSummaryOfManyFailuresIsCutShort(t *testing.T) {
	text := summary(time.Second, 2000, slices.Repeat([]string{strings.Repeat("x", 1000)}, 2000))
	if len(text) > maxFailureText+200 || !strings.HasSuffix(text, "Failures: 2000\n\n") {
		t.Errorf("%d bytes, ending in %q", len(text), text[len(text)-60:])
	}
}
