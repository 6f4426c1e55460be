package manifest

import (
	"archive/zip"
	"bytes"
	"hash/crc32"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest/internal/binres"
)

// Encode returns an APK that holds a package's compiled manifest, and no code or signature. aapt reads
// the APK, and Parse gives the package back, but for its ABIs. The same package always gives the same bytes.
func Encode(pkg *android.Package) ([]byte, error) {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	// As the first entry, the table is aligned to four bytes, as Android 11 requires.
	table := binres.MinimalTable(pkg.Name)
	w, err := archive.CreateRaw(&zip.FileHeader{
		Name: resourcesEntry, CRC32: crc32.ChecksumIEEE(table), CompressedSize64: uint64(len(table)), UncompressedSize64: uint64(len(table)),
	})
	if err == nil {
		_, err = w.Write(table)
	}
	if err == nil {
		w, err = archive.Create(manifestEntry)
	}
	if err == nil {
		_, err = w.Write(binres.WriteXML(manifestNode(pkg).Node))
	}
	if err == nil {
		err = archive.Close()
	}
	return out.Bytes(), err
}

// node builds an element. Its setters return the node, so that calls can be chained.
type node struct{ *binres.Node }

func (n node) child(name string) node {
	child := &binres.Node{Name: name}
	n.Children = append(n.Children, child)
	return node{child}
}

func (n node) set(name string, value binres.Value) node {
	attr := binres.Attr{Name: name, Value: value}
	for _, known := range attributeIDs {
		if known.name == name {
			attr.ID = frameworkAttrs<<16 | uint32(known.id)
		}
	}
	n.Attrs = append(n.Attrs, attr)
	return n
}

func (n node) text(name, text string) node {
	return n.set(name, binres.Value{Type: binres.TypeString, Text: text})
}

// optional sets a text that differs from the attribute's default.
func (n node) optional(name, text, fallback string) node {
	if text == fallback {
		return n
	}
	return n.text(name, text)
}

// number sets a number other than 0.
func (n node) number(name string, value int) node {
	if value == 0 {
		return n
	}
	return n.set(name, binres.Value{Type: binres.TypeFirstInt, Data: uint32(value)})
}

// flag sets a flag that differs from the attribute's default.
func (n node) flag(name string, on, fallback bool) node {
	value := binres.Value{Type: binres.TypeBoolean}
	if on == fallback {
		return n
	} else if on {
		value.Data = ^value.Data
	}
	return n.set(name, value)
}

func manifestNode(pkg *android.Package) node {
	root := node{&binres.Node{Name: "manifest"}}.text("package", pkg.Name).optional("split", pkg.Split, "").
		number("versionCode", int(int32(pkg.VersionCode))).number("versionCodeMajor", int(pkg.VersionCode>>32)).
		optional("versionName", pkg.VersionName, "").optional("sharedUserId", pkg.SharedUserID, "")
	root.child("uses-sdk").number("minSdkVersion", pkg.MinSDK).number("targetSdkVersion", pkg.TargetSDK)
	for _, name := range pkg.UsesPermissions {
		root.child("uses-permission").text("name", name)
	}
	for _, permission := range pkg.Permissions {
		level, _ := parseSymbol(permission.Level, protectionLevels)
		root.child("permission").text("name", permission.Name).number("protectionLevel", level)
	}
	for _, runner := range pkg.Instrumentations {
		root.child("instrumentation").text("name", runner.Name.Class).text("targetPackage", runner.TargetPackage)
	}
	a := &pkg.Application
	app := root.child("application").optional("name", a.Class, "").optional("label", a.Label, "").optional("process", a.Process, pkg.Name).
		flag("enabled", a.Enabled, true).flag("debuggable", a.Debuggable, false).flag("persistent", a.Persistent, false).
		flag("testOnly", a.TestOnly, false).flag("largeHeap", a.LargeHeap, false)
	for _, name := range pkg.Libraries {
		app.child("uses-library").text("name", name)
	}
	for i := range pkg.Activities {
		app.activity(pkg, &pkg.Activities[i])
	}
	for i := range pkg.Services {
		app.component("service", pkg, &pkg.Services[i])
	}
	for i := range pkg.Receivers {
		app.component("receiver", pkg, &pkg.Receivers[i])
	}
	for _, p := range pkg.Providers {
		app.component("provider", pkg, &p.Component).text("authorities", strings.Join(p.Authorities, ";")).number("initOrder", p.InitOrder).
			optional("readPermission", p.ReadPermission, p.Permission).optional("writePermission", p.WritePermission, p.Permission)
	}
	return root
}

func (n node) component(kind string, pkg *android.Package, c *android.Component) node {
	e := n.child(kind).text("name", c.Name.Class).optional("label", c.Label, "").optional("process", c.Process, pkg.Application.Process).
		optional("permission", c.Permission, "").flag("enabled", c.Enabled, true).
		flag("exported", c.Exported, !c.Exported) // Always written, as Android 12 requires.
	for i := range c.Filters {
		e.filter(&c.Filters[i])
	}
	return e
}

func (n node) activity(pkg *android.Package, a *android.Activity) {
	const themeTranslucent = 0x0103000f
	if a.Target != "" {
		n.component("activity-alias", pkg, &a.Component).text("targetActivity", a.Target)
		return
	}
	e := n.component("activity", pkg, &a.Component).optional("taskAffinity", a.TaskAffinity, pkg.Name).
		number("launchMode", int(a.LaunchMode)).number("documentLaunchMode", int(a.DocumentMode)).number("configChanges", int(a.ConfigChanges)).
		flag("noHistory", a.NoHistory, false).flag("allowTaskReparenting", a.AllowTaskReparenting, false).
		flag("alwaysRetainTaskState", a.AlwaysRetainTaskState, false).flag("clearTaskOnLaunch", a.ClearTaskOnLaunch, false).
		flag("finishOnTaskLaunch", a.FinishOnTaskLaunch, false).flag("relinquishTaskIdentity", a.RelinquishTaskIdentity, false).
		flag("excludeFromRecents", a.ExcludeFromRecents, false).flag("stateNotNeeded", a.StateNotNeeded, false)
	if a.Translucent {
		e.set("theme", binres.Value{Type: binres.TypeReference, Data: themeTranslucent})
	}
}

func (n node) filter(f *android.IntentFilter) {
	e := n.child("intent-filter").number("priority", f.Priority)
	each := func(element, attr string, values []string) {
		for _, value := range values {
			e.child(element).text(attr, value)
		}
	}
	each("action", "name", f.Actions)
	each("category", "name", f.Categories)
	each("data", "scheme", f.Schemes)
	each("data", "mimeType", f.Types)
	for _, authority := range f.Authorities {
		e.child("data").text("host", authority.Host).optional("port", strconv.Itoa(authority.Port), "0")
	}
	for _, pattern := range f.Paths {
		e.child("data").text("path"+patternSuffixes[pattern.Kind], pattern.Text)
	}
	for _, pattern := range f.SchemeParts {
		e.child("data").text("ssp"+patternSuffixes[pattern.Kind], pattern.Text)
	}
}
