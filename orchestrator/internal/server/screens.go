package server

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

const pngType = "image/png"

type screenQuery struct {
	Named
	Width       int    `query:"width" minimum:"0" maximum:"16384" doc:"Scale a wider picture down to this many pixels. 0 is the screen's own width."`
	IfNoneMatch string `header:"If-None-Match" doc:"The ETag of an earlier screenshot. If the screen has not changed since, the answer is 304."`
}

type screenResponse struct {
	Status       int
	ContentType  string `header:"Content-Type" doc:"Always image/png."`
	CacheControl string `header:"Cache-Control" doc:"Always no-store."`
	ETag         string `header:"ETag" doc:"The version of what the screen shows."`
	Size         string `header:"Lab-Screen-Size" doc:"The screen's size before scaling, such as 1080x1920. Taps and swipes are in these pixels."`
	Body         []byte
}

type screensQuery struct {
	Devices []string `query:"device,explode" doc:"A device's name. Repeat it for several, up to 500."`
}

func (s *Server) addScreenRoutes() {
	op := s.operation(route{method: http.MethodGet, path: "/v1/devices/{name}/screen", id: "get-screenshot",
		summary: "Get what a device shows, as a PNG", role: api.RoleReadOnly, limiter: newLimiter("screenshots", api.MaxScreenshots)})
	op.Responses["200"] = &huma.Response{Description: "The picture", Content: map[string]*huma.MediaType{pngType: {Schema: &huma.Schema{}}}}
	op.Responses["304"] = &huma.Response{Description: "The screen has not changed"}
	renders := newRenderQueue(api.MaxRenders)
	register(s, op, func(ctx context.Context, actor fleet.Actor, in *screenQuery) (*screenResponse, error) {
		done, err := renders.wait(ctx, in.Name)
		if err != nil {
			return nil, err
		}
		defer done()
		return s.screenshot(ctx, actor, in)
	})

	// The empty actor holds no lease, so following a screen renews none.
	screens := newScreenWatcher(func(name string) (fleet.Screen, error) { return s.Fleet.Screen(fleet.Actor{}, name) })
	handleStream(s, route{method: http.MethodGet, path: "/v1/screens", id: "follow-screens",
		summary: "Follow the changes of some devices' screens", role: api.RoleReadOnly},
		func(ctx context.Context, _ fleet.Actor, in *screensQuery, send func(...api.ScreenChange) error) error {
			names := slices.Compact(slices.Sorted(slices.Values(in.Devices)))
			if len(names) == 0 || len(names) > api.MaxFollowedScreens {
				return api.Errorf(api.CodeInvalid, "%d devices are named: name 1 to %d, each as device=NAME", len(names), api.MaxFollowedScreens)
			}
			if _, err := s.Fleet.Devices(fleet.Actor{}, api.Selection{Devices: names}); err != nil {
				return err
			}
			return screens.follow(ctx, names, send)
		})

	handleTouch(s, "taps", "tap", "Tap the screen", func(ctx context.Context, screen fleet.Touchscreen, at api.Point) error {
		return screen.Tap(ctx, link.Point(at))
	}, nil)
	handleTouch(s, "swipes", "swipe", "Drag a finger across the screen", swipe, checkSwipe)
	handleTouch(s, "text", "type-text", "Type into the focused text field", func(ctx context.Context, screen fleet.Touchscreen, in api.TextRequest) error {
		return screen.TypeText(ctx, in.Text)
	}, checkText)
}

func (s *Server) screenshot(ctx context.Context, actor fleet.Actor, in *screenQuery) (*screenResponse, error) {
	screen, err := s.Fleet.Screen(actor, in.Name)
	if err != nil {
		return nil, err
	}
	known := versionInETags(in.IfNoneMatch)
	picture, err := screen.Screenshot(ctx, link.ScreenshotRequest{MaxWidth: in.Width, Known: known})
	if err != nil {
		return nil, err
	}
	response := &screenResponse{
		Status: http.StatusOK, ContentType: pngType, CacheControl: "no-store", Body: picture.PNG,
		// The tag is weak, since the status bar's clock moves within one version.
		ETag: fmt.Sprintf(`W/"%d"`, picture.Version), Size: fmt.Sprintf("%dx%d", picture.Width, picture.Height),
	}
	if known != 0 && picture.Version == known {
		response.Status, response.Body = http.StatusNotModified, nil
	}
	return response, nil
}

// versionInETags returns the version in the last tag of an If-None-Match header, or 0.
func versionInETags(header string) uint64 {
	last := strings.TrimSpace(header[strings.LastIndex(header, ",")+1:])
	version, err := strconv.ParseUint(strings.Trim(strings.TrimPrefix(last, "W/"), `"`), 10, 64)
	if err != nil {
		return 0
	}
	return version
}

// handleTouch adds a route that acts through a device's screen. check, which may be nil, runs before the device counts as used.
func handleTouch[In any](s *Server, what, id, summary string, act func(context.Context, fleet.Touchscreen, In) error, check func(In) error) {
	handleAction(s, route{method: http.MethodPost, path: "/v1/devices/{name}/" + what, id: id, summary: summary, role: api.RoleUser},
		func(ctx context.Context, actor fleet.Actor, in *namedBody[In]) error {
			if check != nil {
				if err := check(in.Body); err != nil {
					return err
				}
			}
			return s.Fleet.Touch(actor, in.Name, func(screen fleet.Touchscreen) error { return act(ctx, screen, in.Body) })
		})
}

func swipe(ctx context.Context, screen fleet.Touchscreen, in api.SwipeRequest) error {
	duration := cmp.Or(in.Duration.Duration(), api.DefaultSwipeDuration)
	return screen.Swipe(ctx, link.SwipeRequest{From: link.Point(in.From), To: link.Point(in.To), Duration: duration})
}

func checkSwipe(in api.SwipeRequest) error {
	limit := api.MaxSwipeDuration.Milliseconds()
	if in.Duration < 0 || in.Duration > api.Millis(limit) {
		return api.Errorf(api.CodeInvalid, "duration_ms is %v: use 0 to %d", float64(in.Duration), limit)
	}
	return nil
}

func checkText(in api.TextRequest) error {
	if in.Text == "" || len(in.Text) > api.MaxTextBytes {
		return api.Errorf(api.CodeInvalid, "the text has %d bytes: send 1 to %d at a time", len(in.Text), api.MaxTextBytes)
	}
	return nil
}
