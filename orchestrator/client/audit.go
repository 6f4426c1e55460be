package client

import (
	"context"
	"net/url"
	"strconv"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// AuditOptions says which entries of the audit log to get. The zero value gets them all.
type AuditOptions struct {
	// Token, Action and Device each keep only the entries that name that token, action or device.
	Token, Action, Device string
	// Tail, if above 0, skips all but that many of the newest entries that match.
	Tail int
}

// Audit lists who changed what in the lab, oldest first. Only an admin gets the entries about making and revoking tokens.
func (c *Client) Audit(ctx context.Context, options AuditOptions) ([]api.AuditEntry, error) {
	return list[api.AuditEntry](ctx, c, path("audit"), url.Values{
		"token": {options.Token}, "action": {options.Action}, "device": {options.Device}, "tail": {strconv.Itoa(options.Tail)},
	})
}
