package orchestrator_test

import (
	"bufio"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
	"github.com/zygotelab/zygotelab/orchestrator/internal/events"
)

func TestEvents(t *testing.T) {
	lab := controllertest.Start(t, 1)
	c, ctx := lab.Client, t.Context()
	anything := func(api.Event) bool { return true }
	first := await(t, c, "", anything)
	if first.Type != api.EventSnapshot || len(first.Snapshot.Fleets) != 1 || first.Snapshot.Devices[0].State != api.StateReady {
		t.Fatalf("the first event is %+v", first)
	}
	lease := must(c.TakeLease(ctx, api.LeaseRequest{}))(t)
	if resumed := await(t, c, first.ID, anything); resumed.Type != api.EventLease || resumed.Lease.ID != lease.ID || resumed.Lease.ADBServer != "" {
		t.Errorf("the stream resumed with %+v", resumed)
	}

	// This reader takes one event of those after Last-Event-ID, and then nothing.
	conn := must(net.Dial("tcp", strings.TrimPrefix(c.URL(), "http://")))(t)
	defer conn.Close()
	fmt.Fprintf(conn, "GET /v1/events HTTP/1.0\r\nAuthorization: Bearer %s\r\nLast-Event-ID: %s\r\n\r\n", c.Token(), first.ID)
	slow := bufio.NewReader(conn)
	nextData := func() string {
		for {
			if line := must(slow.ReadString('\n'))(t); strings.HasPrefix(line, "data: ") {
				return line
			}
		}
	}
	if data := nextData(); !strings.Contains(data, lease.ID) || strings.Contains(data, `"snapshot"`) {
		t.Errorf("the stream resumed with %s", data)
	}
	// Large events fill the socket's buffers, and small ones then overrun the log.
	for i := range 8 {
		lab.Up(t, api.FleetSpec{Name: "big", ADBReplies: slices.Repeat([]api.ADBReply{{Match: fmt.Sprint(i),
			Stdout: strings.Repeat("x", 64<<10)}}, 20)})
	}
	check(t, c.RemoveFleet(ctx, "big"))
	for range events.Capacity {
		must(c.RenewLease(ctx, lease.ID, api.RenewRequest{}))(t)
	}
	launch(t, c, "dev-1", sample, api.Cold)
	behind := 0
	for !strings.Contains(nextData(), `"type":"snapshot"`) {
		behind++
	}
	if behind >= events.Capacity {
		t.Errorf("%d events were kept for the slow reader", behind)
	}

	last := latestEventID(t, c)
	lab.Restart(t)
	equal(t, "resuming another controller's stream", await(t, lab.Client, last, anything).Type, api.EventSnapshot)
}
