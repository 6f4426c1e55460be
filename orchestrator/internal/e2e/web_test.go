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
)

var screenshots = flag.String("screenshots", "", "a directory for pictures of the web page")

// browser is a tab in a Chromium that can resolve no name.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func openBrowser(t *testing.T) browser {
	ctx, cancel := context.WithTimeout(context.Background(), commandTimeout)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testenv.Tool(t, "chromium")), chromedp.NoSandbox,
		chromedp.WSURLReadTimeout(commandTimeout), chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return browser{t, ctx}
}

func (b browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	check(b.t, chromedp.Do(b.ctx, actions...))
}

// await waits until the text of what a selector finds includes some words.
func (b browser) await(selector, words string) {
	b.t.Helper()
	eventually(b.t, selector+" says "+words, func() bool {
		text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("document.querySelector(`"+selector+"`)?.innerText ?? ''"))
		check(b.t, err)
		return strings.Contains(text, words)
	})
}

func (b browser) picture(name string) {
	for _, scheme := range []string{"dark", "light"} {
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
		check(b.t, err)
		if *screenshots != "" {
			png, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			check(b.t, err)
			check(b.t, os.WriteFile(filepath.Join(*screenshots, name+"-"+scheme+".png"), png, 0o644))
		}
	}
}

func TestWebPage(t *testing.T) {
	t.Parallel()
	b, r := openBrowser(t), up(t, "local", "-n", "12")
	r.lab(t, "install", r.write(t, "notes.xml", manifestOf("org.example.notes")), "-d", "dev-2").ok(t)
	b.do(chromedp.EmulateViewport(1280, 800), chromedp.Navigate(r.URL), chromedp.SendKeys("#token", "wrong"+kb.Enter))
	b.await("#error", "not one of this lab's")
	b.do(chromedp.Navigate("about:blank"), chromedp.Navigate(strings.TrimSpace(r.lab(t, "web").ok(t))))
	b.await("#ready-count", "12 of 12 ready")

	b.do(chromedp.Click(`.icon[title="org.lab.sample/.MainActivity"]`))
	b.await("#launch", "Cold launch in")
	b.await("#launch table", "bind_application")
	b.await("#tasks", "org.lab.sample/.MainActivity")
	b.await("#processes", "system_server")
	b.await("#log", "Displayed org.lab.sample")
	bars, err := chromedp.Run(b.ctx, chromedp.Evaluate[int](`[...document.querySelectorAll('.span-bar')].filter((bar) => bar.offsetWidth > 0).length`))
	check(t, err)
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

	r.lab(t, "up", "-n", "3").ok(t)
	b.await("#ready-count", "3 of 3 ready")

	b.do(chromedp.Click("#tab-loads"), chromedp.SetValue(`[name=seconds]`, "2"), chromedp.Click("#new-load button"))
	b.await("#loads", "done · 40 completed")
	b.await("#report", "Time by percentile")
	b.picture("loads")
}
