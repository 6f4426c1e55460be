package fleetfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAttachTakesThePlaceOfCount(t *testing.T) {
	for keys, want := range map[string]string{
		"attach: true": "&{ []}",
		"attach: {server: 'tcp:5038', serials: [0123, 'a:1']}": "&{tcp:5038 [0123 a:1]}",
		"attach: false, count: 2":                              "<nil>",
		"attach: {serials: []}":                                "the list is empty",
		"attach: {serial: A}":                                  "serials",
		"labels: {a: b}":                                       "count",
	} {
		path := filepath.Join(t.TempDir(), "lab.yaml")
		if err := os.WriteFile(path, []byte("version: 1\nfleets: [{name: rack, "+keys+"}]"), 0o644); err != nil {
			t.Fatal(err)
		}
		declaration, err := ReadFile(path)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(declaration.Fleets[0].Spec.Attach)
		}
		if !strings.Contains(got, want) || (err == nil) != strings.ContainsAny(want, "&<") {
			t.Errorf("%s: got %s", keys, got)
		}
	}
}
