// Package testapk assembles the DEX files of a small test APK with Debian's smali.
package testapk

import (
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

var (
	//go:embed testdata/classes.smali
	firstSource string
	//go:embed testdata/classes2.smali
	secondSource string
)

// QuickJava is an environment variable that shortens the start of a Java program that has little to do.
const QuickJava = "JAVA_TOOL_OPTIONS=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"

// Assemble writes classes.dex, of version 039, and classes2.dex, of version 035, into a directory.
func Assemble(t testing.TB, dir string) {
	t.Helper()
	assemble(t, firstSource, "28", filepath.Join(dir, "classes.dex"))
	assemble(t, secondSource, "21", filepath.Join(dir, "classes2.dex"))
}

func assemble(t testing.TB, source, apiLevel, output string) {
	t.Helper()
	// smali wants a file for each class.
	dir := t.TempDir()
	for i, class := range strings.Split(source, "\n.class ")[1:] {
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprint(i, ".smali")), []byte(".class "+class+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	smali := exec.Command(testenv.Tool(t, "smali"), "assemble", "--jobs", "1", "--api", apiLevel, "--output", output, dir)
	smali.Env = append(os.Environ(), QuickJava)
	printed, err := smali.CombinedOutput()
	// smali's exit status is 0 after a syntax error.
	if _, missing := os.Stat(output); err != nil || missing != nil {
		t.Fatalf("smali: %v\n%s", err, printed)
	}
}
