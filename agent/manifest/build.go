package manifest

import (
	"slices"
	"strings"
	"unicode"

	"github.com/zygotelab/zygotelab/agent/android"
)

// builder applies Android's rules and defaults to a manifest's elements.
type builder struct {
	values
	platform android.Platform
	pkg      android.Package
	// app is <application>, whose attributes are defaults for its components.
	app *element
	// source is set for a source manifest, which may lack parts that a build would merge in from other manifests.
	source bool
	// namespace qualifies relative class names.
	namespace android.Package
	packaging Packaging
}

func build(root *element, opts Options, source bool) (*App, error) {
	b := &builder{platform: opts.Platform, app: root.first("application"), source: source}
	b.pkg.Name = root.attrs["package"].text
	if err := android.CheckPackageName(b.pkg.Name); err != nil {
		return nil, &Error{Code: CodeBadPackageName, Err: err}
	}
	if opts.Package != "" && opts.Package != b.pkg.Name {
		b.warn("the manifest names its package %s, so %q is not used", b.pkg.Name, opts.Package)
	}
	b.namespace.Name = b.pkg.Name
	if source && opts.Namespace != "" {
		if android.CheckPackageName(opts.Namespace) != nil {
			return nil, refuse(CodeBadPackageName, "%.80q is not a namespace: write a Java package, such as com.example.app", opts.Namespace)
		}
		b.namespace.Name = opts.Namespace
	} else if opts.Namespace != "" {
		b.warn("a compiled manifest names its classes in full, so the namespace %.80q is not used", opts.Namespace)
	}
	b.identity(root)
	b.permissions(root)
	b.application()
	b.components()
	b.readPackaging(root)
	for e := range root.all("instrumentation") {
		b.pkg.Instrumentations = append(b.pkg.Instrumentations, android.Instrumentation{
			Name: b.componentName(e, "name"), TargetPackage: b.required(e, "targetPackage"),
		})
	}
	if b.err != nil {
		return nil, b.err
	}
	if err := b.pkg.Validate(); err != nil {
		return nil, &Error{Code: CodeMalformed, Err: err}
	}
	archive, err := Encode(&b.pkg)
	if err != nil {
		return nil, err
	}
	return &App{Package: b.pkg, Warnings: b.warnings, Archive: archive, Packaging: b.packaging}, nil
}

func (b *builder) identity(root *element) {
	b.pkg.VersionCode = int64(b.number(root, "versionCodeMajor"))<<32 | int64(uint32(b.number(root, "versionCode")))
	b.pkg.VersionName = b.text(root, "versionName")
	b.pkg.Split = b.text(root, "split")
	b.pkg.SharedUserID = b.text(root, "sharedUserId")

	sdk := root.first("uses-sdk")
	b.pkg.MinSDK = b.apiLevel(sdk, "minSdkVersion", 1)
	target := b.pkg.MinSDK
	if b.source {
		// The real target SDK is in the Gradle build file. A maintained app targets at least the device's level.
		target = max(target, b.platform.APILevel)
	}
	b.pkg.TargetSDK = b.apiLevel(sdk, "targetSdkVersion", target)
}

func (b *builder) apiLevel(e *element, name string, fallback int) int {
	const preview = 10000 // Android's level for a release known by its code name.
	text := b.text(e, name)
	switch {
	case text == "":
		return fallback
	case unicode.IsUpper(rune(text[0])):
		return preview
	}
	return b.number(e, name)
}

var protectionLevels = []symbol{{"normal", 0}, {"dangerous", 1}, {"signature", 2}, {"signatureOrSystem", 3}, {"internal", 4}}

func (b *builder) permissions(root *element) {
	seen := map[string]bool{"": true}
	for e := range root.all("uses-permission", "uses-permission-sdk-23", "uses-permission-sdk-m") {
		name, _ := b.literal(e, "name")
		if last := b.number(e, "maxSdkVersion"); !seen[name] && (last == 0 || last >= b.platform.APILevel) {
			seen[name] = true
			b.pkg.UsesPermissions = append(b.pkg.UsesPermissions, name)
		}
	}
	for e := range root.all("permission") {
		const baseLevel, signature = 0xf, 2
		level := protectionLevels[min(b.bits(e, "protectionLevel", protectionLevels)&baseLevel, signature)]
		name, _ := b.literal(e, "name")
		if strings.HasPrefix(name, ".") {
			name = b.pkg.Name + name
		}
		b.pkg.Permissions = append(b.pkg.Permissions, android.Permission{Name: name, Level: level.name})
	}
}

func (b *builder) application() {
	b.pkg.Application = android.Application{
		Label:      b.label(b.app),
		Process:    b.process(b.app, b.pkg.Name),
		Enabled:    b.flag(b.app, "enabled", true),
		Debuggable: b.flag(b.app, "debuggable", false),
		Persistent: b.flag(b.app, "persistent", false),
		TestOnly:   b.flag(b.app, "testOnly", false),
		LargeHeap:  b.flag(b.app, "largeHeap", false),
	}
	if class := b.text(b.app, "name"); class != "" {
		b.pkg.Application.Class = b.namespace.QualifyClass(class)
	}
	for e := range b.app.all("uses-library") {
		if name := b.text(e, "name"); name != "" && b.flag(e, "required", true) {
			b.pkg.Libraries = append(b.pkg.Libraries, name)
		}
	}
	b.pkg.Libraries = sortedSet(b.pkg.Libraries)
}

func (b *builder) componentName(e *element, attr string) android.ComponentName {
	return android.ComponentName{Package: b.pkg.Name, Class: b.namespace.QualifyClass(b.required(e, attr))}
}

func (b *builder) process(e *element, fallback string) string {
	if name := b.text(e, "process"); name != "" {
		return b.qualifyPrivate(name)
	}
	return fallback
}

// qualifyPrivate puts the package's name before a process name or an affinity that starts with a colon.
func (b *builder) qualifyPrivate(name string) string {
	if strings.HasPrefix(name, ":") {
		return b.pkg.Name + name
	}
	return name
}

// permission returns the first of the named attributes that e has, or else the application's permission.
func (b *builder) permission(e *element, names ...string) string {
	if i := slices.IndexFunc(names, func(name string) bool { _, ok := e.attrs[name]; return ok }); i >= 0 {
		permission, _ := b.literal(e, names[i])
		return permission
	}
	permission, _ := b.literal(b.app, "permission")
	return permission
}
