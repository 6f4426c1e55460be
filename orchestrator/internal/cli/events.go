package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

// When the event stream breaks, `lab events` reconnects at this interval until this timeout has passed.
const (
	reconnectInterval = 250 * time.Millisecond
	reconnectTimeout  = time.Minute
)

func newEventsCommand(c *cli) *cobra.Command {
	var after string
	cmd := &cobra.Command{
		Use:   "events",
		Short: "Follow what happens in the lab",
		Long: `Print a snapshot of the lab, and then each change, until Ctrl-C or the lab's end. If the controller
dies, wait a minute for the next one. With -o json each event is an object on a line of its own.`,
		Example: `  lab events
  lab events -o json | jq 'select(.type == "death")'`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			err := c.followEvents(cmd.Context(), after)
			if cmd.Context().Err() != nil {
				return nil
			}
			return err
		},
	}
	cmd.Flags().StringVar(&after, "after", "", "resume after the event with this `id`")
	return cmd
}

func (c *cli) followEvents(ctx context.Context, after string) error {
	var deadline time.Time
	for {
		received := false
		// Look up the address on every attempt, because a restarted controller may have another port.
		lab, streamErr := c.connect()
		if streamErr == nil {
			for event, err := range lab.Events(ctx, after) {
				streamErr = err
				if err != nil {
					break
				}
				received, after = true, event.ID
				if err := c.printItem(event, linef("%s %-14s %s", event.Time.Local().Format("15:04:05.000"), event.Type, describeEvent(event))); err != nil {
					return err
				}
			}
			lab.Close()
		}
		if streamErr == nil || ctx.Err() != nil || api.CodeOf(streamErr) != "" {
			return streamErr
		}
		if received {
			deadline = time.Now().Add(reconnectTimeout)
			c.progress.Line("Lost the controller; waiting for it to come back")
		}
		if time.Now().After(deadline) {
			return streamErr
		}
		select {
		case <-ctx.Done():
		case <-time.After(reconnectInterval):
		}
	}
}

func describeEvent(e api.Event) string {
	switch {
	case e.Snapshot != nil:
		return describeSnapshot(e.Snapshot)
	case e.Fleet != nil:
		return e.Fleet.Name + ": " + textfmt.Count(e.Fleet.Count, "device")
	case e.Device != nil:
		return strings.TrimSpace(fmt.Sprintf("%s %s  %s", e.Device.Name, e.Device.State, deviceNote(*e.Device)))
	case e.Lease != nil:
		return strings.TrimSpace(fmt.Sprintf("%s of %s on %s  %s", e.Lease.ID, e.Lease.Holder, describeDevices(e.Lease.Devices), e.Message))
	case e.Fault != nil:
		return fmt.Sprintf("%s %s on %s", e.Fault.ID, e.Fault.Kind, describeDevices(e.Fault.Devices))
	case e.Incident != nil:
		return fmt.Sprintf("%s %s (pid %d): %s", e.Incident.Device, e.Incident.Process, e.Incident.PID, e.Incident.Reason)
	case e.Type == api.EventRuntime:
		return cmp.Or(e.Message, "the runtime is back")
	}
	return e.Message
}

func describeSnapshot(s *api.Snapshot) string {
	ready := 0
	for _, device := range s.Devices {
		if device.State == api.StateReady {
			ready++
		}
	}
	return strings.TrimSpace(fmt.Sprintf("%s, %s (%d ready), %s, %s  %s", textfmt.Count(len(s.Fleets), "fleet"), textfmt.Count(len(s.Devices), "device"),
		ready, textfmt.Count(len(s.Leases), "lease"), textfmt.Count(len(s.Faults), "fault"), s.RuntimeError))
}
