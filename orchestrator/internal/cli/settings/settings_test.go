package settings

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spf13/pflag"
)

// isolate unsets every setting, and returns a new directory that is both the user's home and the working directory.
func isolate(t *testing.T) string {
	for _, key := range keys {
		t.Setenv(key.Variable(), "")
	}
	dir := t.TempDir()
	t.Setenv(configVariable, "")
	t.Setenv("XDG_CONFIG_HOME", "")
	t.Setenv("HOME", dir)
	t.Chdir(dir)
	return dir
}

func writeConfig(t *testing.T, path, content string) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte("version: 1\n"+content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestAFlagOverridesAVariableWhichOverridesTheFile(t *testing.T) {
	isolate(t)
	writeConfig(t, ".config/zygotelab/config.yaml", "adb_listen: file\nlisten: file\nruntime: file\n")
	t.Setenv("LAB_ADB_LISTEN", "variable")
	t.Setenv("LAB_LISTEN", "variable")
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	for _, key := range keys {
		flags.String(key.Flag(), "", "")
	}
	if err := flags.Parse([]string{"--adb-listen", "flag"}); err != nil {
		t.Fatal(err)
	}
	s, err := Load("", flags)
	if err != nil {
		t.Fatal(err)
	}
	if got := []string{s.Get(ADBListen), s.Get(Listen), s.Get(Runtime), s.Get(URL)}; !slices.Equal(got, []string{"flag", "variable", "file", ""}) {
		t.Errorf("got %q", got)
	}
}

func TestAnotherProcessGetsAbsolutePaths(t *testing.T) {
	dir := isolate(t)
	writeConfig(t, "team/lab.yaml", "home: state\ntls_key: ~/key.pem\ntoken: 0123\n")
	t.Setenv("LAB_TLS_CERT", "cert.pem")
	s, err := Load("team/lab.yaml", new(pflag.FlagSet))
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"LAB_CONFIG=" + dir + "/team/lab.yaml", "LAB_HOME=" + dir + "/team/state", "LAB_TLS_KEY=" + dir + "/key.pem",
		"LAB_TLS_CERT=" + dir + "/cert.pem", "LAB_CA_FILE=", "LAB_TOKEN=0123",
	} {
		if !slices.Contains(s.Environment(), want) {
			t.Errorf("%s is not in %q", want, s.Environment())
		}
	}
}

// Service accounts often have no home directory, or /dev/null for one.
func TestOnlyAConfigFileThatWasNamedMustExist(t *testing.T) {
	for _, home := range []string{isolate(t), "", "/nonexistent", os.DevNull} {
		t.Setenv("HOME", home)
		if _, err := Load("", new(pflag.FlagSet)); err != nil {
			t.Errorf("HOME=%s: %v", home, err)
		}
		if _, err := Load(filepath.Join(home, "absent.yaml"), new(pflag.FlagSet)); err == nil {
			t.Errorf("HOME=%s: a missing file was accepted", home)
		}
	}
}
