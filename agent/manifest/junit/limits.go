package junit

import (
	"fmt"
	"strings"
	"unicode"
)

// listEntrySize is what each name or number adds to the size of a list of tests, besides its text.
const listEntrySize = 16

// These limits bound the work that filters do for each of a class's tests.
const (
	maxListLength = 256
	maxNameLength = 4096
)

var errListTooLarge = fmt.Errorf("the APK's list of tests is too large: the limits are %d tests and %d MiB", maxTests, maxIndexSize>>20)

// listSize is the size of the classes found so far.
type listSize struct{ tests, bytes int }

// add counts a class, and checks that the runner can report it.
func (s *listSize) add(class Class) error {
	s.tests += max(1, len(class.Tests))
	s.addNames(class.Name, class.Invalid)
	s.addNames(class.Members...)
	s.addNames(class.Annotations...)
	s.addRange(class.SDK)
	names := []string{class.Name}
	for _, test := range class.Tests {
		s.addNames(class.Name, test.Name) // The runner sends each test with its class.
		s.addNames(test.Annotations...)
		s.addRange(test.SDK)
		names = append(names, test.Name)
	}
	if s.tests > maxTests || s.bytes > maxIndexSize {
		return errListTooLarge
	}
	if len(class.Annotations) > maxListLength || class.SDK != nil && len(class.SDK.Excluded) > maxListLength {
		return fmt.Errorf("the APK's class %.80q has more than %d annotations or excluded API levels", class.Name, maxListLength)
	}
	// A line break in a name would forge lines of the runner's output. DEX allows no control characters.
	for _, name := range append(append(names, class.Members...), class.Invalid) {
		if len(name) > maxNameLength || strings.ContainsFunc(name, unicode.IsControl) {
			return fmt.Errorf("the APK is damaged: the name %.80q has a control character, or more than %d bytes", name, maxNameLength)
		}
	}
	return nil
}

func (s *listSize) addNames(names ...string) {
	for _, name := range names {
		s.bytes += len(name) + listEntrySize
	}
}

func (s *listSize) addRange(r *SDKRange) {
	if r != nil {
		s.bytes += (2 + len(r.Excluded)) * listEntrySize
	}
}
