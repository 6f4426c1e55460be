package server_test

import (
	"bufio"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// touches holds a good body for each route that acts through the screen.
var touches = map[string]string{
	"taps": `{"x":-5,"y":99999}`, "swipes": `{"from":{"x":1,"y":1},"to":{"x":1,"y":50},"duration_ms":1}`, "text": `{"text":"é %s"}`,
}

func callScreens(c caller) {
	const screen, png = "GET /v1/devices/dev-1/screen", "^.PNG"
	c.want("POST /v1/devices/dev-1/keys", `{"key":"sleep"}`, 204, "")
	response := c.open(screen+"?width=100", "")
	_ = response.Body.Close()
	asleep := response.Header.Get("ETag")
	if response.Header.Get("Content-Type") != "image/png" || response.Header.Get(api.ScreenSizeHeader) != "1080x1920" {
		c.t.Errorf("a screenshot came with %v", response.Header)
	}
	c.want(screen, "", 304, "^$", "If-None-Match", asleep)

	stream := c.open("GET /v1/screens?device=dev-1&device=dev-1", "")
	defer stream.Body.Close()
	lines := bufio.NewScanner(stream.Body)
	version := strings.TrimPrefix(asleep, "W/")
	if !lines.Scan() || lines.Text() != `data: {"device":"dev-1","version":`+version+`}` {
		c.t.Errorf("the stream began with %q, and the ETag is %s", lines.Text(), asleep)
	}
	c.want("POST /v1/devices/dev-1/keys", `{"key":"wakeup"}`, 204, "")
	lines.Scan() // the blank line that ends an event
	if !lines.Scan() || !strings.Contains(lines.Text(), "version") || strings.Contains(lines.Text(), version) {
		c.t.Errorf("after waking, the stream sent %q", lines.Text())
	}
	c.want(screen+"?width=50", "", 200, png, "If-None-Match", asleep)

	c.want(screen+"?width=-1", "", 400, "width")
	c.want("GET /v1/devices/dev-9/screen", "", 404, "dev-9")
	c.want("GET /v1/screens?device=dev-9", "", 404, "dev-9")
	c.want("GET /v1/screens", "", 400, "device=NAME")
	for route, body := range touches {
		c.want("POST /v1/devices/dev-1/"+route, body, 204, "")
		c.want("POST /v1/devices/dev-1/"+route, `{}`, 400, "required")
		c.want("POST /v1/devices/dev-9/"+route, body, 404, "dev-9")
	}
	c.want("POST /v1/devices/dev-1/swipes", `{"from":{"x":1,"y":1},"to":{"x":1,"y":1},"duration_ms":1e30}`, 400, "0 to 10000")
	c.want("POST /v1/devices/dev-1/text", `{"text":"`+strings.Repeat("a", api.MaxTextBytes+1)+`"}`, 400, "1 to 8192")
}

// callScreensOfOthers checks that a caller may look at dev-1, and is refused each touch with that status.
func callScreensOfOthers(c caller, status int) {
	c.want("GET /v1/devices/dev-1/screen?width=50", "", 200, "^.PNG")
	for route, body := range touches {
		c.want("POST /v1/devices/dev-1/"+route, body, status, "")
	}
}
