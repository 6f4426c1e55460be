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

// minTrackInterval is the least time between two lists sent to a track-devices client, so that
// a fleet whose devices all change at once causes a few lists and not one per device.
const minTrackInterval = 10 * time.Millisecond

// serialWidth is the column in which `adb devices -l` puts the state.
const serialWidth = 22

// qualifier is a NAME:VALUE pair such as "model:Pixel_3a".
type qualifier struct{ name, value string }

// qualifiers returns the pairs that `adb devices -l` prints for a device. `adb -s` accepts each in place of the serial.
func qualifiers(view fleet.View) [3]qualifier {
	return [...]qualifier{
		{"product", sanitize(view.Product.Name, "-.")},
		{"model", sanitize(view.Product.Model, "")},
		{"device", sanitize(view.Product.Device, "-.")},
	}
}

// sanitize replaces with "_" every character that is not a letter, a digit or in others.
func sanitize(text, others string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(others, r) {
			return r
		}
		return '_'
	}, text)
}

// formatDevices returns the text of `adb devices`, or of `adb devices -l` if long is set.
// If a long list is over the protocol's size limit, formatDevices tries again without padding.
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
	return "", fmt.Errorf("the list of %d devices takes %d bytes, and adb's protocol carries at most %d: %s",
		len(views), len(text), adbwire.MaxString, fix)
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

// listCache lets an endpoint's track-devices clients share the work and the memory of each device list.
type listCache struct {
	mu sync.Mutex
	// changed is closed when the cached lists may be out of date.
	changed <-chan struct{}
	// lists holds the long list under true, and the short list under false.
	lists map[bool]string
}

// cachedList returns the device list with its length prefix, and a channel that is closed
// when the list may be out of date. If refresh is set, the list is formatted anew.
func (e *endpoint) cachedList(long, refresh bool) (string, <-chan struct{}, error) {
	c := &e.lists
	c.mu.Lock()
	defer c.mu.Unlock()
	if changed := e.nextChange(); changed != c.changed || refresh {
		c.changed, c.lists = changed, map[bool]string{}
	}
	if c.lists[long] == "" {
		text, err := formatDevices(e.views(), long)
		if err != nil {
			return "", nil, err
		}
		c.lists[long] = adbwire.String(text)
	}
	return c.lists[long], c.changed, nil
}

// track serves track-devices: it sends the device list, and sends it again whenever it has changed.
// Lists do not queue for a slow client, which gets the latest when it is ready for another.
func (e *endpoint) track(ctx context.Context, client net.Conn, long bool) error {
	ctx, cancel := untilHangUp(ctx, client)
	defer cancel()
	for sent := ""; ; {
		list, changed, err := e.cachedList(long, sent == "")
		if err != nil {
			return err
		}
		if sent == "" {
			writeText(client, adbwire.Okay)
		}
		if list != sent {
			writeText(client, list)
			sent = list
		}
		time.Sleep(minTrackInterval)
		select {
		case <-changed:
		case <-ctx.Done():
			return nil
		}
	}
}
