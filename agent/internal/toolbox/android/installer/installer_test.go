//go:build linux

package installer_test

import (
	"fmt"
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/internal/devicetest"
)

func manifest(attributes, components string) []byte {
	return fmt.Appendf(nil, `<manifest xmlns:android="http://schemas.android.com/apk/res/android" %s>
		<application>%s</application></manifest>`, attributes, components)
}

// TestInstalls runs the steps in order on one device.
func TestInstalls(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{})
	const app = `package="org.app" android:versionCode=`
	runSteps(t, d, map[string][]byte{
		"v1":      manifest(app+`"1"`, ""),
		"v2":      manifest(app+`"2"`, ""),
		"feature": manifest(app+`"2" split="feature"`, `<service android:name=".Extra"/>`),
		"other":   manifest(`package="org.other" android:versionCode="2" split="x"`, ""),
		"text":    []byte("not an app"),
	}, []step{
		{"pm install v1", "Success\n", 0},
		{"pm install -R v1", "Failure [INSTALL_FAILED_ALREADY_EXISTS", 1},
		{"cmd package install -r -S $(wc -c <v2) <v2 && pm list packages -3 --show-versioncode", "package:org.app versionCode:2\n", 0},
		{"pm install v1", "Failure [INSTALL_FAILED_VERSION_DOWNGRADE", 1},
		{"pm install feature v2 && pm path org.app", "/split_feature.apk\n", 0},
		{"pm query-services --components -n org.app/.Extra", "org.app/.Extra\n", 0},
		{"pm install feature", "must include a base package]", 1},
		{"pm install v2 other", "package org.other inconsistent with org.app]", 1},
		{"pm install v1 feature", "version code 2 inconsistent with 1]", 1},
		{"pm install text", "Failure [INSTALL_PARSE_FAILED_NOT_APK", 1},
		{"pm install missing", "Error: Can't open file: missing (No such file or directory)", 255},
		{"pm install .", "(Not a regular file)", 255},
		{"pm install <v1", "must either specify a package size or an APK file", 1},
		{"pm install -S 20 <text", "the stream ended after 10 of 20 bytes]", 1},
		{"pm install -S 999999999999", "the file is too large", 1},
		{"pm install -S 0", "Size must be positive", 255},
		{"pm install --fast v1", "Unknown option --fast", 255},
		{session("-d", "pm install-write -S $(wc -c <v1) $id base - <v1 && pm install-commit $id && pm dump org.app"), "versionCode=1 ", 0},
		{session("", "pm install-commit $id"), "No packages staged]", 1},
		{session("", "pm install-write $id ../x v1; pm install-abandon $id"), "Invalid name: ../x", 0},
		{session("", "pm install-abandon $id; pm install-commit $id"), "Caller has no access to session", 255},
		// An install removes a session that is over an hour old, and the file of an installer that no longer runs.
		{session("", "cd "+ipc.StagingDir+"; touch -d @0 vmdl$id.tmp; touch pm-4000000-0.apk; pm install /data/local/tmp/v2"), "Success\n", 0},
	})
}
