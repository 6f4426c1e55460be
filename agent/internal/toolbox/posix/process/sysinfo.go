//go:build linux

package process

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func date(c *command.Call) (err error) {
	when, zone := time.Now(), time.Local
	if c.Has("u") {
		zone = time.UTC
	}
	if c.Has("d") {
		when, err = command.ParseTime(c.Value("d", ""), zone)
		if err != nil {
			return err
		}
	}
	format, isFormat := strings.CutPrefix(cmp.Or(strings.Join(c.Args, ""), "+%a %b %e %H:%M:%S %Z %Y"), "+")
	if !isFormat {
		return command.WithSubject("cannot set date", unix.EPERM) // A device shares the host's clock.
	}
	text, err := command.Strftime(format, when.In(zone))
	if err == nil {
		c.Println(text)
	}
	return err
}

func hostname(c *command.Call) error {
	name, err := os.Hostname()
	if c.Has("s") {
		name, _, _ = strings.Cut(name, ".")
	}
	c.Println(name)
	return err
}

// getenforce prints the mode in which SELinux denies nothing, since a device has no policy.
func getenforce(c *command.Call) error {
	c.Println("Permissive")
	return nil
}

func tty(c *command.Call) error {
	fd := int(c.Std.In.Fd())
	name, err := os.Readlink("/proc/self/fd/" + strconv.Itoa(fd))
	if err != nil || !term.IsTerminal(fd) {
		name, c.Status = "not a tty", 1
	}
	if !c.Has("s") {
		c.Println(name)
	}
	return nil
}

func whoami(c *command.Call) error {
	c.Println(command.Users.Name(os.Geteuid()))
	return nil
}

func id(c *command.Call) error {
	if err := c.Refuse("without -G, -g or -u", "n", "r"); err != nil && !c.Has("G", "g", "u") {
		return err
	}
	uid, gid := os.Geteuid(), os.Getegid()
	if c.Has("r") {
		uid, gid = os.Getuid(), os.Getgid()
	}
	others, err := os.Getgroups()
	if err != nil {
		return err
	}
	groups := append([]int{gid}, slices.DeleteFunc(others, func(other int) bool { return other == gid })...)
	list := func(accounts command.Accounts, separator string, ids ...int) string {
		words := make([]string, len(ids))
		for i, id := range ids {
			switch {
			case !c.Has("u", "g", "G"):
				words[i] = fmt.Sprintf("%d(%s)", id, accounts.Name(id))
			case c.Has("n"):
				words[i] = accounts.Name(id)
			default:
				words[i] = strconv.Itoa(id)
			}
		}
		return strings.Join(words, separator)
	}
	user, group := list(command.Users, "", uid), list(command.Groups, "", groups[0])
	c.Println(map[string]string{
		"u": user, "g": group, "G": list(command.Groups, " ", groups...),
		"": "uid=" + user + " gid=" + group + " groups=" + list(command.Groups, ",", groups...),
	}[c.Last("u", "g", "G")])
	return nil
}

func uname(c *command.Call) error {
	var u unix.Utsname
	if err := unix.Uname(&u); err != nil {
		return err
	}
	var words []string
	for i, field := range [][]byte{u.Sysname[:], u.Nodename[:], u.Release[:], u.Version[:], u.Machine[:]} {
		if c.Has("a", "snrvm"[i:i+1]) || i == 0 && len(c.Options()) == 0 {
			words = append(words, unix.ByteSliceToString(field))
		}
	}
	c.Println(strings.Join(words, " "))
	return nil
}

// uptime prints the kernel's uptime, which is the host's, since a device is a container.
func uptime(c *command.Call) error {
	var info unix.Sysinfo_t
	if err := unix.Sysinfo(&info); err != nil {
		return err
	}
	minutes := info.Uptime / 60
	up := fmt.Sprintf("%2d:%02d", minutes/60%24, minutes%60)
	if minutes/60%24 == 0 {
		up = fmt.Sprintf("%d min", minutes%60)
	}
	if days := minutes / 60 / 24; days > 0 {
		up = fmt.Sprintf("%d days, %s", days, up)
	}
	load := func(i int) float64 { return float64(info.Loads[i]) / (1 << 16) }
	c.Printf(" %s up %s,  0 users,  load average: %.2f, %.2f, %.2f\n", time.Now().Format(time.TimeOnly), up, load(0), load(1), load(2))
	return nil
}

func printenv(c *command.Call) error {
	if len(c.Args) == 0 {
		c.Print(strings.Join(append(os.Environ(), ""), "\n"))
	}
	for _, name := range c.Args {
		if value, set := os.LookupEnv(name); set {
			c.Println(value)
		} else {
			c.Status = 1
		}
	}
	return nil
}

func which(c *command.Call) error {
	for _, name := range c.Args {
		if path := command.LookPath(name, os.Getenv("PATH"), ""); command.Executable(path) {
			c.Println(path)
		} else {
			c.Status = 1
		}
	}
	return nil
}
