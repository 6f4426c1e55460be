//go:build linux

package instrument

import (
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
)

// playedNotice ends a run of an APK's tests, so that nobody takes its results for those of the code.
const playedNotice = "No test code ran: this virtual device runs no DEX, and only played the tests that it found in the APK."

// test is a test that a run may select.
type test struct {
	android.Test
	annotations, classAnnotations []string
}

func (t test) has(annotation string) bool {
	return slices.Contains(t.annotations, annotation) || slices.Contains(t.classAnnotations, annotation)
}

// suite holds all the tests of a test package.
type suite struct {
	tests []test
	// members has an entry for each class, which lists the other classes that it runs.
	members map[string][]string
	// hidden has the classes that run only when they are asked for.
	hidden set
}

func scriptedSuite(scripted []android.Test) suite {
	s := suite{members: map[string][]string{}}
	for _, t := range scripted {
		s.tests, s.members[t.Class] = append(s.tests, test{Test: t, annotations: strings.Split(t.Annotations, ",")}), nil
	}
	return s
}

// planRun returns the run that the runner's arguments ask for. Scripted tests come before those of the APK.
func planRun(values android.Bundle, scripted ipc.ScriptedTests, apk string, properties sysprop.Properties) (ipc.TestRun, error) {
	a := &arguments{values: values}
	playsAPK := len(scripted.Tests) == 0 && properties[android.PropPlayTests] == "1"
	needCode := a.needingCode()
	if playsAPK && len(needCode) > 0 {
		a.failf("-e %s needs the APK's code, and this device runs no DEX: leave the argument out", needCode[0])
	}
	run := ipc.TestRun{
		Seed: scripted.Seed, LogOnly: a.boolean("log"), CountOnly: a.boolean("count"),
		Timeout: a.milliseconds("timeout_msec"), Delay: a.milliseconds("delay_msec"),
		Coverage: a.boolean("coverage"), CoverageFile: values["coverageFile"],
	}
	if len(needCode) > 0 { // Scripted tests stand in for all of an APK's code, its listeners and filters included.
		run.Notice = "Not applied, since this virtual device runs no DEX: -e " + strings.Join(needCode, ", -e ")
	}
	f := newFilter(a)
	if a.err != nil {
		return run, a.err
	}
	s := scriptedSuite(scripted.Tests)
	if playsAPK {
		var err error
		s, err = apkSuite(apk, properties, f.packages)
		if err != nil {
			return run, err
		}
		// A new seed for each run keeps devices apart, and a retry after a wipe from repeating a failure.
		run.Seed, run.Notice = rand.Int64(), playedNotice
	}
	run.Tests = s.choose(f)
	return run, nil
}

// choose returns the tests that a filter selects, each once and in the suite's order.
func (s suite) choose(f *filter) (chosen []android.Test) {
	roots := slices.Clone(f.named)
	if len(f.packages) > 0 && !f.addsPackages {
		roots = slices.DeleteFunc(roots, func(class string) bool { return !f.packages.hasPackageOf(class) })
	}
	if len(f.named) == 0 || f.addsPackages {
		for class := range s.members {
			if !s.hidden[class] && (len(f.packages) == 0 || f.packages.hasPackageOf(class)) {
				roots = append(roots, class)
			}
		}
	}
	classes := set{}
	for ; len(roots) > 0; roots = roots[1:] {
		if class := roots[0]; !classes[class] && !f.excluded[class] && !f.notPackages.hasPackageOf(class) {
			classes[class], roots = true, append(roots, s.members[class]...)
		}
	}
	for _, t := range s.tests {
		if classes[t.Class] && f.accepts(t) {
			chosen = append(chosen, t.Test)
		}
	}
	// As in Android, a class that is asked for and has no tests is a failing test.
	for _, class := range f.named {
		missing := failingClass(class, "java.lang.ClassNotFoundException: "+class)
		if _, exists := s.members[class]; !exists && classes[class] && f.accepts(missing) {
			chosen = append(chosen, missing.Test)
		}
	}
	return chosen
}

func failingClass(class, message string) test {
	return test{Test: android.Test{Class: class, Name: initializationError, Outcome: android.TestFail, Message: message}}
}
