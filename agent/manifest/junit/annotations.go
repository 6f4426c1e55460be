package junit

import (
	"math"
	"slices"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/manifest/internal/dex"
)

// The annotations that decide what is a test.
const (
	testAnnotation      = "org.junit.Test"
	theoryAnnotation    = "org.junit.experimental.theories.Theory"
	ignoreAnnotation    = "org.junit.Ignore"
	runWithAnnotation   = "org.junit.runner.RunWith"
	suiteAnnotation     = "org.junit.runners.Suite$SuiteClasses"
	orderAnnotation     = "org.junit.FixMethodOrder"
	inheritedAnnotation = "java.lang.annotation.Inherited"
	sdkAnnotation       = "androidx.test.filters.SdkSuppress"
	oldSDKAnnotation    = "android.support.test.filters.SdkSuppress"
)

func hasUsefulValues(annotation string) bool {
	switch annotation {
	case runWithAnnotation, suiteAnnotation, orderAnnotation, sdkAnnotation, oldSDKAnnotation:
		return true
	}
	return false
}

// annotations are those of one class or method.
type annotations []dex.Annotation

func (list annotations) find(types ...string) *dex.Annotation {
	for i := range list {
		if slices.Contains(types, list[i].Type) {
			return &list[i]
		}
	}
	return nil
}

func (list annotations) has(types ...string) bool { return list.find(types...) != nil }

// values returns the "value" element of an annotation.
func (list annotations) values(annotation string) []string {
	if found := list.find(annotation); found != nil {
		return found.Values["value"]
	}
	return nil
}

// value is values for an element that is not an array.
func (list annotations) value(annotation string) string {
	if values := list.values(annotation); len(values) > 0 {
		return values[0]
	}
	return ""
}

func (list annotations) names() (names []string) {
	for _, annotation := range list {
		names = append(names, annotation.Type)
	}
	return names
}

func (list annotations) sdkRange() *SDKRange {
	found := list.find(sdkAnnotation, oldSDKAnnotation)
	if found == nil {
		return nil
	}
	numbers := func(element string) (numbers []int) {
		values := found.Values[element]
		// Android has far fewer API levels than this.
		for _, text := range values[:min(len(values), maxListLength)] {
			if n, err := strconv.Atoi(text); err == nil {
				numbers = append(numbers, n)
			}
		}
		return numbers
	}
	// Each default is appended, so that it is first only where the annotation has no value.
	return &SDKRange{
		Min: append(numbers("minSdkVersion"), 1)[0], Max: append(numbers("maxSdkVersion"), math.MaxInt32)[0],
		Excluded: numbers("excludedSdks"),
	}
}
