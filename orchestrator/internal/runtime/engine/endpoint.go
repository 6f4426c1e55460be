package engine

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"

	"github.com/docker/cli/cli/connhelper"
	"github.com/docker/docker/client"
	"github.com/docker/go-connections/tlsconfig"
)

// endpoint is where an engine listens.
type endpoint struct {
	host string
	// origin names the setting that chose the host, for error messages.
	origin string
	tls    *tlsconfig.Options
}

// findEndpoint chooses an engine as the docker command does: by DOCKER_HOST, or else by the current Docker context.
func findEndpoint() (endpoint, error) {
	home, _ := os.UserHomeDir() // without one there are no contexts
	dir := cmp.Or(os.Getenv("DOCKER_CONFIG"), filepath.Join(home, ".docker"))
	if host := os.Getenv("DOCKER_HOST"); host != "" {
		e := endpoint{host: host, origin: " (from DOCKER_HOST)"}
		if verify := os.Getenv("DOCKER_TLS_VERIFY") != ""; verify || os.Getenv("DOCKER_TLS") != "" {
			e.tls = tlsFiles(cmp.Or(os.Getenv("DOCKER_CERT_PATH"), dir), !verify)
		}
		return e, nil
	}
	name := os.Getenv("DOCKER_CONTEXT")
	if name == "" {
		var config struct{ CurrentContext string }
		_ = readJSON(filepath.Join(dir, "config.json"), &config) // docker too carries on without it
		name = config.CurrentContext
	}
	if name == "" || name == "default" {
		return endpoint{host: client.DefaultDockerHost}, nil
	}
	return contextEndpoint(filepath.Join(dir, "contexts"), name)
}

func contextEndpoint(contexts, name string) (endpoint, error) {
	id := fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
	var meta struct {
		Endpoints struct {
			Docker struct {
				Host          string
				SkipTLSVerify bool
			}
		}
	}
	if err := readJSON(filepath.Join(contexts, "meta", id, "meta.json"), &meta); errors.Is(err, fs.ErrNotExist) {
		return endpoint{}, fmt.Errorf("there is no Docker context %q: choose one from `docker context ls`", name)
	} else if err != nil {
		return endpoint{}, fmt.Errorf("cannot read the Docker context %q: %w", name, err)
	}
	docker := meta.Endpoints.Docker
	e := endpoint{host: docker.Host, origin: fmt.Sprintf(" (from the Docker context %q)", name)}
	files := tlsFiles(filepath.Join(contexts, "tls", id, "docker"), docker.SkipTLSVerify)
	if files.CAFile+files.CertFile != "" || docker.SkipTLSVerify {
		e.tls = files
	}
	return e, nil
}

func readJSON[T any](path string, into *T) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, into)
}

func tlsFiles(dir string, skipVerify bool) *tlsconfig.Options {
	present := func(name string) string {
		if _, err := os.Stat(filepath.Join(dir, name)); err != nil {
			return ""
		}
		return filepath.Join(dir, name)
	}
	return &tlsconfig.Options{
		CAFile: present("ca.pem"), CertFile: present("cert.pem"), KeyFile: present("key.pem"),
		InsecureSkipVerify: skipVerify, ExclusiveRootPools: true,
	}
}

func (e endpoint) client() (*client.Client, error) {
	options := []client.Opt{client.WithAPIVersionNegotiation()}
	if e.tls != nil {
		config, err := tlsconfig.Client(*e.tls)
		if err != nil {
			return nil, err
		}
		options = append(options, client.WithHTTPClient(&http.Client{
			Transport: &http.Transport{TLSClientConfig: config}, CheckRedirect: client.CheckRedirect,
		}))
	}
	ssh, err := connhelper.GetConnectionHelper(e.host)
	if err != nil {
		return nil, err
	}
	if ssh != nil {
		return client.NewClientWithOpts(append(options, client.WithHost(ssh.Host), client.WithDialContext(ssh.Dialer))...)
	}
	return client.NewClientWithOpts(append(options, client.WithHost(e.host))...)
}
