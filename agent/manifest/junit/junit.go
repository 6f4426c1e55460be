// Package junit finds the JUnit 3 and 4 tests in a test APK's DEX files, by AndroidJUnitRunner's rules.
package junit

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/manifest/internal/dex"
)

// Class is a class that the runner can run.
type Class struct {
	Name string `json:"name"`
	// Annotations include those that the class inherits.
	Annotations []string  `json:"annotations,omitempty"`
	SDK         *SDKRange `json:"sdk,omitempty"`
	// Ignored is set by @Ignore on the class, which then has no Tests.
	Ignored bool `json:"ignored,omitempty"`
	// Invalid is JUnit's reason for refusing the class, which then has no Tests.
	Invalid string `json:"invalid,omitempty"`
	// Members are the classes that a Suite or an Enclosed runner runs.
	Members []string `json:"members,omitempty"`
	// Tests include inherited ones, and are in the order in which JUnit runs them.
	Tests []Test `json:"tests,omitempty"`
}

// Test is a test method.
type Test struct {
	Name        string    `json:"name"`
	Annotations []string  `json:"annotations,omitempty"`
	SDK         *SDKRange `json:"sdk,omitempty"`
	Ignored     bool      `json:"ignored,omitempty"`
}

// SDKRange holds the API levels on which @SdkSuppress lets a test run.
type SDKRange struct {
	Min      int   `json:"min"`
	Max      int   `json:"max"`
	Excluded []int `json:"excluded,omitempty"`
}

// Allows reports whether a test runs on an API level. A nil range allows every level.
func (r *SDKRange) Allows(level int) bool {
	return r == nil || level >= r.Min && level <= r.Max && !slices.Contains(r.Excluded, level)
}

// IndexEntry is where an archive that stands in for an APK, and so has no DEX, holds the result of [Index].
const IndexEntry = "assets/lab-tests.json"

const indexVersion = 1

type index struct {
	Version int     `json:"version"`
	Classes []Class `json:"classes"`
}

// Limits on an APK. Sizes are in bytes, after inflating.
const (
	maxTests     = 50_000
	maxDEXSize   = 64 << 20
	maxTotalSize = 512 << 20
	maxIndexSize = 16 << 20
	// maxIndexObjects is more than the classes, tests and ranges of the largest index.
	maxIndexObjects = 4*maxTests + 1
)

// Index returns an APK's tests in the form that [Find] reads from [IndexEntry].
func Index(apk *zip.Reader) ([]byte, error) {
	classes, err := Find(apk)
	if err != nil {
		return nil, err
	}
	data, err := json.Marshal(index{Version: indexVersion, Classes: classes})
	if len(data) > maxIndexSize {
		return nil, errListTooLarge
	}
	return data, err
}

// Find returns the test classes of an APK, in the order of its DEX files.
// They include the classes that the runner runs only when asked for by name.
func Find(apk *zip.Reader) ([]Class, error) {
	entries := map[string]*zip.File{}
	for _, entry := range slices.Backward(apk.File) {
		entries[entry.Name] = entry
	}
	if entries[dexName(1)] == nil && entries[IndexEntry] != nil {
		return readIndex(entries[IndexEntry])
	}
	reader := dex.Reader{KeepMethod: mayAffectTests, KeepValues: hasUsefulValues}
	var classes []dex.Class
	var buffer bytes.Buffer
	total := 0
	// As on Android, the first missing number ends the list.
	for n := 1; entries[dexName(n)] != nil; n++ {
		entry := entries[dexName(n)]
		if err := inflate(&buffer, entry, maxDEXSize); err != nil {
			return nil, err
		}
		total += buffer.Len()
		if total > maxTotalSize {
			return nil, fmt.Errorf("the APK's DEX files are too large: the limit is %d MiB in all", maxTotalSize>>20)
		}
		more, err := reader.Classes(buffer.Bytes())
		if err != nil {
			return nil, unreadable(entry, err)
		}
		classes = append(classes, more...)
	}
	return findTests(classes)
}

func dexName(n int) string {
	if n == 1 {
		return "classes.dex"
	}
	return "classes" + strconv.Itoa(n) + ".dex"
}

// inflate replaces the buffer's content with an entry's.
func inflate(buffer *bytes.Buffer, entry *zip.File, limit uint64) error {
	if entry.UncompressedSize64 > limit {
		return fmt.Errorf("the APK's %s is too large: the limit is %d MiB", entry.Name, limit>>20)
	}
	r, err := entry.Open()
	if err != nil {
		return unreadable(entry, err)
	}
	defer r.Close()
	buffer.Reset()
	// The zip reader fails as soon as an entry outgrows its stated size.
	buffer.Grow(int(entry.UncompressedSize64) + bytes.MinRead)
	if _, err := buffer.ReadFrom(r); err != nil {
		return unreadable(entry, err)
	}
	return nil
}

func unreadable(entry *zip.File, cause error) error {
	return fmt.Errorf("cannot read the APK's %s (%w): copy or build the APK again", entry.Name, cause)
}

func readIndex(entry *zip.File) ([]Class, error) {
	var buffer bytes.Buffer
	if err := inflate(&buffer, entry, maxIndexSize); err != nil {
		return nil, err
	}
	// A few bytes of JSON can decode into a far larger value, so count the values first.
	data := buffer.Bytes()
	if bytes.Count(data, []byte("{")) > maxIndexObjects || bytes.Count(data, []byte(",")) > maxIndexSize/listEntrySize {
		return nil, errListTooLarge
	}
	var stored index
	if err := json.Unmarshal(data, &stored); err != nil {
		return nil, unreadable(entry, err)
	}
	if stored.Version != indexVersion {
		return nil, unreadable(entry, fmt.Errorf("its version is %d, not %d", stored.Version, indexVersion))
	}
	var size listSize
	for _, class := range stored.Classes {
		if err := size.add(class); err != nil {
			return nil, err
		}
	}
	return stored.Classes, nil
}
