//go:build linux

package screen

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness/browser"
)

// recordRequests makes the page list its requests in window.requests, each with the ETag of its answer once that has come.
const recordRequests = `{
  window.requests = [];
  const original = fetch;
  window.fetch = async (path, options) => {
    const request = { path, body: options.body ?? '', signal: options.signal };
    requests.push(request);
    const response = await original(path, options);
    request.etag = response.headers.get('ETag') ?? '';
    return response;
  };
  true;
}`

// webPage is the lab's page in a browser.
type webPage struct {
	browser.Tab
	t   *testing.T
	lab harness.Running
}

func (p webPage) signIn(token string) {
	p.Do(chromedp.Navigate("about:blank"), chromedp.Navigate(p.lab.URL+"/#token="+token))
	browser.Evaluate[bool](p.Tab, recordRequests)
	p.Await("#ready-count", "4 of 4 ready")
}

func (p webPage) awaitTop(device, pkg string) {
	p.t.Helper()
	harness.Eventually(p.t, pkg+" is on top", func() bool {
		tasks, err := p.lab.Client.Tasks(p.t.Context(), device)
		harness.Check(p.t, err)
		top := tasks[0].Activities[0]
		return strings.HasPrefix(top.Component, pkg+"/") && top.State == "RESUMED"
	})
}

// awaitPicture waits until an image on the page is the device's present screen.
func (p webPage) awaitPicture(selector, device string) (shot client.Screenshot) {
	p.t.Helper()
	harness.Eventually(p.t, selector+" shows the screen of "+device, func() bool {
		var err error
		shot, err = p.lab.Client.Screenshot(p.t.Context(), device, client.ScreenshotOptions{Width: 1, Known: shot.Version})
		harness.Check(p.t, err)
		return browser.Evaluate[bool](p.Tab, fmt.Sprintf(`{
  const image = document.querySelector(%q), box = image?.getBoundingClientRect();
  requests.some((r) => r.path.includes('/%s/screen') && r.etag?.includes(%q)) && image.naturalWidth > 0 &&
    [image.naturalWidth / image.naturalHeight, box.width / box.height].every((ratio) => Math.abs(ratio - %d / %d) < 0.02);
}`, selector+" img", device, shot.Version, shot.Width, shot.Height))
	})
	return shot
}

// pointOnPage returns where the page shows a pixel of dev-1's screen.
func (p webPage) pointOnPage(x, y int) (left, top float64) {
	shot := p.awaitPicture("#screen", "dev-1")
	box := browser.Evaluate[struct{ X, Y, Width, Height float64 }](p.Tab, `{
  const image = document.querySelector('#screen img');
  image.scrollIntoView({ block: 'center' });
  image.getBoundingClientRect().toJSON();
}`)
	return box.X + box.Width*float64(x)/float64(shot.Width), box.Y + box.Height*float64(y)/float64(shot.Height)
}

// clickIcon clicks where uiautomator says that the launcher has the icon with that label.
func (p webPage) clickIcon(label string) {
	p.t.Helper()
	dump := p.lab.ADB(p.t, "-s", "dev-1", "exec-out", "uiautomator", "dump", "/dev/tty").OK(p.t)
	bounds := regexp.MustCompile(`text="` + label + `"[^>]* bounds="([^"]+)"`).FindStringSubmatch(dump)
	if bounds == nil {
		p.t.Fatalf("no icon %q in %s", label, dump)
	}
	var left, top, right, bottom int
	_, err := fmt.Sscanf(bounds[1], "[%d,%d][%d,%d]", &left, &top, &right, &bottom)
	harness.Check(p.t, err)
	p.Do(chromedp.MouseClickXY(p.pointOnPage((left+right)/2, (top+bottom)/2)))
}

// takeFetches returns the devices whose screens the page has asked for since the last call.
func (p webPage) takeFetches() []string {
	names := browser.Evaluate[[]string](p.Tab, `requests.filter((r) => r.path.includes('/screen?') && !r.taken).map((r) => (r.taken = true) && r.path.split('/')[2])`)
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

// awaitFollowing waits until the page's open streams of screen changes have this query.
func (p webPage) awaitFollowing(query string) {
	p.t.Helper()
	p.AwaitTrue(`requests.filter((r) => r.path.startsWith('v1/screens') && !r.signal.aborted).map((r) => r.path.split('?')[1]).join() === '` + query + `'`)
}

func (p webPage) launchSample(device string) {
	p.lab.Lab(p.t, "launch", harness.Sample, "-d", device).OK(p.t)
}

func TestThePageShowsAndTouchesScreens(t *testing.T) {
	t.Parallel()
	apk := testenv.SharedData(t, "apks", "contactmanager.apk")
	p := webPage{browser.Open(t), t, harness.Up(t, "local", "-n", "4", "--app", apk)}
	p.Do(chromedp.EmulateViewport(1280, 800))
	p.signIn(p.lab.Token)
	p.checkClicks()
	p.checkDragAndTyping()
	p.checkOnlyChangedScreensInViewAreFetched()
	p.checkReadOnly()
}

func (p webPage) checkClicks() {
	const label, app, launcher = "Contact Manager", "com.saucelabs.ContactManager", "org.lab.launcher"
	p.clickIcon(label)
	p.awaitTop("dev-1", app)
	p.awaitPicture("#screen", "dev-1")
	p.Picture("app")
	p.Do(chromedp.Click(`[data-key=back]`))
	p.awaitTop("dev-1", launcher)

	// On its side, at another size, and in a narrow window.
	p.lab.ADB(p.t, "-s", "dev-1", "shell",
		"wm size 900x1400; wm density 280; settings put system accelerometer_rotation 0; settings put system user_rotation 1").OK(p.t)
	p.Do(chromedp.EmulateViewport(420, 800))
	p.Do(chromedp.ScrollIntoView("#screen"))
	p.AwaitTrue(`document.querySelector('#screen img').width > document.querySelector('#screen img').height`)
	p.clickIcon(label)
	p.awaitTop("dev-1", app)
	p.Do(chromedp.Click(`[data-key=home]`))
	p.awaitTop("dev-1", launcher)
	p.Do(chromedp.EmulateViewport(1280, 800))
	p.awaitPicture("#screen", "dev-1")
	p.Picture("rotated")
}

func (p webPage) checkDragAndTyping() {
	x, y := p.pointOnPage(700, 800)
	p.Do(chromedp.MouseEvent(input.DispatchMouseEventTypeMousePressed, x, y, chromedp.ButtonLeft),
		chromedp.MouseEvent(input.DispatchMouseEventTypeMouseReleased, x, 1, chromedp.ButtonLeft), chromedp.KeyEvent("x"+kb.Escape))
	p.AwaitTrue(`requests.some((r) => r.body === '{"key":"4"}' && 'etag' in r) && requests.some((r) => r.body === '{"text":"x"}')`)
	swipe := browser.Evaluate[api.SwipeRequest](p.Tab, `JSON.parse(requests.find((r) => r.path.endsWith('/swipes')).body)`)
	near := func(at api.Point, x, y int) bool { return max(at.X-x, x-at.X, at.Y-y, y-at.Y) <= 4 }
	if !near(swipe.From, 700, 800) || !near(swipe.To, 700, 0) {
		p.t.Errorf("a drag from 700,800 to above the screen became %+v", swipe)
	}
	if problem := browser.Evaluate[string](p.Tab, `document.querySelector('#error').textContent`); problem != "" {
		p.t.Error(problem)
	}
}

// Each step ends by waiting for a later change to be shown, by when a needless request would have been made.
func (p webPage) checkOnlyChangedScreensInViewAreFetched() {
	expectFetches := func(when string, want ...string) {
		p.t.Helper()
		if got := p.takeFetches(); !slices.Equal(got, want) {
			p.t.Errorf("%s, the page fetched the screens of %v, want %v", when, got, want)
		}
	}
	expectFetches("with a grid of numbers", "dev-1")

	// This window has room for one column of screens, and for two rows.
	p.Do(chromedp.EmulateViewport(200, 600), chromedp.Click("#show-wall"))
	p.awaitFollowing("device=dev-1&device=dev-2")
	p.awaitPicture("[data-name=dev-2]", "dev-2")
	p.AwaitTrue(`document.querySelector('[data-name=dev-1] img').naturalWidth`)
	expectFetches("with two screens in view", "dev-1", "dev-2")
	p.launchSample("dev-4")
	p.launchSample("dev-2")
	p.awaitPicture("[data-name=dev-2]", "dev-2")
	expectFetches("after a change in view and one out of view", "dev-2")

	setHidden := func(hidden bool) {
		browser.Evaluate[bool](p.Tab, fmt.Sprintf(
			`Object.defineProperty(document, 'hidden', { value: %t, configurable: true }).dispatchEvent(new Event('visibilitychange'))`, hidden))
	}
	setHidden(true)
	p.awaitFollowing("")
	harness.Check(p.t, p.lab.Client.PressKey(p.t.Context(), "dev-2", "home"))
	p.awaitTop("dev-2", "org.lab.launcher")
	expectFetches("while hidden")
	setHidden(false)
	p.awaitPicture("[data-name=dev-2]", "dev-2")
	expectFetches("when shown again", "dev-2")

	p.Do(chromedp.Focus(`.tile[data-name="dev-1"]`), chromedp.KeyEvent(kb.End))
	p.awaitPicture("[data-name=dev-4]", "dev-4")
	p.Do(chromedp.EmulateViewport(1280, 800), chromedp.Click("#show-wall"))
}

func (p webPage) checkReadOnly() {
	token, err := p.lab.Client.CreateToken(p.t.Context(), api.TokenRequest{Name: "guest", Role: api.RoleReadOnly})
	harness.Check(p.t, err)
	p.signIn(token.Secret)
	p.Await("#screen-hint", "may look, and not touch")
	p.launchSample("dev-1")
	p.Do(chromedp.MouseClickXY(p.pointOnPage(100, 100)), chromedp.KeyEvent(kb.Escape))
	if browser.Evaluate[bool](p.Tab, `requests.some((r) => r.body) || document.querySelector('[data-key]:enabled') !== null`) {
		p.t.Error("the page lets a read-only token try to touch")
	}
	guest, err := client.New(client.Config{URL: p.lab.URL, Token: token.Secret})
	harness.Check(p.t, err)
	defer guest.Close()
	for _, err := range []error{
		guest.Tap(p.t.Context(), "dev-1", api.Point{}), guest.Swipe(p.t.Context(), "dev-1", api.SwipeRequest{}), guest.TypeText(p.t.Context(), "dev-1", "a"),
	} {
		if api.CodeOf(err) != api.CodeForbidden {
			p.t.Errorf("a read-only token's touch got %v", err)
		}
	}
	for change, err := range guest.ScreenChanges(p.t.Context(), "dev-1") {
		if err != nil || change.Version == "" {
			p.t.Errorf("a read-only token followed a screen, and got %+v, %v", change, err)
		}
		break
	}
}
