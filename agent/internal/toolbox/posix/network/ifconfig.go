//go:build linux

package network

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"net/netip"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func ifconfig(c *command.Call) error {
	if len(c.Args) > 1 {
		return errReadOnly
	}
	links, err := readLinks()
	name, found := strings.Join(c.Args, ""), false
	for _, l := range links {
		if l.name == name || name == "" && (l.flags&unix.IFF_UP != 0 || c.Has("a")) {
			printInterface(c, l)
			found = true
		}
	}
	if err == nil && name != "" && !found {
		return command.WithSubject(name, unix.ENODEV)
	}
	return err
}

func printInterface(c *command.Call, l link) {
	kind := "UNSPEC"
	switch l.kind {
	case unix.ARPHRD_LOOPBACK:
		kind = "Local Loopback"
	case unix.ARPHRD_ETHER:
		kind = "Ethernet  HWaddr " + l.hardwareAddress(unix.IFLA_ADDRESS)
	}
	c.Printf("%-9s Link encap:%s\n", l.name, kind)
	line := func(format string, args ...any) { c.Printf("          "+format+"\n", args...) }
	for _, a := range l.addresses {
		if scope := scopeName(a.scope); a.prefix.Addr().Is6() {
			line("inet6 addr: %s Scope: %s", a.prefix, strings.ToUpper(scope[:1])+scope[1:])
			continue
		}
		broadcast := ""
		if l.flags&unix.IFF_BROADCAST != 0 {
			broadcast = fmt.Sprint("  Bcast:", cmp.Or(a.address(unix.IFA_BROADCAST), netip.IPv4Unspecified()))
		}
		mask := netip.PrefixFrom(netip.AddrFrom4([4]byte{255, 255, 255, 255}), a.prefix.Bits()).Masked().Addr()
		line("inet addr:%s%s  Mask:%s", a.prefix.Addr(), broadcast, mask)
	}
	flags := l.flagNames(
		flagName{unix.IFF_UP, "UP"}, flagName{unix.IFF_BROADCAST, "BROADCAST"}, flagName{unix.IFF_LOOPBACK, "LOOPBACK"},
		flagName{unix.IFF_POINTOPOINT, "POINTOPOINT"}, flagName{unix.IFF_RUNNING, "RUNNING"}, flagName{unix.IFF_NOARP, "NOARP"},
		flagName{unix.IFF_MULTICAST, "MULTICAST"})
	line("%s  MTU:%d  Metric:1", strings.Join(flags, " "), l.number(unix.IFLA_MTU))
	// These are the first fields of the kernel's rtnl_link_stats64.
	var n struct {
		RxPackets, TxPackets, RxBytes, TxBytes, RxErrors, TxErrors, RxDropped, TxDropped, _, Collisions uint64
		_, _, _, RxFrame, RxOverruns, _, _, TxCarrier, TxOverruns                                       uint64
	}
	_, _ = binary.Decode(l.attributes[unix.IFLA_STATS64], binary.NativeEndian, &n) // An interface without counters shows zeros.
	line("RX packets:%d errors:%d dropped:%d overruns:%d frame:%d", n.RxPackets, n.RxErrors, n.RxDropped, n.RxOverruns, n.RxFrame)
	line("TX packets:%d errors:%d dropped:%d overruns:%d carrier:%d", n.TxPackets, n.TxErrors, n.TxDropped, n.TxOverruns, n.TxCarrier)
	line("collisions:%d txqueuelen:%d", n.Collisions, l.number(unix.IFLA_TXQLEN))
	line("RX bytes:%d TX bytes:%d\n", n.RxBytes, n.TxBytes)
}
