//go:build linux

package instrument

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"
	"unicode"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest/textfile"
)

// arguments reads the runner's -e arguments, and keeps the first mistake.
// A name that AndroidJUnitRunner does not know is for the tests' own code, and is no mistake.
type arguments struct {
	values android.Bundle
	err    error
}

func (a *arguments) failf(format string, args ...any) {
	if a.err == nil {
		a.err = fmt.Errorf(format, args...)
	}
}

// needingCode returns the names of the given arguments that only running code could obey.
func (a *arguments) needingCode() (names []string) {
	for _, name := range [...]string{
		"listener", "filter", "runnerBuilder", "classLoader", "appListener", "screenCaptureProcessors", "remoteMethod",
		"classpathToScan", "targetProcess", "orchestratorService", "testDiscoveryService", "testRunEventsService", "shellExecBinderKey",
	} {
		if a.values[name] != "" {
			names = append(names, name)
		}
	}
	for _, name := range [...]string{"debug", "suiteAssignment", "listTestsForOrchestrator", "useTestStorageService", "temporary_testPlatformMigration"} {
		if a.boolean(name) {
			names = append(names, name)
		}
	}
	// Either value of these is obeyed, since no analytics are sent and there are no listeners to order.
	a.boolean("disableAnalytics")
	a.boolean("newRunListenerMode")
	return names
}

func (a *arguments) boolean(name string) bool {
	value := strings.ToLower(a.values[name])
	if value != "" && value != "true" && value != "false" {
		a.failf("-e %s is %.60q: give true or false", name, a.values[name])
	}
	return value == "true"
}

func (a *arguments) milliseconds(name string) time.Duration {
	if a.values[name] == "" {
		return 0
	}
	n, err := strconv.ParseInt(a.values[name], 10, 64)
	if err != nil || n < 0 {
		a.failf("-e %s is %.60q: give a number of milliseconds", name, a.values[name])
	}
	// Tools send the largest number that they can for "never".
	const year = 365 * 24 * time.Hour
	return time.Duration(min(n, year.Milliseconds())) * time.Millisecond
}

// list splits at commas, but not at those in the brackets of a parameterized test's name.
func (a *arguments) list(name string) (items []string) {
	text, start := a.values[name]+",", 0
	lastSquare, lastRound := strings.LastIndexByte(text, ']'), strings.LastIndexByte(text, ')')
	for i := 0; i < len(text); i++ {
		switch {
		case text[i] == '[' && i < lastSquare:
			i += strings.IndexByte(text[i:], ']')
		case text[i] == '(' && i < lastRound:
			i += strings.IndexByte(text[i:], ')')
		case text[i] == ',':
			if item := strings.TrimSpace(text[start:i]); item != "" {
				items = append(items, item)
			}
			start = i + 1
		}
	}
	return items
}

func (a *arguments) shard() (count, index int) {
	countText, indexText := a.values["numShards"], a.values["shardIndex"]
	if countText == "" && indexText == "" {
		return 1, 0
	}
	count, countErr := strconv.Atoi(countText)
	index, indexErr := strconv.Atoi(indexText)
	if countErr != nil || indexErr != nil || index < 0 || index >= count {
		a.failf("numShards is %.60q and shardIndex %.60q: give both, with shardIndex from 0 to numShards-1", countText, indexText)
	}
	return count, index
}

const (
	maxTestFileSize  = 8 << 20
	maxTestFileLines = 100_000
)

// testFile reads the file that an argument names. As in the runner, a line with a capital letter or a "#" is no package.
func (a *arguments) testFile(name string) (classes, packages []string) {
	path := a.values[name]
	if path == "" {
		return nil, nil
	}
	text, err := readText(path)
	if err != nil {
		a.failf("-e %s: cannot read %.200q: %w", name, path, err)
	}
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if strings.ContainsFunc(line, func(r rune) bool { return r == '#' || unicode.IsUpper(r) }) {
			classes = append(classes, line)
		} else if line != "" {
			packages = append(packages, line)
		}
	}
	return classes, packages
}

func readText(path string) (string, error) {
	// O_NONBLOCK keeps the opening of a pipe from blocking.
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return "", errors.Unwrap(err)
	}
	defer file.Close()
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		return "", errors.New("it is not a regular file")
	}
	data, err := io.ReadAll(io.LimitReader(file, maxTestFileSize+1))
	if err != nil {
		return "", err
	}
	if len(data) <= maxTestFileSize {
		data, err = textfile.Decode(data)
		if err != nil || bytes.Count(data, []byte("\n")) <= maxTestFileLines {
			return string(data), err
		}
	}
	return "", fmt.Errorf("it is too large: the limits are %d MiB and %d lines", maxTestFileSize>>20, maxTestFileLines)
}
