package server

import (
	"context"
	"fmt"
	"net"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// trackGap is the least time between two lists to one tracker, so that a fleet that
// changes all at once makes a few lists and not one per device.
const trackGap = 10 * time.Millisecond

// serialWidth is the column in which `adb devices -l` puts the state.
const serialWidth = 22

type qualifier struct{ name, value string }

// qualifiers are what the long list says of a device, and what -s takes besides its serial.
func qualifiers(view fleet.View) [3]qualifier {
	return [...]qualifier{
		{"product", word(view.Product.Name, "-.")},
		{"model", word(view.Product.Model, "")},
		{"device", word(view.Product.Device, "-.")},
	}
}

// word replaces all but letters, digits and the other characters given.
func word(text, others string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(others, r) {
			return r
		}
		return '_'
	}, text)
}

// formatDevices makes a list that fits in one answer, if need be without its padding.
func formatDevices(views []fleet.View, long bool) (string, error) {
	text := formatLines(views, long, serialWidth)
	if long && len(text) > adbwire.MaxString {
		text = formatLines(views, long, 0)
	}
	if len(text) <= adbwire.MaxString {
		return text, nil
	}
	fix := "use `lab ls`, or take a lease, whose adb address lists only its devices"
	if long {
		fix = "leave out -l, " + fix
	}
	return "", fmt.Errorf("the list of %d devices takes %d bytes, and adb's protocol carries at most %d: %s", len(views), len(text), adbwire.MaxString, fix)
}

func formatLines(views []fleet.View, long bool, width int) string {
	var text strings.Builder
	for _, view := range views {
		if !long {
			text.WriteString(view.Name + "\t" + string(view.ADB) + "\n")
			continue
		}
		fmt.Fprintf(&text, "%-*s %s", width, view.Name, view.ADB)
		for _, q := range qualifiers(view) {
			if q.value != "" {
				text.WriteString(" " + q.name + ":" + q.value)
			}
		}
		fmt.Fprintf(&text, " transport_id:%d\n", view.ID)
	}
	return text.String()
}

// listCache lets all of an endpoint's trackers share the work and the memory of each list.
type listCache struct {
	mu    sync.Mutex
	until <-chan struct{}
	lists map[bool]string
}

// current returns the list with its length, and a channel that closes when it may be out of date.
func (e *endpoint) current(long, fresh bool) (string, <-chan struct{}, error) {
	c := &e.lists
	c.mu.Lock()
	defer c.mu.Unlock()
	if until := e.nextChange(); until != c.until || fresh {
		c.until, c.lists = until, map[bool]string{}
	}
	if c.lists[long] == "" {
		text, err := formatDevices(e.views(), long)
		if err != nil {
			return "", nil, err
		}
		c.lists[long] = adbwire.String(text)
	}
	return c.lists[long], c.until, nil
}

// track sends the list whenever it differs. Nothing queues for a slow reader: when it
// is ready for another list, it gets the latest.
func (e *endpoint) track(ctx context.Context, client net.Conn, long bool) error {
	ctx, cancel := untilHangUp(ctx, client)
	defer cancel()
	for sent := ""; ; {
		list, changed, err := e.current(long, sent == "")
		if err != nil {
			return err
		}
		if sent == "" {
			say(client, adbwire.Okay)
		}
		if list != sent {
			say(client, list)
			sent = list
		}
		time.Sleep(trackGap)
		select {
		case <-changed:
		case <-ctx.Done():
			return nil
		}
	}
}
