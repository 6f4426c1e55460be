package orchestrator_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

func repeatNumbered(format string, count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format+"\n", i)
	}
	return text.String()
}

// The manifest, the list of icons, the published providers and the process's profile are each over the 1 MiB
// of an app's Binder calls, and the replies are over the limit of an ordinary request's body.
func TestAppsAndFleetsNearTheirLimitsWork(t *testing.T) {
	t.Parallel()
	lab := controllertest.Start(t, 0)
	c, ctx := lab.Client, t.Context()
	pkg := "com.example." + strings.Repeat("large", 40)
	components := repeatNumbered(`<activity android:name=".A%d" android:exported="true"><intent-filter>
<action android:name="android.intent.action.MAIN"/><category android:name="android.intent.category.LAUNCHER"/>
</intent-filter></activity>`, 2399) + repeatNumbered(`<provider android:name=".P%[1]d" android:authorities="p%[1]d"/>`, 2600)
	manifest := strings.Replace(manifestOf(pkg), "</application>", components+"</application>", 1)
	app := api.AppRef{
		Digest:  must(c.UploadApp(ctx, strings.NewReader(manifest), client.UploadOptions{}))(t).Digest,
		Profile: "version: 1\ntests:\n" + repeatNumbered("  - {class: .Test, name: test%d}", 5000),
	}
	dev := api.FleetSpec{Name: "dev", Count: 1, Apps: []api.AppRef{app}, Timeouts: map[string]api.Millis{"attach": 60_000}}
	for i := range 65 {
		dev.ADBReplies = append(dev.ADBReplies, api.ADBReply{Match: fmt.Sprint("reply", i), Stdout: strings.Repeat("x", 64<<10)})
	}
	lab.Up(t, dev)
	icons := 0
	for _, p := range must(c.Packages(ctx, "dev-1"))(t) {
		if p.Name == pkg {
			icons = len(p.Icons)
		}
	}
	equal(t, "icons", icons, 2400)
	launch(t, c, "dev-1", pkg+"/.A7", api.Cold)
}
