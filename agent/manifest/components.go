package manifest

import (
	"cmp"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
)

func (b *builder) components() {
	activities := map[android.ComponentName]int{}
	for _, e := range b.declarations("activity", "activity-alias") {
		if e.name == "activity" {
			activities[b.componentName(e, "name")] = len(b.pkg.Activities)
			b.pkg.Activities = append(b.pkg.Activities, b.activity(e))
			continue
		}
		target := b.componentName(e, "targetActivity")
		if i, ok := activities[target]; ok {
			b.pkg.Activities = append(b.pkg.Activities, b.alias(e, b.pkg.Activities[i]))
		} else {
			b.incomplete(e, "targets "+target.Class+", which is not an activity declared before it")
		}
	}
	for _, e := range b.declarations("service") {
		b.pkg.Services = append(b.pkg.Services, b.component(e))
	}
	for _, e := range b.declarations("receiver") {
		b.pkg.Receivers = append(b.pkg.Receivers, b.component(e))
	}
	for _, e := range b.declarations("provider") {
		if provider := b.provider(e); len(provider.Authorities) > 0 {
			b.pkg.Providers = append(b.pkg.Providers, provider)
		} else {
			b.incomplete(e, "has no android:authorities")
		}
	}
}

// declarations returns the application's elements of one kind. Those that name
// the same class are merged into the first, as a build merges them.
func (b *builder) declarations(kinds ...string) []*element {
	var list []*element
	byName := map[android.ComponentName]*element{}
	for e := range b.app.all(kinds...) {
		name := b.componentName(e, "name")
		first, repeated := byName[name]
		if !repeated {
			byName[name], list = e, append(list, e)
			continue
		}
		first.children = append(first.children, e.children...)
		for key, attr := range e.attrs {
			if _, set := first.attrs[key]; !set {
				first.attrs[key] = attr
			}
		}
	}
	return list
}

// incomplete reports a component that lacks a required part. In an APK that is an error. In a source
// manifest it is only a warning, because the missing part is likely to be in a library's manifest.
func (b *builder) incomplete(e *element, problem string) {
	if b.source {
		b.warn("line %d: <%s> %s, so it is left out", e.line, e.name, problem)
	} else {
		b.fail(e, "%s", problem)
	}
}

func (b *builder) component(e *element) android.Component {
	filters := b.filters(e)
	return android.Component{
		Name:       b.componentName(e, "name"),
		Label:      b.label(e),
		Process:    b.process(e, b.pkg.Application.Process),
		Permission: b.permission(e, "permission"),
		Exported:   b.flag(e, "exported", len(filters) > 0),
		Enabled:    b.flag(e, "enabled", true),
		Filters:    filters,
	}
}

var (
	launchModes = []symbol{
		{"standard", 0}, {"singleTop", 1}, {"singleTask", 2}, {"singleInstance", 3}, {"singleInstancePerTask", 4},
	}
	documentModes = []symbol{{"none", 0}, {"intoExisting", 1}, {"always", 2}, {"never", 3}}
	configChanges = []symbol{
		{"mcc", 0x1}, {"mnc", 0x2}, {"locale", 0x4}, {"touchscreen", 0x8}, {"keyboard", 0x10},
		{"keyboardHidden", 0x20}, {"navigation", 0x40}, {"orientation", 0x80}, {"screenLayout", 0x100},
		{"uiMode", 0x200}, {"screenSize", 0x400}, {"smallestScreenSize", 0x800}, {"density", 0x1000},
		{"layoutDirection", 0x2000}, {"colorMode", 0x4000}, {"fontScale", 0x40000000},
	}
)

func (b *builder) activity(e *element) android.Activity {
	a := android.Activity{
		Component:              b.component(e),
		LaunchMode:             android.LaunchMode(b.number(e, "launchMode", launchModes...)),
		DocumentMode:           android.DocumentMode(b.number(e, "documentLaunchMode", documentModes...)),
		TaskAffinity:           b.affinity(e, b.affinity(b.app, b.pkg.Name)),
		ConfigChanges:          android.ConfigChanges(b.bits(e, "configChanges", configChanges)),
		Translucent:            b.flag(e, translucentAttr, b.flag(b.app, translucentAttr, false)),
		NoHistory:              b.flag(e, "noHistory", false),
		AllowTaskReparenting:   b.flag(e, "allowTaskReparenting", b.flag(b.app, "allowTaskReparenting", false)),
		AlwaysRetainTaskState:  b.flag(e, "alwaysRetainTaskState", false),
		ClearTaskOnLaunch:      b.flag(e, "clearTaskOnLaunch", false),
		FinishOnTaskLaunch:     b.flag(e, "finishOnTaskLaunch", false),
		RelinquishTaskIdentity: b.flag(e, "relinquishTaskIdentity", false),
		ExcludeFromRecents:     b.flag(e, "excludeFromRecents", false),
		StateNotNeeded:         b.flag(e, "stateNotNeeded", false),
	}
	if a.LaunchMode > android.LaunchSingleInstance {
		const taskRulesAPILevel = 28 // Devices follow Android 9's rules for tasks on every platform.
		b.warn("%s has a launch mode newer than API %d, so it is standard", a.Name.Class, taskRulesAPILevel)
		a.LaunchMode = android.LaunchStandard
	}
	// These two changes were added in API 13, so Android does not relaunch older apps for them.
	if b.pkg.TargetSDK < 13 {
		a.ConfigChanges |= android.ConfigScreenSize | android.ConfigSmallestScreenSize
	}
	return a
}

func (b *builder) affinity(e *element, fallback string) string {
	if name, ok := b.lookup(e, "taskAffinity"); ok {
		return b.qualifyPrivate(name)
	}
	return fallback
}

// alias builds an <activity-alias>. The name, filters and access rules are the alias's own, and the rest is its target's.
func (b *builder) alias(e *element, target android.Activity) android.Activity {
	alias := target
	alias.Component = b.component(e)
	alias.Target, alias.Process = target.Name.Class, target.Process
	alias.Label = cmp.Or(alias.Label, target.Label)
	alias.Permission, _ = b.literal(e, "permission")
	return alias
}

func (b *builder) provider(e *element) android.Provider {
	p := android.Provider{
		Component:       b.component(e),
		ReadPermission:  b.permission(e, "readPermission", "permission"),
		WritePermission: b.permission(e, "writePermission", "permission"),
		InitOrder:       b.number(e, "initOrder"),
	}
	p.Exported = b.flag(e, "exported", b.pkg.TargetSDK < 17)
	if attr := e.attrs["authorities"]; attr.unknown {
		// An authority must be unique on a device, and other apps may use the same unresolved text.
		p.Authorities = []string{p.Name.Package + "." + p.Name.Class}
		b.warn("android:authorities=%.200q cannot be resolved, so the authority is %s", attr.text, p.Authorities[0])
		return p
	}
	for authority := range strings.SplitSeq(b.text(e, "authorities"), ";") {
		authority = strings.TrimSpace(authority)
		if authority != "" {
			p.Authorities = append(p.Authorities, authority)
		}
	}
	return p
}

func (b *builder) filters(component *element) []android.IntentFilter {
	var filters []android.IntentFilter
	for e := range component.all("intent-filter") {
		filter := android.IntentFilter{
			Actions: b.names(e, "action"), Categories: b.names(e, "category"), Priority: b.number(e, "priority"),
		}
		for data := range e.all("data") {
			b.addData(&filter, data)
		}
		// Android drops an activity's or a receiver's filter that has no action.
		if len(filter.Actions) > 0 || component.name == "service" || component.name == "provider" {
			filters = append(filters, filter)
		}
	}
	return filters
}

func (b *builder) names(filter *element, kind string) []string {
	var names []string
	for e := range filter.all(kind) {
		name, _ := b.literal(e, "name")
		if name == "" {
			b.fail(e, "needs an android:name")
		}
		names = append(names, name)
	}
	return names
}

func (b *builder) addData(filter *android.IntentFilter, e *element) {
	if scheme, ok := b.literal(e, "scheme"); ok {
		filter.Schemes = append(filter.Schemes, scheme)
	}
	if host, ok := b.literal(e, "host"); ok {
		filter.Authorities = append(filter.Authorities, android.Authority{Host: host, Port: max(b.number(e, "port"), 0)})
	}
	if mimeType, ok := b.literal(e, "mimeType"); ok {
		if base, sub, _ := strings.Cut(mimeType, "/"); (base == "" || sub == "") && !e.attrs["mimeType"].unknown {
			b.fail(e, "has android:mimeType=%q: write type/subtype, such as image/*", mimeType)
		}
		filter.Types = append(filter.Types, mimeType)
	}
	filter.Paths = append(filter.Paths, b.patterns(e, "path")...)
	filter.SchemeParts = append(filter.SchemeParts, b.patterns(e, "ssp")...)
}

// patternSuffixes end the names of the attributes for each kind of pattern, as in pathPrefix.
var patternSuffixes = [...]string{android.PatternLiteral: "", android.PatternPrefix: "Prefix", android.PatternGlob: "Pattern"}

func (b *builder) patterns(e *element, attr string) []android.Pattern {
	var patterns []android.Pattern
	for kind, suffix := range patternSuffixes {
		if text, ok := b.literal(e, attr+suffix); ok {
			patterns = append(patterns, android.Pattern{Kind: android.PatternKind(kind), Text: text})
		}
	}
	return patterns
}
