//go:build linux

package network

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func ip(c *command.Call) error {
	families := map[string]byte{"": unix.AF_UNSPEC, "4": unix.AF_INET, "inet": unix.AF_INET, "6": unix.AF_INET6, "inet6": unix.AF_INET6}
	family, known := families[c.Value("f", c.Last("4", "6"))]
	if !known {
		return c.UsageError("-f takes inet or inet6")
	}
	links, err := selectLinks(c, c.Args[1:])
	if err != nil {
		return err
	}
	switch object := c.Args[0]; {
	case abbreviates(object, "address"):
		for _, l := range links {
			printAddresses(c, l, family)
		}
	case abbreviates(object, "link"):
		for _, l := range links {
			printLines(c, l.summary(true), l.hardwareLine())
		}
	case abbreviates(object, "route"):
		return printRoutes(c, links, cmp.Or(family, unix.AF_INET), len(c.Args) > 2)
	default:
		return c.UsageError("Object \"%s\" is unknown", object)
	}
	return nil
}

func abbreviates(word string, names ...string) bool {
	return word != "" && slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, word) })
}

// selectLinks returns the interfaces that "show dev NAME" or a shorter form names.
func selectLinks(c *command.Call, words []string) ([]link, error) {
	if len(words) > 0 && !abbreviates(words[0], "show", "list", "ls") {
		return nil, fmt.Errorf("'%s' is not supported: ip %w", words[0], errReadOnly)
	}
	links, err := readLinks()
	switch {
	case err != nil || len(words) < 2:
		return links, err
	case len(words) > 3 || len(words) == 3 && words[1] != "dev":
		return nil, c.UsageError("the only filter is an interface's name")
	}
	name := words[len(words)-1]
	links = slices.DeleteFunc(links, func(l link) bool { return l.name != name })
	if len(links) == 0 {
		c.Errorf("Device \"%s\" does not exist.", name)
		return nil, command.Exit(1)
	}
	return links, nil
}

// printLines prints the lines of one entry. -o joins them with backslashes.
func printLines(c *command.Call, lines ...string) {
	separator := "\n"
	if c.Has("o") {
		separator = `\`
	}
	c.Println(strings.Join(lines, separator))
}

func (l link) summary(withMode bool) string {
	flags := l.flagNames(
		flagName{unix.IFF_LOOPBACK, "LOOPBACK"}, flagName{unix.IFF_BROADCAST, "BROADCAST"}, flagName{unix.IFF_POINTOPOINT, "POINTOPOINT"},
		flagName{unix.IFF_MULTICAST, "MULTICAST"}, flagName{unix.IFF_NOARP, "NOARP"}, flagName{unix.IFF_UP, "UP"},
		flagName{unix.IFF_LOWER_UP, "LOWER_UP"})
	if l.flags&(unix.IFF_UP|unix.IFF_RUNNING) == unix.IFF_UP {
		flags = slices.Insert(flags, 0, "NO-CARRIER")
	}
	name := func(attribute uint16, names string) string {
		list := strings.Fields(names)
		return list[min(l.number(attribute), len(list)-1)]
	}
	state := name(unix.IFLA_OPERSTATE, "UNKNOWN NOTPRESENT DOWN LOWERLAYERDOWN TESTING DORMANT UP")
	if withMode {
		state += " mode " + name(unix.IFLA_LINKMODE, "DEFAULT DORMANT TESTING")
	}
	group := "default"
	if n := l.number(unix.IFLA_GROUP); n != 0 {
		group = strconv.Itoa(n)
	}
	return fmt.Sprintf("%d: %s: <%s> mtu %d qdisc %s state %s group %s qlen %d", l.index, l.name, strings.Join(flags, ","),
		l.number(unix.IFLA_MTU), l.text(unix.IFLA_QDISC), state, group, l.number(unix.IFLA_TXQLEN))
}

func (l link) hardwareLine() string {
	kind, known := map[uint16]string{unix.ARPHRD_LOOPBACK: "loopback", unix.ARPHRD_ETHER: "ether"}[l.kind]
	if !known {
		return fmt.Sprintf("    link/[%d]", l.kind)
	}
	return fmt.Sprintf("    link/%s %s brd %s", kind, l.hardwareAddress(unix.IFLA_ADDRESS), l.hardwareAddress(unix.IFLA_BROADCAST))
}

func printAddresses(c *command.Call, l link, family byte) {
	addresses := slices.DeleteFunc(l.addresses, func(a address) bool { return family != unix.AF_UNSPEC && a.header[0] != family })
	margin := ""
	switch {
	case c.Has("o"):
		margin = fmt.Sprintf("%d: %s", l.index, l.name)
	case family == unix.AF_UNSPEC:
		printLines(c, l.summary(false), l.hardwareLine())
	case len(addresses) > 0:
		printLines(c, l.summary(false))
	}
	for _, a := range addresses {
		text := "inet " + a.prefix.String()
		if a.prefix.Addr().Is6() {
			text = "inet6 " + a.prefix.String()
		}
		if broadcast := a.address(unix.IFA_BROADCAST); broadcast.IsValid() {
			text += " brd " + broadcast.String()
		}
		printLines(c, fmt.Sprintf("%s    %s scope %s %s", margin, text, scopeName(a.scope), a.text(unix.IFA_LABEL)), "       "+a.lifetimes())
	}
}

func (a address) lifetimes() string {
	left := struct{ Preferred, Valid uint32 }{math.MaxUint32, math.MaxUint32}
	_, _ = binary.Decode(a.attributes[unix.IFA_CACHEINFO], binary.NativeEndian, &left) // An address without this lasts for ever.
	show := func(seconds uint32) string {
		if seconds == math.MaxUint32 {
			return "forever"
		}
		return fmt.Sprint(seconds, "sec")
	}
	return "valid_lft " + show(left.Valid) + " preferred_lft " + show(left.Preferred)
}

// printRoutes prints the main table's routes through the links. If the user has named the link, its name is left out.
func printRoutes(c *command.Call, links []link, family byte, named bool) error {
	routes, err := readTable(unix.RTM_GETROUTE)
	for _, r := range routes {
		bits, table, protocol, scope := int(r.header[1]), r.header[4], r.header[5], r.header[6]
		through := slices.IndexFunc(links, func(l link) bool { return l.index == r.number(unix.RTA_OIF) })
		if r.header[0] != family || table != unix.RT_TABLE_MAIN || through < 0 {
			continue
		}
		line := "default "
		if to := netip.PrefixFrom(r.address(unix.RTA_DST), bits); to.IsSingleIP() {
			line = to.Addr().String() + " "
		} else if to.IsValid() {
			line = to.String() + " "
		}
		add := func(present bool, name, value string) {
			if present {
				line += name + " " + value + " "
			}
		}
		gateway, source := r.address(unix.RTA_GATEWAY), r.address(unix.RTA_PREFSRC)
		add(gateway.IsValid(), "via", gateway.String())
		add(!named, "dev", links[through].name)
		add(protocol == unix.RTPROT_KERNEL, "proto", "kernel")
		add(scope != unix.RT_SCOPE_UNIVERSE, "scope", scopeName(scope))
		add(source.IsValid(), "src", source.String())
		add(r.attributes[unix.RTA_PRIORITY] != nil, "metric", strconv.Itoa(r.number(unix.RTA_PRIORITY)))
		c.Println(line)
	}
	return err
}
