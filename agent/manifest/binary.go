package manifest

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/manifest/internal/binres"
)

func parseBinary(data []byte, table *binres.Table, opts Options) (*App, error) {
	reader := &binaryReader{table: table, themes: map[uint32]bool{}}
	if err := binres.WalkXML(data, reader); err != nil {
		if _, explained := errors.AsType[*Error](err); explained {
			return nil, err
		}
		return nil, damaged(manifestEntry, err)
	}
	if err := reader.finish(); err != nil {
		return nil, err
	}
	return build(reader.root, opts, false)
}

// binaryReader turns compiled elements into a tree, and resolves their references.
type binaryReader struct {
	tree
	table *binres.Table
	// themes caches whether each theme is translucent, by resource id.
	themes map[uint32]bool
}

// Start adds an element, with the attributes that the launch path needs.
func (r *binaryReader) Start(compiled binres.Element) error {
	e := &element{name: compiled.Name, line: compiled.Line, attrs: map[string]attribute{}}
	for _, attr := range compiled.Attrs {
		name := attributeName(attr)
		if name == "" {
			continue
		}
		value, err := r.table.Resolve(attr.Value)
		switch {
		case err != nil:
		case value.Type == binres.TypeNull, value.IsReference() && value.Data == 0:
		case name == "theme":
			var translucent bool
			translucent, err = r.translucent(value.Data)
			e.attrs[translucentAttr] = attribute{text: strconv.FormatBool(translucent)}
		default:
			e.attrs[name] = attributeFrom(value)
		}
		if err != nil {
			return damaged(resourcesEntry, err)
		}
	}
	return r.push(e)
}

// attributeFrom converts a compiled value to the text that a source manifest would have.
func attributeFrom(value binres.Value) attribute {
	switch {
	case value.Type == binres.TypeString:
		return attribute{text: value.Text}
	case value.Type == binres.TypeFloat:
		return attribute{text: strconv.FormatFloat(float64(math.Float32frombits(value.Data)), 'g', -1, 32)}
	case binres.TypeFirstInt <= value.Type && value.Type <= binres.TypeLastInt:
		return attribute{text: strconv.Itoa(int(int32(value.Data)))}
	}
	return attribute{text: fmt.Sprintf("@0x%08x", value.Data), unknown: true}
}

// attributeName returns "" for an attribute that the launch path ignores.
func attributeName(attr binres.Attr) string {
	if attr.ID>>16 == frameworkAttrs {
		for _, known := range attributeIDs {
			if known.id == uint16(attr.ID) {
				return known.name
			}
		}
	}
	if isPlainAttribute(attr.Name) {
		return attr.Name
	}
	return ""
}

// isPlainAttribute reports whether an attribute is written without android:.
func isPlainAttribute(name string) bool { return name == "package" || name == "split" }

// frameworkAttrs is the high half of the framework's attribute ids.
const frameworkAttrs = 0x0101

// attributeIDs holds the low halves of the framework's attribute ids.
var attributeIDs = [...]struct {
	id   uint16
	name string
}{
	{0x000, "theme"}, {0x001, "label"}, {0x003, "name"}, {0x006, "permission"},
	{0x007, "readPermission"}, {0x008, "writePermission"}, {0x009, "protectionLevel"},
	{0x00b, "sharedUserId"}, {0x00d, "persistent"}, {0x00e, "enabled"}, {0x00f, "debuggable"},
	{0x010, "exported"}, {0x011, "process"}, {0x012, "taskAffinity"}, {0x014, "finishOnTaskLaunch"},
	{0x015, "clearTaskOnLaunch"}, {0x016, "stateNotNeeded"}, {0x017, "excludeFromRecents"},
	{0x018, "authorities"}, {0x01a, "initOrder"}, {0x01c, "priority"}, {0x01d, "launchMode"},
	{0x01f, "configChanges"}, {0x021, "targetPackage"}, {0x026, "mimeType"}, {0x027, "scheme"},
	{0x028, "host"}, {0x029, "port"}, {0x02a, "path"}, {0x02b, "pathPrefix"}, {0x02c, "pathPattern"},
	{0x202, "targetActivity"}, {0x203, "alwaysRetainTaskState"}, {0x204, "allowTaskReparenting"},
	{0x20c, "minSdkVersion"}, {0x21b, "versionCode"}, {0x21c, "versionName"}, {0x22d, "noHistory"},
	{0x270, "targetSdkVersion"}, {0x271, "maxSdkVersion"}, {0x272, "testOnly"}, {0x35a, "largeHeap"},
	{0x3e3, "ssp"}, {0x3e4, "sspPrefix"}, {0x3e5, "sspPattern"}, {0x445, "documentLaunchMode"},
	{0x476, "relinquishTaskIdentity"}, {0x576, "versionCodeMajor"},
	{0x28e, "required"}, {0x591, "isSplitRequired"}, {0x64e, "requiredSplitTypes"}, {0x64f, "splitTypes"},
}
