package manifest

import (
	"errors"
	"os"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest/internal/binres"
)

// checkOutcome holds that a file gives a valid package, or an error with Android's code.
func checkOutcome(t *testing.T, app *App, err error) {
	if _, coded := errors.AsType[*Error](err); coded {
		return
	}
	if err == nil {
		err = app.Package.Validate()
	}
	if err != nil {
		t.Fatal(err)
	}
}

// FuzzBinary mutates binary XML and a resource table outside a zip, whose checksums would stop it.
func FuzzBinary(f *testing.F) {
	for _, apk := range [][]byte{buildWithAAPT(f), buildWithAAPT2(f)} {
		f.Add(entry(apk, manifestEntry), entry(apk, resourcesEntry))
	}
	f.Fuzz(func(t *testing.T, manifest, resources []byte) {
		table, _ := binres.ReadTable(resources, android.SDKVersion) // A nil table is worth trying too.
		app, err := parseBinary(manifest, table, Options{})
		checkOutcome(t, app, err)
	})
}

func FuzzParse(f *testing.F) {
	source := must(os.ReadFile(shopManifest))
	f.Add(source)
	f.Add(zipOf(manifestEntry, string(source)))
	f.Add(gradle(`<service android:name="${applicationId}.S" android:label="\u00e9" t:remove="label"/>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		app, err := parse(data, Options{Package: "a.b"})
		checkOutcome(t, app, err)
	})
}
