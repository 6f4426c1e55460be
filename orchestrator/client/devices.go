package client

import (
	"context"
	"net/url"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Devices lists the devices of a selection, sorted by fleet and number.
func (c *Client) Devices(ctx context.Context, selection api.Selection) ([]api.Device, error) {
	query := url.Values{"device": selection.Devices}
	if selection.Fleet != "" {
		query.Set("fleet", selection.Fleet)
	}
	for key, value := range selection.Labels {
		query.Add("label", key+"="+value)
	}
	return list[api.Device](ctx, c, path("devices"), query)
}

// Device gets one device.
func (c *Client) Device(ctx context.Context, name string) (api.Device, error) {
	return get[api.Device](ctx, c, path("devices", name))
}

// Launch starts an activity. A launch that fails on the device is not an error: see [api.Launch.Result].
func (c *Client) Launch(ctx context.Context, device string, request api.LaunchRequest) (api.Launch, error) {
	return post[api.Launch](ctx, c, path("devices", device, "launches"), request)
}

// Tasks gets a device's back stacks, the front one first.
func (c *Client) Tasks(ctx context.Context, device string) ([]api.Task, error) {
	return get[[]api.Task](ctx, c, path("devices", device, "tasks"))
}

// Processes gets a device's processes.
func (c *Client) Processes(ctx context.Context, device string) ([]api.Process, error) {
	return get[[]api.Process](ctx, c, path("devices", device, "processes"))
}

// Packages gets a device's apps.
func (c *Client) Packages(ctx context.Context, device string) ([]api.Package, error) {
	return get[[]api.Package](ctx, c, path("devices", device, "packages"))
}

// PressKey presses a key, named as in [api.KeyRequest].
func (c *Client) PressKey(ctx context.Context, device, key string) error {
	_, err := post[struct{}](ctx, c, path("devices", device, "keys"), api.KeyRequest{Key: key})
	return err
}
