//go:build linux

package pm

import (
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

func (p *Command) setGrant(granted bool) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		missing := []string{noPackage, noPermission}
		for option := range c.Flags {
			if option != "--all-permissions" || p.level < android.Android15 {
				c.Unknown(option)
			}
			missing = missing[:1]
		}
		args, err := operands(c, missing...)
		if err != nil {
			return err
		}
		permissions := args[1:]
		if len(permissions) == 0 {
			info, err := installedPackage(c, args[0])
			if err != nil {
				return err
			}
			permissions = info.Runtime
		}
		for _, permission := range permissions {
			if err := shellcmd.InvokeNoResult(c, ipc.SetGrant, ipc.Grant{Package: args[0], Permission: permission, Granted: granted}); err != nil {
				return err
			}
		}
		return nil
	}
}

func resetPermissions(c *shellcmd.Call) error {
	if err := c.CheckEnd(); err != nil {
		return err
	}
	return shellcmd.InvokeNoResult(c, ipc.ResetPermissions, ipc.None{})
}

var permissionFlags = [...]string{"review-required", "revoked-compat", "revoke-when-requested", "user-fixed", "user-set"}

func setPermissionFlags(set bool) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		pkg := c.Operand("permission-flags")
		change := ipc.PermissionFlags{Permission: c.Required(pkg), Set: set}
		if len(c.Args) == 0 {
			return c.Fail(1, "Error: no permission flags specified")
		}
		for _, flag := range c.Args {
			if !slices.Contains(permissionFlags[:], flag) {
				return c.Fail(1, "Error: specified flag %s is not one of [%s]", flag, strings.Join(permissionFlags[:], ", "))
			}
			change.Flags = append(change.Flags, strings.ToUpper(strings.ReplaceAll(flag, "-", "_")))
		}
		return shellcmd.InvokeNoResult(c, ipc.SetPermissionFlags, ipc.PackageValue[ipc.PermissionFlags]{Package: pkg, Value: change})
	}
}

func groupsOf(permissions []ipc.PermissionInfo) (groups []string) {
	for _, permission := range permissions {
		if permission.Group != "" && !slices.Contains(groups, permission.Group) {
			groups = append(groups, permission.Group)
		}
	}
	return groups
}

func listPermissionGroups(c *shellcmd.Call) error {
	permissions, err := shellcmd.InvokeNoArgs(c, ipc.ListPermissions)
	if err != nil {
		return err
	}
	return printAnswer(c, prefixed("permission group:", groupsOf(permissions))...)
}

// permissionListing is what "pm list permissions" was asked for.
type permissionListing struct {
	all []ipc.PermissionInfo
	// groups are those to list, in order. The empty group holds the permissions that have none.
	groups                     []string
	headings, details, summary bool
}

func listPermissions(c *shellcmd.Call) error {
	given := map[string]bool{}
	for option := range c.Flags {
		if !slices.Contains([]string{"-d", "-f", "-g", "-s", "-u"}, option) {
			return printError(c, "Error: Unknown option: %s", option)
		}
		given[option] = true
	}
	all, err := shellcmd.InvokeNoArgs(c, ipc.ListPermissions)
	if err != nil {
		return err
	}
	listing := permissionListing{all: all, headings: given["-g"] || given["-s"], details: given["-f"], summary: given["-s"]}
	if listing.headings {
		listing.groups = append(groupsOf(all), "")
	} else {
		listing.groups = []string{c.Next()}
	}
	if err := c.CheckEnd(); err != nil {
		return err
	}
	switch {
	case given["-d"]:
		listing.print(c, "Dangerous", "dangerous")
		if given["-u"] {
			listing.print(c, "Normal", "normal")
		}
	case given["-u"]:
		listing.print(c, "Dangerous and Normal", "dangerous", "normal")
	default:
		listing.print(c, "All", "dangerous", "normal", "signature")
	}
	return nil
}

func (l *permissionListing) print(c *shellcmd.Call, title string, levels ...string) {
	c.Println(title + " Permissions:\n")
	indent, bullet := "", ""
	if l.details && !l.summary {
		bullet = "+ "
	}
	for i, group := range l.groups {
		if l.headings {
			indent = "  "
			if i > 0 {
				c.Println("")
			}
			l.printHeading(c, bullet, group)
		}
		var names []string
		for _, permission := range l.all {
			if permission.Group != group || !slices.Contains(levels, permission.Level) {
				continue
			}
			names = append(names, permission.Name)
			if !l.summary {
				c.Println(indent + bullet + "permission:" + permission.Name)
			}
			if bullet != "" {
				c.Printf("%s  package:%s\n%[1]s  protectionLevel:%[3]s\n", indent, permission.Package, permission.Level)
			}
		}
		if l.summary {
			c.Println(strings.Join(names, ", "))
		}
	}
}

func (l *permissionListing) printHeading(c *shellcmd.Call, bullet, group string) {
	switch {
	case group == "":
		c.Println(bullet + "ungrouped:")
	case l.summary:
		c.Print(group + ": ")
	case l.details:
		c.Println(bullet + "group:" + group + "\n  package:" + android.FrameworkPackage)
	default:
		c.Println("group:" + group)
	}
}
