//go:build linux

package e2e

import (
	"context"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

var screenshots = flag.String("screenshots", "", "a directory for pictures of the web page")

// browser is a tab in a Chromium that can resolve no name.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func openBrowser(t *testing.T) browser {
	ctx, cancel := context.WithTimeout(context.Background(), harness.CommandTimeout)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testenv.Tool(t, "chromium")), chromedp.NoSandbox,
		chromedp.WSURLReadTimeout(harness.CommandTimeout), chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return browser{t, ctx}
}

func (b browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	harness.Check(b.t, chromedp.Do(b.ctx, actions...))
}

// await waits until the text of what a selector finds includes some words.
func (b browser) await(selector, words string) {
	b.t.Helper()
	harness.Eventually(b.t, selector+" says "+words, func() bool {
		text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("document.querySelector(`"+selector+"`)?.innerText ?? ''"))
		harness.Check(b.t, err)
		return strings.Contains(text, words)
	})
}

func (b browser) picture(name string) {
	for _, scheme := range []string{"dark", "light"} {
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
		harness.Check(b.t, err)
		if *screenshots != "" {
			png, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			harness.Check(b.t, err)
			harness.Check(b.t, os.WriteFile(filepath.Join(*screenshots, name+"-"+scheme+".png"), png, 0o644))
		}
	}
}

func TestWebPage(t *testing.T) {
	t.Parallel()
	b, r := openBrowser(t), harness.Up(t, "local", "-n", "12")
	r.Lab(t, "install", r.Write(t, "notes.xml", harness.ManifestOf("org.example.notes")), "-d", "dev-2").OK(t)
	b.do(chromedp.EmulateViewport(1280, 800), chromedp.Navigate(r.URL), chromedp.SendKeys("#token", "wrong"+kb.Enter))
	b.await("#error", "not one of this lab's")
	b.do(chromedp.Navigate("about:blank"), chromedp.Navigate(strings.TrimSpace(r.Lab(t, "web").OK(t))))
	b.await("#ready-count", "12 of 12 ready")

	b.do(chromedp.Click(`.icon[title="org.lab.sample/.MainActivity"]`))
	b.await("#launch", "Cold launch in")
	b.await("#launch table", "bind_application")
	b.await("#tasks", "org.lab.sample/.MainActivity")
	b.await("#processes", "system_server")
	b.await("#log", "Displayed org.lab.sample")
	bars, err := chromedp.Run(b.ctx, chromedp.Evaluate[int](`[...document.querySelectorAll('.span-bar')].filter((bar) => bar.offsetWidth > 0).length`))
	harness.Check(t, err)
	if bars != 9 {
		t.Errorf("the waterfall has %d bars", bars)
	}
	b.picture("devices")

	// With the keyboard alone, on an app whose label looks like markup.
	b.do(chromedp.Focus(`.tile[data-name="dev-1"]`), chromedp.KeyEvent(kb.ArrowRight))
	b.await("#device-name", "dev-2")
	b.await("#icons", "Заметки <b>")
	b.do(chromedp.Focus(`.icon[title^="org.example.notes"]`), chromedp.KeyEvent(kb.Enter))
	b.await("#launch", "org.example.notes/.Main")

	r.Lab(t, "up", "-n", "3").OK(t)
	b.await("#ready-count", "3 of 3 ready")

	b.do(chromedp.Click("#tab-loads"), chromedp.SetValue(`[name=seconds]`, "2"), chromedp.Click("#new-load button"))
	b.await("#loads", "done · 40 completed")
	b.await("#report", "Time by percentile")
	b.picture("loads")
}
