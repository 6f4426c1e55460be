package android

import (
	"iter"
	"strings"
)

// QualifyClass expands a class name as manifests write it: ".Main" and "Main"
// are relative to the package.
func (p *Package) QualifyClass(class string) string {
	switch strings.IndexByte(class, '.') {
	case 0:
		return p.Name + class
	case -1:
		return p.Name + "." + class
	}
	return class
}

// Kind is a kind of component, named as its manifest element is.
type Kind string

// The kinds. An alias is an activity.
const (
	KindActivity Kind = "activity"
	KindService  Kind = "service"
	KindReceiver Kind = "receiver"
	KindProvider Kind = "provider"
)

// Components yields every component of the package, with its kind.
func (p *Package) Components() iter.Seq2[Kind, *Component] {
	return func(yield func(Kind, *Component) bool) {
		more := true
		for i := 0; more && i < len(p.Activities); i++ {
			more = yield(KindActivity, &p.Activities[i].Component)
		}
		for i := 0; more && i < len(p.Services); i++ {
			more = yield(KindService, &p.Services[i])
		}
		for i := 0; more && i < len(p.Receivers); i++ {
			more = yield(KindReceiver, &p.Receivers[i])
		}
		for i := 0; more && i < len(p.Providers); i++ {
			more = yield(KindProvider, &p.Providers[i].Component)
		}
	}
}

// KindOf returns the kind of the package's component of that class, or "".
func (p *Package) KindOf(class string) Kind {
	for kind, component := range p.Components() {
		if component.Name.Class == class {
			return kind
		}
	}
	return ""
}
