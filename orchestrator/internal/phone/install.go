package phone

import (
	"context"
	"io"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/parse"
)

// Feed runs a command with its standard input, as adb's exec service does, and returns what the command printed.
type Feed func(ctx context.Context, command string, stdin io.Reader) (output string, err error)

// APK is one file of an app.
type APK struct {
	Size    int64
	Content io.Reader
}

// cleanUpTimeout bounds a command that tidies up after the caller has given up.
const cleanUpTimeout = 5 * time.Second

var sessionID = regexp.MustCompile(`Success.*\[(\d+)\]`)

// Install installs or replaces an app from its base APK and splits. It keeps the app's data, and writes no file on the device.
func (p *Phone) Install(ctx context.Context, feed Feed, apks ...APK) error {
	out, err := p.run(ctx, installCreate)
	if err != nil {
		return err
	}
	match := sessionID.FindStringSubmatch(out.stdout)
	if match == nil {
		return out.failure("cannot begin the install")
	}
	err = p.fillSession(ctx, feed, match[1], apks)
	if err != nil {
		cleanUp, cancel := context.WithTimeout(context.WithoutCancel(ctx), cleanUpTimeout)
		defer cancel()
		_, _ = p.run(cleanUp, installAbandon, match[1]) // if this fails too, Android expires the session
	}
	return err
}

func (p *Phone) fillSession(ctx context.Context, feed Feed, session string, apks []APK) error {
	for i, apk := range apks {
		command, err := installWrite.fill(strconv.FormatInt(apk.Size, 10), session, strconv.Itoa(i))
		if err != nil {
			return err
		}
		text, err := feed(ctx, command, apk.Content)
		if err != nil {
			return lost(ctx, err)
		}
		if !succeeded(text) {
			return link.Errorf(link.KindFailed, "the device did not take the APK: %s", parse.Quote(text))
		}
	}
	out, err := p.run(ctx, installCommit, session)
	if err == nil && !succeeded(out.text()) {
		return out.failure("the device refused the app")
	}
	return err
}

// Installation returns text that changes whenever the package is installed or updated.
// The text is empty only if the device surely lacks the package, for every user.
func (p *Phone) Installation(ctx context.Context, pkg string) (string, error) {
	app, _, err := p.readApp(ctx, pkg)
	if isNotFound(err) {
		// An empty answer proves nothing, but a list of the other packages does.
		var apps []parse.App
		apps, err = p.readApps(ctx)
		i := slices.IndexFunc(apps, func(app parse.App) bool { return app.Name == pkg })
		if i < 0 {
			return "", err
		}
		app = apps[i]
	}
	if err != nil {
		return "", err
	}
	return strconv.FormatInt(app.VersionCode, 10) + " " + app.Build, nil
}

// Uninstall removes an app and its data. The caller must know that the lab installed the app.
func (p *Phone) Uninstall(ctx context.Context, pkg string) error {
	if _, _, err := p.readApp(ctx, pkg); err != nil {
		return err
	}
	out, err := p.run(ctx, uninstall, pkg)
	if err == nil && !succeeded(out.text()) {
		return out.failure("cannot uninstall " + pkg)
	}
	return err
}
