//go:build linux

package screen

import (
	"encoding/xml"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

type dumpedNode struct {
	NAF      string       `xml:"NAF,attr"`
	Index    string       `xml:"index,attr"`
	Text     string       `xml:"text,attr"`
	ID       string       `xml:"resource-id,attr"`
	Class    string       `xml:"class,attr"`
	Bounds   string       `xml:"bounds,attr"`
	Children []dumpedNode `xml:"node"`
}

func (n dumpedNode) String() string {
	text := n.Index + strings.TrimPrefix(n.Class, "android.widget.") + n.Bounds + n.ID + n.NAF
	for _, child := range n.Children {
		text += " (" + child.String() + ")"
	}
	return text
}

func parseDump(t *testing.T, dump string) dumpedNode {
	t.Helper()
	var hierarchy dumpedNode
	if err := xml.Unmarshal([]byte(dump), &hierarchy); err != nil {
		t.Fatalf("%v in %q", err, dump)
	}
	return hierarchy.Children[0]
}

func sceneOf(views ...android.View) ipc.Scene {
	return ipc.Scene{
		Display: android.Configuration{Width: 100, Height: 100, Rotation: 1}, Activity: android.ComponentName{Package: "a.b"},
		Views: append(android.Views{{Bounds: rows(0, 100)}}, views...),
	}
}

func rows(top, bottom int) android.Rect { return android.Rect{Top: top, Right: 100, Bottom: bottom} }

func TestTheDumpHasTheVisibleTree(t *testing.T) {
	scene := sceneOf(
		android.View{Depth: 1, Kind: android.ViewColumn, Bounds: rows(10, 50)},
		android.View{Depth: 2, Kind: android.ViewText, Bounds: rows(0, 10), Text: "scrolled away"},
		android.View{Depth: 2, Kind: android.ViewImage, Bounds: rows(10, 20)},
		android.View{Depth: 2, Kind: android.ViewButton, Bounds: rows(40, 70), ID: "ok", Text: "OK", Flags: android.ViewClickable},
		android.View{Depth: 1, Kind: android.ViewRow, Bounds: rows(50, 60), Flags: android.ViewClickable},
	)
	for compressed, want := range map[bool]string{
		false: "0FrameLayout[0,0][100,100] (0LinearLayout[0,10][100,50] (1ImageView[0,10][100,20]) (2Button[0,40][100,50]a.b:id/ok))" +
			" (1LinearLayout[0,50][100,60]true)",
		true: "0FrameLayout[0,0][100,100] (1Button[0,40][100,50]a.b:id/ok) (2LinearLayout[0,50][100,60]true)",
	} {
		if got := parseDump(t, hierarchyXML(scene, compressed, android.Android9)).String(); got != want {
			t.Errorf("compressed %t:\n got %s\nwant %s", compressed, got, want)
		}
	}
}

func TestLabelsStayText(t *testing.T) {
	for text, want := range map[string]string{
		`"/><node text='&amp;' ]]>`: `"/><node text='&amp;' ]]>`, "店 עברית 🛒": "店 עברית 🛒", "a\tb\r\nc": "a\tb\r\nc",
		"\x00\x1b\x7f\ufffe\uffff": ".....", "\xff\xed\xa0\x80": "\ufffd\ufffd\ufffd\ufffd",
	} {
		view := android.View{Depth: 1, Kind: android.ViewTextField, Flags: android.ViewHint, Bounds: rows(0, 9), ID: text, Text: text, Description: text}
		root := parseDump(t, hierarchyXML(sceneOf(view), false, android.Android16))
		if len(root.Children) != 1 || root.Children[0].Text != want || root.Children[0].ID != "a.b:id/"+want {
			t.Errorf("%q gives %+q", text, root.Children)
		}
	}
}

func TestTheDumpIsShapedLikeAPhones(t *testing.T) {
	phone, err := os.ReadFile(testenv.SharedData(t, "devices/uiautomator/launcher-new.xml"))
	if err != nil {
		t.Fatal(err)
	}
	shape := func(dump string) string {
		start, _, _ := strings.Cut(dump, " bounds=")
		return regexp.MustCompile(`"[^"]*"`).ReplaceAllString(start, `""`)
	}
	if got, want := shape(hierarchyXML(sceneOf(), false, android.Android9)), shape(string(phone)); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}
