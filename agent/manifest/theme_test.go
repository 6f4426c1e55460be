package manifest

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest/internal/binres"
)

// The tables of ids and the rule for names are checked against the framework's own resources.
func TestFrameworkIDs(t *testing.T) {
	apk := frameworkAPK(t)
	table := must(binres.ReadTable(entry(must(os.ReadFile(apk)), resourcesEntry), android.SDKVersion))
	framework := &binaryReader{table: table, themes: map[uint32]bool{}}
	app := &binaryReader{themes: map[uint32]bool{}}

	public := regexp.MustCompile(`spec resource (0x\w+) android:(attr|style)/([\w.]+): flags=0x4`)
	attrs, themes := 0, 0
	for _, m := range public.FindAllStringSubmatch(run(t, "aapt", "dump", "resources", apk), -1) {
		id, name := uint32(must(strconv.ParseUint(m[1], 0, 32))), m[3]
		if ours := attributeName(binres.Attr{ID: id}); ours != "" {
			attrs++
			if ours != name {
				t.Errorf("attribute %#x is %s, not %s", id, name, ours)
			}
		}
		if m[2] == "style" && strings.HasPrefix(name, "Theme") {
			themes++
			want := must(framework.translucent(id))
			if byID, byName := must(app.translucent(id)), translucentName("@android:style/"+name); byID != want || byName != want {
				t.Errorf("%s: translucent is %v, but %v by id and %v by name", name, want, byID, byName)
			}
		}
	}
	const newerThanDebians = 2 // requiredSplitTypes and splitTypes came with Android 13.
	if attrs < len(attributeIDs)-newerThanDebians || themes < 100 {
		t.Errorf("checked %d attributes and %d themes", attrs, themes)
	}
}
