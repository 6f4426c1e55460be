//go:build linux

package instrument

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/manifest/junit"
)

type set map[string]bool

func setOf(lists ...[]string) set {
	s := set{}
	for _, item := range slices.Concat(lists...) {
		s[item] = true
	}
	return s
}

// hasPackageOf reports whether a class is in one of the set's packages, or in a package below one.
func (s set) hasPackageOf(class string) bool {
	for i := range len(class) {
		if class[i] == '.' && (s[class[:i]] || s[class[:i+1]]) {
			return true
		}
	}
	return false
}

// filter holds the runner's arguments that select tests.
type filter struct {
	// named lists the classes asked for, in order. methods has those of which only some tests are wanted.
	named   []string
	methods map[string]set
	// excluded has classes, and tests as CLASS#METHOD.
	excluded              set
	packages, notPackages set
	// addsPackages is set if a test file lists packages, which then run besides the named classes.
	addsPackages bool

	pattern                     *regexp.Regexp
	annotations, notAnnotations []string
	size                        string
	shards, shard               int
}

func newFilter(a *arguments) *filter {
	fileClasses, filePackages := a.testFile("testFile")
	notClasses, notPackages := a.testFile("notTestFile")
	f := &filter{
		methods: map[string]set{}, excluded: setOf(a.list("notClass"), notClasses),
		packages: setOf(a.list("package"), filePackages), notPackages: setOf(a.list("notPackage"), notPackages),
		addsPackages: len(filePackages) > 0,
		annotations:  a.list("annotation"), notAnnotations: a.list("notAnnotation"), size: a.values["size"],
	}
	f.addNamed(slices.Concat(a.list("class"), fileClasses))
	f.shards, f.shard = a.shard()
	if !slices.Contains([]string{"", "small", "medium", "large"}, f.size) {
		a.failf("-e size is %.60q: give small, medium or large", f.size)
	}
	var err error
	f.pattern, err = regexp.Compile(a.values["tests_regex"])
	if err != nil {
		a.failf("-e tests_regex: %.300s: use RE2's syntax, which has no lookaround or backreferences", err)
	}
	return f
}

func (f *filter) addNamed(names []string) {
	whole := setOf(names)
	seen := set{}
	for _, name := range names {
		class, method, _ := strings.Cut(name, "#")
		if !seen[class] {
			seen[class], f.named = true, append(f.named, class)
		}
		if whole[class] {
			continue
		}
		if f.methods[class] == nil {
			f.methods[class] = set{}
		}
		f.methods[class][method] = true
	}
}

// initializationError is the test under which JUnit reports a class that it cannot run.
const initializationError = "initializationError"

// accepts applies the filters that look at single tests.
func (f *filter) accepts(t test) bool {
	id := t.Class + "#" + cmp.Or(t.Name, "null")
	if wanted := f.methods[t.Class]; wanted != nil && !wanted[t.Name] && t.Name != initializationError {
		return false
	}
	lacks := func(annotation string) bool { return !t.has(annotation) }
	return !f.excluded[t.Class] && !f.excluded[id] && f.pattern.MatchString(id) &&
		!slices.ContainsFunc(f.annotations, lacks) && !slices.ContainsFunc(f.notAnnotations, t.has) &&
		(f.size == "" || f.size == cmp.Or(sizeOf(t.annotations), sizeOf(t.classAnnotations))) &&
		shardOf(t, f.shards) == f.shard
}

// filterName returns the simple name of one of the runner's own annotations, from any of the packages that have held them.
func filterName(annotation string) string {
	for _, pkg := range [...]string{"androidx.test.filters.", "android.support.test.filters.", "android.test.suitebuilder.annotation."} {
		if name, ok := strings.CutPrefix(annotation, pkg); ok {
			return name
		}
	}
	return ""
}

func sizeOf(annotations []string) string {
	for _, annotation := range annotations {
		switch name := filterName(annotation); name {
		case "SmallTest", "MediumTest", "LargeTest":
			return strings.ToLower(strings.TrimSuffix(name, "Test"))
		}
	}
	return ""
}

// shardOf is AndroidJUnitRunner's rule: the absolute value of the hash of the test's display name.
func shardOf(t test, shards int) int {
	name := t.Class
	if t.Name != "" {
		name = t.Name + "(" + t.Class + ")"
	}
	hash := int64(junit.HashCode(name))
	return int(max(hash, -hash) % int64(shards))
}
