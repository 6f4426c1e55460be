package android

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits on a package.
const (
	// maxFileName leaves room for a suffix within a file name's 255 bytes.
	maxFileName   = 223
	maxNameLength = 512
	maxComponents = 5000
)

// CheckPackageName applies Android's rule for package names, which makes them
// safe in paths and in the zygote's arguments.
func CheckPackageName(name string) error {
	if !isDottedName(name) || !strings.Contains(name, ".") {
		return fmt.Errorf("%.80q is not a package name: write two or more parts such as com.example.app, "+
			"each of ASCII letters, digits and _ and led by a letter, in at most %d characters", name, maxFileName)
	}
	return nil
}

// IsSplitName reports whether name is valid for a split APK. A valid name is safe in a file name.
func IsSplitName(name string) bool { return isDottedName(name) }

func isDottedName(name string) bool {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	for part := range strings.SplitSeq(name, ".") {
		if part == "" || strings.IndexByte(letters, part[0]) < 0 || strings.Trim(part, letters+"0123456789_") != "" {
			return false
		}
	}
	return len(name) <= maxFileName
}

// Validate checks a package that came from outside: that its names are safe in
// paths, in the zygote's arguments and in lines of output, and that it is consistent.
func (p *Package) Validate() error {
	if err := CheckPackageName(p.Name); err != nil {
		return err
	}
	if n := len(p.Activities) + len(p.Services) + len(p.Receivers) + len(p.Providers) + len(p.Instrumentations); n > maxComponents {
		return fmt.Errorf("the package has %d components: the limit is %d", n, maxComponents)
	}
	v := validator{pkg: p}
	v.check(p.Split == "" || IsSplitName(p.Split), "split name", p.Split)
	v.check(p.SharedUserID == "" || CheckPackageName(p.SharedUserID) == nil, "shared user id", p.SharedUserID)
	v.check(p.Application.Class == "" || isClassName(p.Application.Class), "class name", p.Application.Class)
	v.process(p.Application.Process)
	if p.MinSDK < 0 || p.TargetSDK < 0 {
		return errors.New("the package's SDK versions must not be negative")
	}
	v.texts("permission", p.UsesPermissions...)
	v.texts("ABI", p.ABIs...)
	v.texts("library", p.Libraries...)
	for _, permission := range p.Permissions {
		v.check(permission.Name != "" && isLine(permission.Name), "permission", permission.Name)
		level := permission.Level
		v.check(level == "normal" || level == "dangerous" || level == "signature", "protection level", level)
	}
	v.activities()
	for _, list := range [][]Component{p.Services, p.Receivers} {
		seen := map[string]bool{}
		for i := range list {
			v.component(&list[i], seen)
		}
	}
	v.providers()
	for _, instrumentation := range p.Instrumentations {
		v.name(instrumentation.Name)
		v.check(isDottedName(instrumentation.TargetPackage), "target package", instrumentation.TargetPackage)
	}
	return v.err
}

// validator keeps the first error that its checks find.
type validator struct {
	pkg *Package
	err error
}

func (v *validator) check(ok bool, what, value string) {
	if !ok && v.err == nil {
		v.err = fmt.Errorf("%.200q is not a valid %s", value, what)
	}
}

func (v *validator) texts(what string, values ...string) {
	for _, value := range values {
		v.check(isLine(value), what, value)
	}
}

func (v *validator) name(name ComponentName) {
	v.check(name.Package == v.pkg.Name, "package for a component of "+v.pkg.Name, name.Package)
	v.check(isClassName(name.Class), "class name", name.Class)
}

func (v *validator) process(name string) {
	// Android requires a dot in a process name, which keeps an app from posing as zygote or system_server.
	base, private, isPrivate := strings.Cut(name, ":")
	isPlain := func(s string) bool { return s != "" && isDottedName("a"+strings.ReplaceAll(s, ".", "")) }
	valid := isPlain(base) && strings.Contains(base, ".") && (!isPrivate || isPlain(private))
	v.check(valid && len(name) <= maxNameLength, "process name", name)
}

func (v *validator) component(c *Component, seen map[string]bool) {
	v.name(c.Name)
	v.check(!seen[c.Name.Class], "name for two components of one kind", c.Name.Class)
	seen[c.Name.Class] = true
	v.process(c.Process)
	v.texts("permission", c.Permission)
	for _, filter := range c.Filters {
		v.texts("action", filter.Actions...)
		v.texts("category", filter.Categories...)
	}
}

func (v *validator) activities() {
	seen, targets := map[string]bool{}, map[string]bool{}
	for i := range v.pkg.Activities {
		a := &v.pkg.Activities[i]
		v.component(&a.Component, seen)
		v.texts("task affinity", a.TaskAffinity)
		v.check(a.Target == "" || targets[a.Target], "target for an alias: declare the activity first", a.Target)
		targets[a.Name.Class] = a.Target == ""
		v.check(LaunchStandard <= a.LaunchMode && a.LaunchMode <= LaunchSingleInstance &&
			DocumentNone <= a.DocumentMode && a.DocumentMode <= DocumentNever, "activity: its launch mode is unknown", a.Name.Class)
	}
}

func (v *validator) providers() {
	seen := map[string]bool{}
	for i := range v.pkg.Providers {
		provider := &v.pkg.Providers[i]
		v.component(&provider.Component, seen)
		v.texts("permission", provider.ReadPermission, provider.WritePermission)
		v.check(len(provider.Authorities) > 0, "provider: it has no authority", provider.Name.Class)
		for _, authority := range provider.Authorities {
			v.check(authority != "" && isLine(authority), "authority", authority)
		}
	}
}

// isLine reports whether text is short and cannot break a line of output.
func isLine(text string) bool {
	return len(text) <= maxNameLength && utf8.ValidString(text) && !strings.ContainsFunc(text, unicode.IsControl)
}

// isClassName accepts letters of any script, as Java does, and hyphens, which are valid in an alias's name.
func isClassName(class string) bool {
	return class != "" && class[0] != '.' && class[len(class)-1] != '.' && isLine(class) &&
		!strings.ContainsAny(class, ` /\:;,'"<>{}()[]|&*?=`+"`")
}
