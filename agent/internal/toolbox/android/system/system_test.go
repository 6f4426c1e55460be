//go:build linux

package system

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestSuReadsWho(t *testing.T) {
	for text, want := range map[string]string{
		"root":          "{0 0 []} <nil>",
		"u0_a7":         "{10007 10007 []} <nil>",
		"1000,1001":     "{1000 1001 []} <nil>",
		"1000,0,3003,7": "{1000 0 [3003 7]} <nil>",
		"-1":            "{0 0 []} invalid uid/gid '-1'",
		"0,":            "{0 0 []} invalid uid/gid ''",
		"4294967296":    "{0 0 []} invalid uid/gid '4294967296'",
	} {
		if got := fmt.Sprint(parseWho(text)); got != want {
			t.Errorf("%q gave %s, want %s", text, got, want)
		}
	}
}

func TestRunAsTakesOnlyDebuggableApps(t *testing.T) {
	const list = "a.debug 10005 1 /data/user/0/a.debug default none\na.release 10006 0 /data/user/0/a.release default 3003\n" +
		"a.system 1000 1 /data/user/0/a.system platform none\na.short 10007\n"
	for name, want := range map[string]string{
		"a.debug":   "10005 /data/user/0/a.debug <nil>",
		"a.release": "0  package not debuggable: a.release",
		"a.system":  "0  package not an application: a.system",
		"a.short":   "0  unknown package: a.short",
		"a":         "0  unknown package: a",
	} {
		if got := fmt.Sprintln(findDebuggable(list, name)); got != want+"\n" {
			t.Errorf("%s gave %s, want %s", name, got, want)
		}
	}
}

func TestRunAsKnowsOneAndroidUser(t *testing.T) {
	for user, want := range map[string]string{
		"0":  "[id] <nil>",
		"-2": "[] negative user id: -2",
		"10": "[] couldn't stat /data/user/10: No such file or directory",
		"x":  "[] " + errRunAsUsage.Error(),
	} {
		if got := fmt.Sprint(cutUser([]string{"--user", user, "id"})); got != want {
			t.Errorf("%s gave %s, want %s", user, got, want)
		}
	}
}

func TestOnlyTheNewestReportsAreKept(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "files", "bugreports")
	for i := range keptReports + 2 {
		// Pairs of reports ask for one name, as two reports of the same second do.
		file, err := createReport(dir, fmt.Sprint("bugreport-", i/2))
		if err != nil {
			t.Fatal(err)
		}
		_ = file.Close()
		if err := os.Chtimes(file.Name(), time.Time{}, time.Unix(int64(i+1), 0)); err != nil {
			t.Fatal(err)
		}
	}
	entries, _ := os.ReadDir(dir)
	if len(entries) != keptReports || entries[0].Name() != "bugreport-1-2.zip" {
		t.Errorf("kept %v", entries)
	}
}
