//go:build linux

package system

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// HandlePrivileged serves a method, on a thread of the pool, and refuses every caller but root, the system and the shell.
func HandlePrivileged[Args, Result any](
	stub *binder.Stub, method binder.Method[Args, Result], serve func(context.Context, Args) (Result, error),
) {
	method.Handle(stub, func(ctx context.Context, args Args) (Result, error) {
		if err := CheckPrivileged(ctx, method.Name); err != nil {
			var none Result
			return none, err
		}
		return serve(ctx, args)
	})
}

// CheckPrivileged returns a Security error that names the operation, unless the caller is root, the system or the shell.
func CheckPrivileged(ctx context.Context, operation string) error {
	if caller := binder.CallerOf(ctx); !android.Privileged(caller.UID) {
		return binder.Errorf(binder.Security,
			"Permission Denial: %s() from pid=%d, uid=%d is for the system and the shell", operation, caller.PID, caller.UID)
	}
	return nil
}
