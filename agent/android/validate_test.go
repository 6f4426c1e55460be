package android

import (
	"slices"
	"strings"
	"testing"
)

// validPackage has one component of each kind, and an alias.
func validPackage() *Package {
	component := func(class string) Component {
		return Component{Name: ComponentName{"org.a", "org.a." + class}, Process: "org.a"}
	}
	return &Package{
		Name: "org.a", Application: Application{Process: "org.a:main"},
		Permissions:      []Permission{{"org.a.READ", "signature"}},
		Activities:       []Activity{{Component: component("Main")}, {Component: component("图标-2"), Target: "org.a.Main"}},
		Services:         []Component{component("Work")},
		Receivers:        []Component{component("Boot")},
		Providers:        []Provider{{Component: component("Files"), Authorities: []string{"org.a.files"}}},
		Instrumentations: []Instrumentation{{ComponentName{"org.a", "org.a.Runner"}, "android"}},
	}
}

func TestPackageNames(t *testing.T) {
	longest := "a." + strings.Repeat("b", maxFileName-2)
	for _, name := range []string{"a.b", "Org.a_1.B2", longest} {
		if err := CheckPackageName(name); err != nil {
			t.Error(err)
		}
	}
	for _, name := range []string{"", "app", ".a.b", "a.b.", "a..b", "a.1b", "a._b", "a.b-c", "a.b/c", "a.b c", "a.b\n", "a.é", longest + "b"} {
		if CheckPackageName(name) == nil {
			t.Errorf("%q was accepted", name)
		}
	}
}

func TestValidate(t *testing.T) {
	if err := validPackage().Validate(); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		damage  func(*Package)
		message string
	}{
		{func(p *Package) { p.Name = "a" }, "not a package name"},
		{func(p *Package) { p.Split = "a/b" }, "split name"},
		{func(p *Package) { p.SharedUserID = "suite" }, "shared user id"},
		{func(p *Package) { p.TargetSDK = -1 }, "must not be negative"},
		{func(p *Package) { p.Application.Class = "org.a.App;" }, "class name"},
		{func(p *Package) { p.Application.Process = "system_server" }, "process name"},
		{func(p *Package) { p.Services[0].Process = "org.a:" }, "process name"},
		{func(p *Package) { p.Services[0].Process = "org.a\n" }, "process name"},
		{func(p *Package) { p.UsesPermissions = []string{"a\nb"} }, "permission"},
		{func(p *Package) { p.Permissions[0].Level = "" }, "protection level"},
		{func(p *Package) { p.Receivers[0].Name.Package = "org.b" }, "package for a component of org.a"},
		{func(p *Package) { p.Receivers[0].Name.Class = ".Boot" }, "class name"},
		{func(p *Package) { p.Receivers[0].Filters = []IntentFilter{{Actions: []string{"\xff"}}} }, "action"},
		{func(p *Package) { p.Services = append(p.Services, p.Services[0]) }, "two components of one kind"},
		{func(p *Package) { p.Services = slices.Repeat(p.Services, maxComponents) }, "the limit is 5000"},
		{func(p *Package) { slices.Reverse(p.Activities) }, "declare the activity first"},
		{func(p *Package) { p.Activities[0].LaunchMode = 4 }, "launch mode is unknown"},
		{func(p *Package) { p.Activities[0].TaskAffinity = strings.Repeat("a", maxNameLength+1) }, "task affinity"},
		{func(p *Package) { p.Providers[0].Authorities = nil }, "no authority"},
		{func(p *Package) { p.Providers[0].Authorities[0] = "" }, "valid authority"},
		{func(p *Package) { p.Instrumentations[0].TargetPackage = "" }, "target package"},
	} {
		pkg := validPackage()
		c.damage(pkg)
		if err := pkg.Validate(); err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("got %v, want %q", err, c.message)
		}
	}
}

func TestClassesOfAPackage(t *testing.T) {
	pkg := validPackage()
	for class, want := range map[string]Kind{
		".Main": KindActivity, "图标-2": KindActivity, "org.a.Work": KindService, "Boot": KindReceiver, ".Files": KindProvider,
		".Runner": "", "org.b.Main": "",
	} {
		if got := pkg.KindOf(pkg.QualifyClass(class)); got != want {
			t.Errorf("%s is of kind %q, want %q", class, got, want)
		}
	}
	for _, activity := range pkg.Activities {
		if got := activity.RealName().Short(); got != "org.a/.Main" {
			t.Errorf("%s runs %s", activity.Name, got)
		}
	}
}
