package taskcases

import (
	_ "embed" // for the cases and their apps
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
)

// The apps of the project's own cases.
const (
	Package      = "org.lab.stacks"
	OtherPackage = "org.lab.other"
	otherPrefix  = "other."
)

const keyHome, keyBack = 3, 4

var (
	//go:embed testdata/stacks.xml
	stacksManifest []byte
	//go:embed testdata/other.xml
	otherManifest []byte
	//go:embed testdata/cases.txt
	ownCases string
)

var startCodes = map[string]android.StartCode{
	"created": android.StartSuccess, "raised": android.StartTaskToFront, "delivered": android.StartDeliveredToTop,
	"denied": android.StartPermissionDenied, "missing": android.StartClassNotFound, "conflict": android.StartForwardAndRequestConflict,
}

// Component returns the activity that cases.txt calls "A" or "other.Main".
func Component(name string) android.ComponentName {
	if class, ok := strings.CutPrefix(name, otherPrefix); ok {
		return android.ComponentName{Package: OtherPackage, Class: OtherPackage + "." + class}
	}
	return android.ComponentName{Package: Package, Class: Package + "." + name}
}

// Own returns the project's own cases. The head of testdata/cases.txt explains their form.
func Own(t testing.TB) Suite {
	t.Helper()
	suite := Suite{Manifests: map[string][]byte{Package: stacksManifest, OtherPackage: otherManifest}}
	_, text, _ := strings.Cut(ownCases, "\n\n")
	for block := range strings.SplitSeq(strings.TrimSpace(text), "\n\n") {
		lines := strings.Split(block, "\n")
		c := Case{Name: lines[0], pkg: Package}
		for _, line := range lines[1:] {
			c.Steps = append(c.Steps, ParseStep(t, line))
		}
		suite.Cases = append(suite.Cases, c)
	}
	return suite
}

// ParseStep reads one step in the form of cases.txt.
func ParseStep(t testing.TB, line string) Step {
	t.Helper()
	action, tasks, _ := strings.Cut(line, " => ")
	words := strings.Fields(action)
	step := Step{tasks: tasks, Key: map[string]int{"home": keyHome, "back": keyBack}[words[0]]}
	if step.Key != 0 {
		return step
	}
	step.Caller = map[string]string{"shell": "shell", "tap": "launcher", "start": "top"}[words[0]]
	if step.Caller == "" || len(words) < 2 {
		t.Fatalf("%q is not a step", line)
	}
	step.Component = Component(words[1])
	for _, word := range words[2:] {
		code, isCode := startCodes[word]
		switch {
		case isCode:
			step.code = &code
		case word == "for-result":
			step.ForResult = true
		case strings.Contains(word, ":"):
			step.Data = word
		default:
			step.Flags = append(step.Flags, word)
		}
	}
	return step
}
