//go:build linux

package shellcmd

import (
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
)

// intentFromURI is Intent.parseUri: a URI to view, or "intent:DATA#Intent;name=value;end".
func (c *Call) intentFromURI(uri string) android.Intent {
	intent := android.Intent{Action: android.ActionView, Data: uri}
	data, fields, found := strings.Cut(uri, "#Intent;")
	data, isIntent := strings.CutPrefix(data, "intent:")
	if !found || !isIntent {
		return intent
	}
	intent.Data = data
	for field := range strings.SplitSeq(fields, ";") {
		name, value, _ := strings.Cut(field, "=")
		value = android.PercentDecode(value)
		switch name {
		case "end":
			return intent
		case "action":
			intent.Action = value
		case "category":
			intent.Categories = append(intent.Categories, value)
		case "type":
			intent.Type = value
		case "package":
			intent.Package = value
		case "component":
			intent.Component = c.Component(value)
		case "launchFlags":
			intent.Flags = c.flagBits(value)
		case "scheme":
			intent.Data = value + ":" + data
		default:
			kind, key, isExtra := strings.Cut(name, ".")
			if !isExtra || len(kind) != 1 {
				c.Reject("Unknown field %s in %s", name, uri)
			}
			putExtra(&intent, android.PercentDecode(key), value)
		}
	}
	c.Reject("No \"end\" in %s", uri)
	return intent
}
