//go:build linux

package shellcmd

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
)

// IntentUsage describes what Intent reads.
const IntentUsage = `[-a ACTION] [-d URI] [-t TYPE] [-c CATEGORY]... [-n COMPONENT] [-p PACKAGE] [-f FLAGS]
      [--es|--ez|--ei|--el|--ef|--eu|--ecn|--eia|--ela|--efa|--esa KEY VALUE]... [--esn KEY]...
      [--activity-FLAG]... [--receiver-FLAG]... [URI | PACKAGE | COMPONENT]`

// Intent reads an intent from the remaining arguments. Any other option is passed to
// verbOption, which may be nil, and which reports whether the verb knows the option.
func (c *Call) Intent(verbOption func(option string) bool) android.Intent {
	var intent android.Intent
	for option := range c.Flags {
		if !c.intentOption(&intent, option) && !c.extra(&intent, option) && (verbOption == nil || !verbOption(option)) {
			c.Unknown(option)
		}
	}
	target := c.Next()
	base := android.Intent{Action: android.ActionMain, Categories: []string{android.CategoryLauncher}}
	switch {
	case target == "":
		if intent.FilterEquals(android.Intent{}) {
			c.Reject("No intent supplied")
		}
		return intent
	case strings.Contains(target, ":"):
		base = c.intentFromURI(target)
	case strings.Contains(target, "/"):
		base.Component = c.Component(target)
	default:
		base.Package = target
	}
	return fillIn(intent, base)
}

func (c *Call) intentOption(intent *android.Intent, option string) bool {
	switch option {
	case "-a":
		intent.Action = c.Required(option)
	case "-d":
		intent.Data = c.Required(option)
	case "-t":
		intent.Type = c.Required(option)
	case "-p":
		intent.Package = c.Required(option)
	case "-n":
		intent.Component = c.Component(c.Required(option))
	case "-c":
		if category := c.Required(option); !intent.HasCategory(category) {
			intent.Categories = append(intent.Categories, category)
		}
	case "-f":
		intent.Flags = c.flagBits(c.Required(option))
	default:
		flag := namedFlag(option)
		intent.Flags |= flag
		return flag != 0
	}
	return true
}

func (c *Call) flagBits(text string) android.Flags {
	n, err := strconv.ParseInt(text, 0, 64)
	if err != nil || n < math.MinInt32 || n > math.MaxUint32 {
		c.Reject("For input string: \"%s\"", text)
	}
	return android.Flags(n)
}

// namedFlag returns the flag that an option stands for, or 0.
func namedFlag(option string) android.Flags {
	if name, ok := strings.CutPrefix(option, "--activity-"); ok {
		flag, _ := android.ParseActivityFlags([]string{name}) // An unknown name gives 0.
		return flag
	}
	return map[string]android.Flags{
		"--grant-read-uri-permission": 0x1, "--grant-write-uri-permission": 0x2,
		"--grant-persistable-uri-permission": 0x40, "--grant-prefix-uri-permission": 0x80,
		"--exclude-stopped-packages": android.FlagExcludeStoppedPackages, "--include-stopped-packages": android.FlagIncludeStoppedPackages,
		"--receiver-registered-only": android.FlagReceiverRegisteredOnly, "--receiver-foreground": android.FlagReceiverForeground,
		"--receiver-replace-pending": 0x20000000, "--receiver-no-abort": 0x08000000, "--receiver-include-background": 0x01000000,
	}[option]
}

// extra reads an extra. Its value must be of the option's type, and is carried as text.
func (c *Call) extra(intent *android.Intent, option string) bool {
	var key, value string
	switch option {
	case "--esn":
		key = c.Required(option)
	case "-e", "--es", "--eu", "--esa", "--esal":
		key, value = c.Required(option), c.Required(option)
	case "--ecn":
		key, value = c.Required(option), c.Component(c.Required(option)).String()
	case "--ez", "--ei", "--el", "--ef", "--ed":
		key, value = c.Required(option), c.Typed(option[3], c.Required(option))
	case "--eia", "--eial", "--ela", "--elal", "--efa", "--efal":
		key = c.Required(option)
		items := strings.Split(c.Required(option), ",")
		for i, item := range items {
			items[i] = c.Typed(option[3], item)
		}
		value = strings.Join(items, ",")
	default:
		return false
	}
	putExtra(intent, key, value)
	return true
}

func putExtra(intent *android.Intent, key, value string) {
	if intent.Extras == nil {
		intent.Extras = android.Bundle{}
	}
	intent.Extras[key] = value
}

// Typed checks that text is a boolean (kind z or b), an int (i), a long (l) or a float (f or d).
// It returns a boolean as "true" or "false", an int in decimal, and the others unchanged.
func (c *Call) Typed(kind byte, text string) string {
	var err error
	value := text
	switch kind {
	case 'z', 'b':
		truth, boolErr := strconv.ParseBool(strings.ToLower(text))
		if n, intErr := strconv.ParseInt(text, 0, 32); boolErr != nil {
			truth, err = n != 0, intErr
		}
		value = strconv.FormatBool(truth)
	case 'i':
		var n int64
		n, err = strconv.ParseInt(text, 0, 32)
		value = strconv.FormatInt(n, 10)
	case 'l':
		_, err = strconv.ParseInt(text, 10, 64)
	default:
		_, err = strconv.ParseFloat(text, 64)
	}
	if err != nil {
		c.Reject("For input string: \"%s\"", text)
	}
	return value
}

// fillIn merges base, the intent that the last argument describes, into the intent that the options describe.
func fillIn(intent, base android.Intent) android.Intent {
	if intent.Action == "" && intent.Categories == nil {
		intent.Categories = base.Categories
	}
	if intent.Data == "" && intent.Type == "" {
		intent.Data, intent.Type = base.Data, base.Type
	}
	intent.Action, intent.Package = cmp.Or(intent.Action, base.Action), cmp.Or(intent.Package, base.Package)
	intent.Component = cmp.Or(base.Component, intent.Component)
	intent.Flags |= base.Flags
	for key, value := range base.Extras {
		putExtra(&intent, key, value)
	}
	return intent
}

// intentFromURI is Intent.parseUri: a URI to view, "intent:DATA#Intent;name=value;end",
// or "android-app://PACKAGE/SCHEME/HOST/PATH", which may have the same fields.
func (c *Call) intentFromURI(uri string) android.Intent {
	intent := android.Intent{Action: android.ActionView, Data: uri}
	data, fields, found := strings.Cut(uri, "#Intent;")
	data, isIntent := strings.CutPrefix(data, "intent:")
	link, isAppLink := strings.CutPrefix(data, "android-app://")
	switch {
	case isAppLink && !isIntent:
		intent = appLinkIntent(link)
	case found && isIntent:
		intent.Data = data
	default:
		return intent
	}
	if !found {
		return intent
	}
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
			if isIntent {
				intent.Data = value + ":" + data
			}
		default:
			kind, key, isExtra := strings.Cut(name, ".")
			switch {
			case isExtra && (kind == "S" || kind == "c"):
			case isExtra && kind == "B":
				value = strconv.FormatBool(strings.EqualFold(value, "true"))
			case isExtra && (kind == "b" || kind == "s" || kind == "i"):
				value = c.Typed('i', value)
			case isExtra && (kind == "l" || kind == "f" || kind == "d"):
				value = c.Typed(kind[0], value)
			default:
				c.Reject("Unknown field %s in %s", name, uri)
			}
			putExtra(&intent, android.PercentDecode(key), value)
		}
	}
	c.Reject("No \"end\" in %s", uri)
	return intent
}

// appLinkIntent reads "PACKAGE[/SCHEME[/HOST[/PATH]]]".
func appLinkIntent(link string) android.Intent {
	pkg, rest, _ := strings.Cut(link, "/")
	scheme, rest, _ := strings.Cut(rest, "/")
	switch {
	case scheme == "":
		return android.Intent{Action: android.ActionMain, Package: pkg}
	case rest == "":
		return android.Intent{Action: android.ActionView, Package: pkg, Data: scheme + ":"}
	}
	return android.Intent{Action: android.ActionView, Package: pkg, Data: scheme + "://" + rest}
}
