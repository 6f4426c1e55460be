package profile

import (
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest/strictyaml"
)

const kindApplication android.Kind = android.ApplicationClass

// callbacks lists the callbacks in which a profile can give work to a kind of component.
func callbacks(kind android.Kind) []string {
	switch kind {
	case android.KindActivity:
		return []string{
			"onCreate", "onRestart", "onStart", "onRestoreInstanceState", "onPostCreate", "onResume", "onPostResume",
			"onUserLeaveHint", "onPause", "onStop", "onSaveInstanceState", "onDestroy",
			"onNewIntent", "onActivityResult", "onConfigurationChanged", android.CallbackDraw,
			"onKeyDown", "onBackPressed", "onTouchEvent",
		}
	case android.KindService:
		return []string{"onCreate", "onStartCommand", "onBind", "onUnbind", "onDestroy"}
	case android.KindReceiver:
		return []string{"onReceive"}
	}
	return []string{"onCreate"}
}

func (r reader) behaviour(item value) android.Behaviour {
	b, kind := android.Behaviour{Probability: 1}, android.KindActivity
	// The valid values of callback, finish and fully_drawn depend on the class, which may come later in the mapping.
	var callback, finish, fullyDrawn value
	item.Object(strictyaml.Fields{
		"class":          func(v value) { b.Class, kind = r.class(v) },
		"callback":       func(v value) { callback = v },
		"probability":    func(v value) { b.Probability = v.Fraction() },
		"cpu":            func(v value) { b.CPU = v.Duration(maxDuration) },
		"memory":         func(v value) { b.Memory = v.Bytes(maxBytes) },
		"io":             func(v value) { b.IO = v.Bytes(maxBytes) },
		"hang":           func(v value) { b.Hang = hang(v) },
		"crash":          func(v value) { b.Crash = v.Bool() },
		"start_activity": func(v value) { b.StartActivity = r.intent(v, android.KindActivity) },
		"start_service":  func(v value) { b.StartService = r.intent(v, android.KindService) },
		"send_broadcast": func(v value) { b.SendBroadcast = r.intent(v, android.KindReceiver) },
		"finish":         func(v value) { finish, b.Finish = v, v.Bool() },
		"fully_drawn":    func(v value) { fullyDrawn, b.FullyDrawn = v, fullyDrawnDelay(v) },
	}, "callback")
	if item.Err() != nil {
		return b
	}
	b.Callback = callback.Text()
	if !slices.Contains(callbacks(kind), b.Callback) {
		callback.Failf("%.60q is not a callback of the %s: %s", b.Callback, kind, strictyaml.Suggest(b.Callback, callbacks(kind)))
	}
	if b.Finish && kind != android.KindActivity && kind != android.KindService {
		finish.Failf("only an activity or a service can finish, not the %s", kind)
	}
	if b.FullyDrawn != nil && kind != android.KindActivity {
		fullyDrawn.Failf("only an activity can be fully drawn, not the %s", kind)
	}
	if !slices.ContainsFunc(item.Entries(), isAction) {
		item.Failf("the behaviour does nothing: add cpu, memory, io, hang, crash, start_activity, start_service, send_broadcast, finish or fully_drawn")
	}
	return b
}

func isAction(e strictyaml.Entry) bool {
	return e.Key != "class" && e.Key != "callback" && e.Key != "probability"
}

func hang(v value) time.Duration {
	text := strings.TrimSpace(v.Text())
	asBool := strictyaml.Scalar(text)
	forever := asBool.Bool() || strings.EqualFold(text, "forever")
	switch {
	case text == "1": // a time that lacks its unit, and not "true"
	case forever:
		return android.HangForever
	case asBool.Err() == nil:
		return 0
	}
	return v.Duration(maxDuration)
}

// fullyDrawnDelay reads a time, true for no delay, or false for no report.
func fullyDrawnDelay(v value) *time.Duration {
	text := strings.TrimSpace(v.Text())
	asBool := strictyaml.Scalar(text)
	now := asBool.Bool()
	switch {
	case text == "0", now && text != "1": // 1 is a time that lacks its unit
		return new(time.Duration)
	case !now && asBool.Err() == nil:
		return nil
	}
	return new(v.Duration(maxDuration))
}

// class reads the class that a behaviour applies to, and returns its full name and its kind.
func (r reader) class(v value) (string, android.Kind) {
	text := v.Text()
	class := r.pkg.QualifyClass(text)
	if text == android.ApplicationClass || class == r.pkg.Application.Class {
		return android.ApplicationClass, kindApplication
	}
	for _, activity := range r.pkg.Activities {
		if activity.Name.Class == class && activity.Target != "" {
			v.Failf("%s is an alias, and has no callbacks of its own: name its target, %s", text, r.short(activity.Target))
		}
	}
	kind := r.pkg.KindOf(class)
	if kind == "" {
		v.Failf("%s has no component %.200q: %s", r.pkg.Name, text, r.suggestClass(class, "", android.ApplicationClass))
	}
	return class, kind
}

// suggestClass returns a hint for an unknown class, chosen from the package's components of the wanted kind, or of any kind if want is "".
func (r reader) suggestClass(class string, want android.Kind, choices ...string) string {
	simpleName := class[strings.LastIndexByte(class, '.'):]
	for kind, component := range r.pkg.Components() {
		if want != "" && kind != want {
			continue
		}
		short := r.short(component.Name.Class)
		if strings.HasSuffix(short, simpleName) {
			return strictyaml.Suggest(short, []string{short})
		}
		choices = append(choices, short)
	}
	return strictyaml.Suggest(r.short(class), choices)
}

func (r reader) short(class string) string {
	return strings.TrimPrefix(android.ComponentName{Package: r.pkg.Name, Class: class}.Short(), r.pkg.Name+"/")
}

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
