package engine

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"github.com/docker/docker/client"
	"os"
	"path/filepath"
	"testing"
)

// clearEnvironment hides the user's Docker settings, and returns an empty directory for the test's own.
func clearEnvironment(t *testing.T) string {
	for _, name := range []string{"DOCKER_HOST", "DOCKER_CONTEXT", "DOCKER_TLS", "DOCKER_TLS_VERIFY", "DOCKER_CERT_PATH"} {
		t.Setenv(name, "")
	}
	dir := t.TempDir()
	t.Setenv("DOCKER_CONFIG", dir)
	return dir
}

// TestFindEndpoint only chooses addresses, and connects to none.
func TestFindEndpoint(t *testing.T) {
	dir := clearEnvironment(t)
	write := func(path, text string) {
		path = filepath.Join(dir, path)
		check(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)))
	}
	contextFile := func(name string) string {
		return fmt.Sprintf("contexts/meta/%x/meta.json", sha256.Sum256([]byte(name)))
	}
	expect := func(host, remoteHost string, tls bool) {
		t.Helper()
		at, err := findEndpoint()
		if err != nil || at.host != host || (at.tls != nil) != tls || (&Engine{endpoint: at}).RemoteHost() != remoteHost {
			t.Errorf("got %+v, %v; want %s", at, err, host)
		}
	}
	expect(client.DefaultDockerHost, "", false)

	write("config.json", `{"currentContext":"work"}`)
	_, err := findEndpoint()
	expectError(t, err, false, `there is no Docker context "work"`)
	write(contextFile("work"), `{"Endpoints":{"docker":{"Host":"ssh://me@work.invalid"}}}`)
	expect("ssh://me@work.invalid", "work.invalid", false)

	t.Setenv("DOCKER_CONTEXT", "damaged")
	write(contextFile("damaged"), "{")
	_, err = findEndpoint()
	expectError(t, err, false, `cannot read the Docker context "damaged"`)

	t.Setenv("DOCKER_HOST", "tcp://127.0.0.1:2376")
	t.Setenv("DOCKER_TLS_VERIFY", "1")
	expect("tcp://127.0.0.1:2376", "", true)
}
