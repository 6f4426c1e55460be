package profile

import (
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest/strictyaml"
)

// intent reads a component's name alone, or a mapping of an intent's fields.
func (r reader) intent(v value, kind android.Kind) *android.Intent {
	intent := &android.Intent{}
	if v.IsScalar() {
		intent.Component = r.component(v, kind)
		return intent
	}
	fields := strictyaml.Fields{
		"component":  func(v value) { intent.Component = r.component(v, kind) },
		"package":    func(v value) { intent.Package = v.Text() },
		"action":     func(v value) { intent.Action = v.Text() },
		"data":       func(v value) { intent.Data = v.Text() },
		"type":       func(v value) { intent.Type = v.Text() },
		"categories": func(v value) { intent.Categories = words(v) },
		"flags": func(v value) {
			var err error
			intent.Flags, err = android.ParseActivityFlags(words(v))
			if err != nil {
				v.Failf("%w", err)
			}
		},
		"extras": func(v value) {
			intent.Extras = android.Bundle{}
			for _, extra := range v.Entries() {
				intent.Extras[extra.Key] = extra.Text()
			}
		},
	}
	v.Object(fields)
	switch {
	case !intent.Component.IsZero():
	case intent.Action == "":
		v.Failf("the intent needs a component or an action")
	case kind == android.KindService && intent.Package == "":
		v.Failf("an intent for a service needs a component or a package, as on Android")
	}
	return intent
}

// words reads a YAML list, or a single value whose items are separated by commas or spaces.
func words(v value) []string {
	if v.IsScalar() {
		return strings.FieldsFunc(v.Text(), func(r rune) bool { return r == ',' || r == ' ' })
	}
	var list []string
	for _, item := range v.List(maxWords) {
		list = append(list, item.Text())
	}
	return list
}

// component reads "package/.Class", or a class of this package. Only the
// device knows whether another package's component exists.
func (r reader) component(v value, kind android.Kind) android.ComponentName {
	text := v.Text()
	name := android.ComponentName{Package: r.pkg.Name, Class: r.pkg.QualifyClass(text)}
	if strings.Contains(text, "/") {
		var err error
		name, err = android.ParseComponent(text)
		if err != nil {
			v.Failf("%w", err)
		}
	}
	if name.Package == r.pkg.Name && r.pkg.KindOf(name.Class) != kind {
		v.Failf("%s has no %s %.200q: %s (for an action, write {action: NAME})",
			r.pkg.Name, kind, text, r.suggestClass(r.pkg.QualifyClass(name.Class), kind))
	}
	return name
}
