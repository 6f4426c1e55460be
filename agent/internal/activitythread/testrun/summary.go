//go:build linux

package testrun

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
)

// maxFailureText keeps the summary small enough for one Binder transaction.
const maxFailureText = 64 << 10

// summary is what JUnit prints at the end of a run.
type summary struct {
	ran, failed int
	details     string
}

func (s *summary) addFailure(name, stack string) {
	s.failed++
	if len(s.details) <= maxFailureText {
		s.details += fmt.Sprintf("%d) %s\n%s", s.failed, name, stack)
	}
}

func (s *summary) text(took time.Duration) string {
	text := "\n\nTime: " + strconv.FormatFloat(float64(took.Milliseconds())/1000, 'f', -1, 64) + "\n"
	if s.failed == 0 {
		if s.ran == 1 {
			return text + "\nOK (1 test)\n\n"
		}
		return text + fmt.Sprintf("\nOK (%d tests)\n\n", s.ran)
	}
	heading := fmt.Sprintf("There were %d failures:\n", s.failed)
	if s.failed == 1 {
		heading = "There was 1 failure:\n"
	}
	details := s.details
	if len(details) > maxFailureText {
		details = strings.ToValidUTF8(details[:maxFailureText], "") + "\n... (cut short)\n"
	}
	return text + heading + details + fmt.Sprintf("\nFAILURES!!!\nTests run: %d,  Failures: %d\n\n", s.ran, s.failed)
}

// emptyCoverage is a JaCoCo execution data file in which no code ran: the header block alone.
const emptyCoverage = "\x01\xc0\xc0\x10\x07"

// reportCoverage writes the coverage file with the app's own rights, and adds what happened to the run's results.
func reportCoverage(results android.Bundle, path string) {
	err := os.MkdirAll(filepath.Dir(path), 0o771)
	if err == nil {
		err = os.WriteFile(path, []byte(emptyCoverage), 0o666)
	}
	if err != nil {
		results["stream"] += "\nError: Failed to generate Emma/JaCoCo coverage. " + err.Error()
		return
	}
	results["coverageFilePath"] = path
	results["stream"] += "\nGenerated code coverage data to " + path
}
