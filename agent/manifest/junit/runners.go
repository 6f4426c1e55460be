package junit

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/zygotelab/zygotelab/agent/manifest/internal/dex"
)

// describe picks a class's runner as AndroidJUnitRunner does, and returns what that runner would run.
func (p *classPath) describe(lineage []*dex.Class) Class {
	own, all := lineage[0], p.classAnnotations(lineage)
	class := Class{Name: own.Name, Annotations: all.names(), SDK: all.sdkRange()}
	byName := all.value(orderAnnotation) == "NAME_ASCENDING"
	switch runner := all.value(runWithAnnotation); {
	case all.has(ignoreAnnotation):
		class.Ignored = true
	case runner == "org.junit.experimental.runners.Enclosed":
		class.Members = slices.DeleteFunc(slices.Clone(p.nested[own.Name]), p.lacksTests)
	case runner != "" && all.has(suiteAnnotation):
		class.Members = all.values(suiteAnnotation)
	case runner == "" && extendsTestCase(lineage):
		if own.Access&dex.Public != 0 {
			class.Tests = asTests(collect(lineage, byName, isJUnit3Test), false)
		}
	case runner != "" || showsJUnit4Test(lineage):
		methods := collect(lineage, byName, func(m dex.Method) bool {
			return annotations(m.Annotations).has(testAnnotation) || runner != "" && annotations(m.Annotations).has(theoryAnnotation)
		})
		// Other runners have rules of their own, such as methods with parameters.
		if runner == "" || strings.HasSuffix(runner, ".AndroidJUnit4") || runner == "org.junit.runners.JUnit4" {
			class.Invalid = whyInvalid(own, methods)
		}
		if class.Invalid == "" {
			class.Tests = asTests(methods, true)
		}
	}
	return class
}

// lacksTests reports whether a nested class is a mere helper, such as a Kotlin companion or a lambda.
func (p *classPath) lacksTests(name string) bool {
	lineage, err := p.lineage(p.byName[name])
	// The error is reported when findTests reaches the nested class.
	return err != nil || !showsJUnit4Test(lineage) && !extendsTestCase(lineage) && !p.classAnnotations(lineage).has(runWithAnnotation)
}

func (p *classPath) classAnnotations(lineage []*dex.Class) annotations {
	var all annotations
	seen := map[string]bool{}
	for i, class := range lineage {
		for _, annotation := range class.Annotations {
			if !seen[annotation.Type] && (i == 0 || p.inheritable[annotation.Type]) {
				seen[annotation.Type], all = true, append(all, annotation)
			}
		}
	}
	return all
}

// extendsTestCase also knows the platform's subclasses of TestCase, which no APK holds.
func extendsTestCase(lineage []*dex.Class) bool {
	return slices.ContainsFunc(lineage, func(c *dex.Class) bool {
		return c.Super == "junit.framework.TestCase" || strings.HasPrefix(c.Super, "android.test.") && strings.Contains(c.Super, "TestCase")
	})
}

func isJUnit3Test(m dex.Method) bool { return isPlain(m) && strings.HasPrefix(m.Name, "test") }

// showsJUnit4Test reports whether a class has a public @Test method that is not overridden without the annotation.
func showsJUnit4Test(lineage []*dex.Class) bool {
	overridden := map[string]bool{}
	for _, class := range lineage {
		for _, method := range class.Methods {
			if !overridden[method.Name] && method.Access&dex.Public != 0 && annotations(method.Annotations).has(testAnnotation) {
				return true
			}
			overridden[method.Name] = true
		}
	}
	return false
}

// collect returns the test methods in JUnit's order: a class's before its superclass's, and each class's by the hash of their names.
func collect(lineage []*dex.Class, byName bool, isTest func(dex.Method) bool) []dex.Method {
	var methods []dex.Method
	seen := map[string]bool{}
	for _, class := range lineage {
		first := len(methods)
		for _, method := range class.Methods {
			if isTest(method) && !seen[method.Name] {
				seen[method.Name], methods = true, append(methods, method)
			}
		}
		// A DEX file lists methods by name already.
		if !byName {
			slices.SortStableFunc(methods[first:], func(a, b dex.Method) int { return cmp.Compare(HashCode(a.Name), HashCode(b.Name)) })
		}
	}
	return methods
}

// HashCode is Java's String.hashCode, by which JUnit orders tests and AndroidJUnitRunner shards them.
func HashCode(text string) (hash int32) {
	for _, r := range text {
		if utf16.RuneLen(r) == 2 {
			high, low := utf16.EncodeRune(r)
			hash, r = 31*hash+high, low
		}
		hash = 31*hash + r
	}
	return hash
}

func whyInvalid(class *dex.Class, methods []dex.Method) string {
	if len(methods) > 0 && class.Access&dex.Public == 0 {
		return "The class " + class.Name + " is not public."
	}
	for _, method := range methods {
		if !isPlain(method) {
			return "Method " + method.Name + "() should be public, void, not static, and have no parameters"
		}
	}
	return ""
}

func asTests(methods []dex.Method, obeyIgnore bool) (tests []Test) {
	for _, method := range methods {
		own := annotations(method.Annotations)
		tests = append(tests, Test{Name: method.Name, Annotations: own.names(), SDK: own.sdkRange(), Ignored: obeyIgnore && own.has(ignoreAnnotation)})
	}
	return tests
}
