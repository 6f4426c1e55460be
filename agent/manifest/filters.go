package manifest

import (
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
)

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

func (b *builder) patterns(e *element, attr string) []android.Pattern {
	var patterns []android.Pattern
	for kind, suffix := range [...]string{android.PatternLiteral: "", android.PatternPrefix: "Prefix", android.PatternGlob: "Pattern"} {
		if text, ok := b.literal(e, attr+suffix); ok {
			patterns = append(patterns, android.Pattern{Kind: android.PatternKind(kind), Text: text})
		}
	}
	return patterns
}
