//go:build linux

// Package browser drives the web page in Chromium, for the end-to-end tests.
package browser

import (
	"context"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

var screenshots = flag.String("screenshots", "", "a directory for pictures of the web page")

// Tab is a tab in a Chromium that can resolve no name.
type Tab struct {
	t   *testing.T
	ctx context.Context
}

// Open starts a Chromium, which the test's end stops.
func Open(t *testing.T) Tab {
	ctx, cancel := context.WithTimeout(context.Background(), 2*harness.CommandTimeout)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Tool(t, "chromium")), chromedp.NoSandbox, chromedp.WSURLReadTimeout(harness.CommandTimeout),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return Tab{t, ctx}
}

// Do runs actions that must succeed.
func (b Tab) Do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	harness.Check(b.t, chromedp.Do(b.ctx, actions...))
}

// Evaluate returns the value of a JavaScript expression.
func Evaluate[T any](b Tab, expression string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression))
	harness.Check(b.t, err)
	return value
}

// Await waits until the text of what a selector finds includes some words.
func (b Tab) Await(selector, words string) {
	b.t.Helper()
	harness.Eventually(b.t, selector+" says "+words, func() bool {
		return strings.Contains(Evaluate[string](b, "document.querySelector(`"+selector+"`)?.innerText ?? ''"), words)
	})
}

// AwaitTrue waits until a JavaScript expression holds.
func (b Tab) AwaitTrue(expression string) {
	b.t.Helper()
	harness.Eventually(b.t, expression, func() bool { return Evaluate[bool](b, "Boolean("+expression+")") })
}

// Picture shows the page in both colour schemes, and saves each if the flag -screenshots names a directory.
func (b Tab) Picture(name string) {
	for _, scheme := range []string{"dark", "light"} {
		features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features})
		harness.Check(b.t, err)
		if *screenshots != "" {
			png, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			harness.Check(b.t, err)
			harness.Check(b.t, os.WriteFile(filepath.Join(*screenshots, name+"-"+scheme+".png"), png, 0o644))
		}
	}
}
