package report

import (
	"encoding/xml"
	"math"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestJUnitFailuresHaveTextAndCasesHaveTime(t *testing.T) {
	r := readReleased(t)
	r.Thresholds = []api.ThresholdResult{{Threshold: "p99<5ms", Value: new(12.34), Unit: "ms"}}
	r.Failures = []api.LoadReason{{Reason: "crashed", Count: 3, Example: "dev-1: boom"}}
	var file struct {
		Failures int `xml:"failures,attr"`
		Cases    []struct {
			Seconds float64 `xml:"time,attr"`
			Failure string  `xml:"failure"`
		} `xml:"testsuite>testcase"`
	}
	if err := xml.Unmarshal([]byte(render(t, writeJUnit, r)), &file); err != nil || len(file.Cases) != 2 || file.Failures != 1 {
		t.Fatalf("got %+v and %v", file, err)
	}
	run, missed := file.Cases[0], file.Cases[1]
	if run.Seconds == 0 || missed.Seconds == 0 || math.Abs(run.Seconds+missed.Seconds-seconds(r.Elapsed)) > 0.001 {
		t.Errorf("the cases took %v and %v s, and the load %v ms", run.Seconds, missed.Seconds, r.Elapsed)
	}
	if !strings.HasPrefix(missed.Failure, "missed p99<5ms: 12.3 ms") || !strings.Contains(missed.Failure, "dev-1: boom") {
		t.Errorf("the failure's text is %q", missed.Failure)
	}
}

func TestNoFormatPassesOnAControlCharacter(t *testing.T) {
	const text = "red\x1b[31m\a\u009b\u202e"
	r := readReleased(t)
	r.Spec.Name, r.Groups[0].Target, r.Phases[0].Name = text, text, text
	r.Failures = []api.LoadReason{{Reason: text, Example: text}}
	r.Warnings = []api.LoadWarning{{Message: text}}
	r.Thresholds = []api.ThresholdResult{{Threshold: text}}
	for name, write := range map[string]format{"text": Text, "CSV": writeCSV, "JUnit": writeJUnit, "HTML": HTML} {
		output := render(t, write, r)
		if strings.ContainsAny(output, "\x1b\a\u009b\u202e\ufffd") || !strings.Contains(output, `red\x1b[31m`) {
			t.Errorf("%s does not escape the name:\n%q", name, output)
		}
	}
}

func TestEveryFormatShowsThePrepareTime(t *testing.T) {
	r := readReleased(t)
	r.Prepare = api.Distribution{Count: 5, Max: 2345}
	for name, write := range map[string]format{"text": Text, "CSV": writeCSV, "JUnit": writeJUnit, "HTML": HTML} {
		if output := render(t, write, r); !strings.Contains(output, "prepare") || !strings.Contains(output, "2345") {
			t.Errorf("%s lacks the prepare time:\n%s", name, output)
		}
	}
}
