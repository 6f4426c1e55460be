//go:build linux

package harness

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

// ManifestOf declares an app with an icon, a test runner and a runtime permission.
func ManifestOf(pkg string) string {
	return `<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="` + pkg + `" android:versionCode="3" android:versionName="1.2">
<uses-sdk android:minSdkVersion="21" android:targetSdkVersion="28"/>
<uses-permission android:name="android.permission.CAMERA"/><uses-permission android:name="android.permission.INTERNET"/>
<instrumentation android:name=".Runner" android:targetPackage="` + pkg + `"/>
<application android:label="Заметки &lt;b&gt;"><activity android:name=".Main" android:exported="true"><intent-filter>
<action android:name="android.intent.action.MAIN"/><category android:name="android.intent.category.LAUNCHER"/>
</intent-filter></activity><activity android:name=".Private"/></application></manifest>`
}

// APK has aapt build a manifest, with a behaviour profile if one is given, and returns the file's name.
// Files that were written under NAME/res become the APK's resources.
func (w World) APK(t testing.TB, name, manifest, profile string) string {
	t.Helper()
	const framework = "/usr/share/android-framework-res/framework-res.apk"
	if _, err := os.Stat(framework); err != nil {
		testenv.Missing(t, "android-framework-res")
	}
	args := []string{"package", "-f", "-M", w.Write(t, name+"/AndroidManifest.xml", manifest), "-I", framework, "-F", name + ".apk"}
	if _, err := os.Stat(filepath.Join(w.Dir, name, "res")); err == nil {
		args = append(args, "-S", name+"/res")
	}
	if profile != "" {
		args = append(args, "-A", filepath.Dir(w.Write(t, name+"/assets/lab-profile.yaml", profile)))
	}
	w.Exec(t, testenv.Tool(t, "aapt"), args...).OK(t)
	return name + ".apk"
}
