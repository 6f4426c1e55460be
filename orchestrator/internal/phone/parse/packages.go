package parse

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/link"
)

// App is a package as "dumpsys package" shows it.
type App struct {
	link.Package
	Debuggable bool
	// SharedUID is set if other packages may run under the app's uid.
	SharedUID bool
	// Build changes whenever the app is installed again.
	Build string
}

var (
	packageHeading = regexp.MustCompile(`^Package \[(\S+)\] \(`)
	packageUID     = regexp.MustCompile(`^(?:userId|appId)=(\d+)`)
	packageVersion = regexp.MustCompile(`^versionCode=(\d+)`)
	compilerFilter = regexp.MustCompile(`(?:compilation_filter=|\[status=)([a-z][a-z-]*)[\],]`)
)

// Apps reads the section "Packages:" of "dumpsys package".
func Apps(output string) []App {
	var apps []App
	for line := range lines(section(output, "Packages:")) {
		if name := find(packageHeading, line); name != "" {
			apps = append(apps, App{Package: link.Package{Name: name}})
		}
		if len(apps) == 0 {
			continue
		}
		app := &apps[len(apps)-1]
		switch key, value, _ := strings.Cut(line, "="); key {
		case "userId", "appId":
			app.UID = cmp.Or(app.UID, number(find(packageUID, line)))
		case "sharedUser":
			app.SharedUID = true
		case "versionCode":
			app.VersionCode, _ = strconv.ParseInt(find(packageVersion, line), 10, 64) // 0 stands for unknown
		case "versionName":
			if value != "null" {
				app.VersionName = Name(value)
			}
		case "flags", "pkgFlags":
			app.System = app.System || strings.Contains(value, " SYSTEM ")
			app.Debuggable = app.Debuggable || strings.Contains(value, " DEBUGGABLE ")
		case "codePath", "lastUpdateTime":
			app.Build = Name(app.Build + " " + value)
		}
	}
	return apps
}

// CompilerFilter reads how an app's base APK is compiled, from "dumpsys package PACKAGE". It returns "" if the dump does not say.
func CompilerFilter(output string) string {
	// Android 7 and 8 wrap these lines in the middle of a word.
	return find(compilerFilter, strings.Join(strings.Fields(section(output, "Dexopt state:")), ""))
}

// section returns the lines between a heading and the next one. A heading is not indented, and ends with a colon.
func section(output, heading string) string {
	var body strings.Builder
	inside := false
	for line := range strings.Lines(output) {
		text := strings.TrimRight(line, "\r\n")
		if strings.HasSuffix(text, ":") && text[0] != ' ' {
			inside = text == heading
		} else if inside {
			body.WriteString(line)
		}
	}
	return body.String()
}
