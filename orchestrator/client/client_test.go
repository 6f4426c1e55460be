package client_test

import (
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
)

func TestNewRefusesBadSettings(t *testing.T) {
	for _, url := range []string{"", "localhost:7420", "127.0.0.1:7420", "ftp://lab", "http://", "http://a b"} {
		wantError(t, errorOf(client.New(client.Config{URL: url})), "is not a controller's URL")
	}
	wantError(t, errorOf(client.New(client.Config{URL: "https://lab", Certificate: []byte("text")})), "not in PEM form")
}

// Find does not connect, so nothing needs to listen at these URLs.
func TestFind(t *testing.T) {
	const homeURL, otherURL = "http://home.invalid", "http://other.invalid"
	dir := home.Dir(t.TempDir())
	check(t, errors.Join(dir.WriteController(homeURL, nil), dir.Write(home.Token, []byte("home-token\n"))))
	for name, c := range map[string]struct {
		config           client.Config
		envURL, envToken string
		want             string
	}{
		"the home":                     {want: homeURL + " home-token"},
		"the home's URL":               {envURL: homeURL + "/", want: homeURL + " home-token"},
		"another URL gets no token":    {envURL: otherURL, want: otherURL + " "},
		"a token from the environment": {envToken: "env", want: homeURL + " env"},
		"a named home beats LAB_URL":   {client.Config{Home: string(dir)}, otherURL, "env", homeURL + " home-token"},
		"a named home's own token":     {client.Config{Home: string(dir)}, homeURL, "env", homeURL + " env"},
		"the fields win":               {client.Config{URL: otherURL, Token: "field"}, homeURL, "env", otherURL + " field"},
	} {
		t.Setenv("LAB_HOME", string(dir))
		t.Setenv("LAB_URL", c.envURL)
		t.Setenv("LAB_TOKEN", c.envToken)
		t.Setenv("LAB_CA_FILE", "")
		found, err := client.Find(c.config)
		check(t, err)
		equal(t, name, found.URL()+" "+found.Token(), c.want)
	}

	t.Setenv("LAB_URL", "")
	if _, err := client.Find(client.Config{Home: t.TempDir()}); !errors.Is(err, client.ErrNoController) {
		t.Errorf("an empty home gave %v", err)
	}
	t.Setenv("LAB_CA_FILE", filepath.Join(t.TempDir(), "absent.pem"))
	wantError(t, errorOf(client.Find(client.Config{})), "LAB_CA_FILE")
}

func TestTLS(t *testing.T) {
	controller := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "{}") }))
	controller.Config.ErrorLog = log.New(io.Discard, "", 0)
	controller.StartTLS()
	defer controller.Close()
	own := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: controller.Certificate().Raw})
	unnamed := strings.Replace(controller.URL, "127.0.0.1", "localhost", 1) // the certificate does not name localhost
	for name, c := range map[string]struct {
		config client.Config
		words  string
	}{
		"its own certificate":       {client.Config{URL: controller.URL, Certificate: own}, ""},
		"its own, at another name":  {client.Config{URL: unnamed, Certificate: own}, ""},
		"a bundle, at another name": {client.Config{URL: unnamed, Certificate: append(own[:len(own):len(own)], own...)}, "is not trusted"},
		"no certificate":            {client.Config{URL: controller.URL}, "set LAB_CA_FILE"},
	} {
		t.Run(name, func(t *testing.T) {
			lab, err := client.New(c.config)
			check(t, err)
			defer lab.Close()
			wantError(t, errorOf(lab.Lab(t.Context())), c.words)
		})
	}
}
