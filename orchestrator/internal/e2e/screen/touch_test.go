//go:build linux

package screen

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

// uiNode is a node of "uiautomator dump".
type uiNode struct {
	Text     string   `xml:"text,attr"`
	Package  string   `xml:"package,attr"`
	Bounds   string   `xml:"bounds,attr"`
	Children []uiNode `xml:"node"`
}

func (n uiNode) withText(text string) *uiNode {
	if n.Text == text {
		return &n
	}
	for _, child := range n.Children {
		if found := child.withText(text); found != nil {
			return found
		}
	}
	return nil
}

// awaitText dumps the screen until the package's window shows the text, and returns that text's node.
func awaitText(t *testing.T, w harness.World, pkg, text string) (found *uiNode) {
	t.Helper()
	harness.Eventually(t, fmt.Sprintf("%s shows %q", pkg, text), func() bool {
		var hierarchy uiNode
		dump := w.ADB(t, "shell", "uiautomator dump /sdcard/ui.xml >/dev/null && cat /sdcard/ui.xml")
		if dump.Status != 0 {
			return false // As on Android, there is nothing to dump between two windows.
		}
		harness.Check(t, xml.Unmarshal([]byte(dump.Stdout), &hierarchy))
		found = hierarchy.withText(text)
		return found != nil && found.Package == pkg
	})
	return found
}

func tapNode(t *testing.T, w harness.World, n *uiNode) {
	t.Helper()
	var left, top, right, bottom int
	_, err := fmt.Sscanf(n.Bounds, "[%d,%d][%d,%d]", &left, &top, &right, &bottom)
	harness.Check(t, err)
	w.ADB(t, "shell", "input", "tap", fmt.Sprint((left+right)/2), fmt.Sprint((top+bottom)/2)).Want(t, 0, `\A\s*\z`)
}

func TestATapOnAnIconOpensTheAppAndBackLeavesIt(t *testing.T) {
	const launcher = "org.lab.launcher"
	r := harness.Up(t, "local", "-n", "1")
	openAndLeave := func(t *testing.T, apk, pkg, label string) {
		r.ADB(t, "install", apk).OK(t)
		for _, display := range []string{"wm size reset; settings put system user_rotation 0", "wm size 720x1280; settings put system user_rotation 1"} {
			r.ADB(t, "shell", "settings put system accelerometer_rotation 0; "+display+"; logcat -c").OK(t)
			tapNode(t, r.World, awaitText(t, r.World, launcher, label))
			awaitText(t, r.World, pkg, label)
			r.ADB(t, "shell", "dumpsys activity activities").Want(t, 0, "mResumedActivity: .* "+pkg+"/")
			uid := strings.TrimSpace(r.ADB(t, "shell", "stat -c %u /proc/$(pidof "+launcher+")").OK(t))
			r.ADB(t, "logcat", "-d").Want(t, 0, "START u0 .*cmp="+pkg+"/.* from uid "+uid+"$", "Displayed "+pkg+"/")

			r.ADB(t, "shell", "input keyevent BACK").OK(t)
			awaitText(t, r.World, launcher, label)
		}
	}
	t.Run("built", func(t *testing.T) {
		openAndLeave(t, r.APK(t, "notes", harness.ManifestOf("org.notes"), ""), "org.notes", "Заметки <b>")
	})
	t.Run("real", func(t *testing.T) {
		openAndLeave(t, testenv.SharedData(t, "apks", "contactmanager.apk"), "com.saucelabs.ContactManager", "Contact Manager")
	})
}
