//go:build linux

package system

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/elevate"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const suHelp = `usage: su [WHO [COMMAND...]]

Runs COMMAND, or else a shell, as WHO, or else as root.
WHO is a user, a group and supplementary groups, separated by commas.`

// su is the su of Android's userdebug builds, which has no -c.
func su(c *command.Call) error {
	if !elevate.Allowed(os.Getuid()) {
		return errors.New("not allowed")
	}
	properties, err := sysprop.Load()
	if err != nil {
		return err
	}
	if properties["ro.debuggable"] != "1" {
		c.Errorf("su: inaccessible or not found: a production build has no su (ro.debuggable is not 1)")
		return command.Exit(command.StatusNotFound)
	}
	var who identity
	var args []string
	if len(c.Args) > 0 {
		if c.Args[0] == "--help" || c.Args[0] == "-h" {
			c.Errorf("%s", suHelp)
			return nil
		}
		who, err = parseWho(c.Args[0])
		if err != nil {
			return err
		}
		args = c.Args[1:]
	}
	if os.Getuid() != 0 {
		return rerunAsRoot(c)
	}
	if err := who.assume(); err != nil {
		return err
	}
	return execute(c, args, "failed to exec")
}

// parseWho reads "USER[,GROUP[,GROUP...]]". On Android, users and groups share one table of names.
func parseWho(text string) (identity, error) {
	var ids []int
	for name := range strings.SplitSeq(text, ",") {
		id, err := command.Groups.ID(name)
		if err != nil {
			return identity{}, fmt.Errorf("invalid uid/gid '%s'", name)
		}
		ids = append(ids, id)
	}
	if len(ids) == 1 {
		return identity{uid: ids[0], gid: ids[0]}, nil
	}
	return identity{uid: ids[0], gid: ids[1], groups: ids[2:]}, nil
}
