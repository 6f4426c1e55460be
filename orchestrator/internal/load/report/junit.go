package report

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Seconds  string      `xml:"time,attr"`
	Started  string      `xml:"timestamp,attr"`
	Cases    []junitCase `xml:"testcase"`
	Output   string      `xml:"system-out"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Failure *junitFailure `xml:"failure"`
}

type junitFailure struct {
	Message string `xml:"message,attr"`
}

// writeJUnit writes a test case for the run and one for each threshold. The file has a failure exactly when `lab load` exits with an error.
func writeJUnit(w io.Writer, r *api.LoadResult) error {
	var text strings.Builder
	if err := Text(&text, r); err != nil {
		return err
	}
	suite := junitSuite{Name: title(r), Seconds: formatExact(r.Elapsed / 1000), Started: r.Started.Format("2006-01-02T15:04:05"), Output: text.String()}
	add := func(class, name string, passed bool, message string) {
		c := junitCase{Name: name, Class: class}
		if !passed {
			c.Failure = &junitFailure{message}
			suite.Failures++
		}
		suite.Tests, suite.Cases = suite.Tests+1, append(suite.Cases, c)
	}
	add("lab.load", "the load runs", r.State == api.LoadDone && r.Completed > 0,
		fmt.Sprintf("%s, with %d of %d launches completed", r.State, r.Completed, r.Offered))
	if r.Search != nil {
		add("lab.load", "some rate holds", r.Search.MaxRate > 0, searchVerdict(r.Search))
	}
	for _, t := range r.Thresholds {
		add("lab.load.thresholds", t.Threshold, t.Passed, fmt.Sprintf("missed %s: %s", t.Threshold, measuredValue(t)))
	}
	content, err := xml.MarshalIndent(struct {
		XMLName xml.Name   `xml:"testsuites"`
		Suite   junitSuite `xml:"testsuite"`
	}{Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, content)
	}
	return err
}
