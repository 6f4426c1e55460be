//go:build linux

package network

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// errReadOnly refuses a change: that needs CAP_NET_ADMIN, which a device lacks.
var errReadOnly = errors.New("only shows the network: a device has no right to change it")

// record is one entry of a table of the kernel: a fixed header, and attributes by their numbers.
type record struct {
	header     []byte
	attributes map[uint16][]byte
}

// readTable asks the kernel for a table, such as RTM_GETLINK. The net package would do for part of this, but slows each start.
func readTable(request int) (records []record, err error) {
	reply, err := syscall.NetlinkRIB(request, unix.AF_UNSPEC)
	if err != nil {
		return nil, command.WithSubject("netlink", err)
	}
	messages, err := syscall.ParseNetlinkMessage(reply)
	for _, message := range messages {
		attributes, err := syscall.ParseNetlinkRouteAttr(&message)
		if err != nil {
			continue // The message that ends the table has no attributes.
		}
		r := record{message.Data, map[uint16][]byte{}}
		for _, a := range attributes {
			r.attributes[a.Attr.Type] = a.Value
		}
		records = append(records, r)
	}
	return records, err
}

// number returns an attribute of 32 bits, or 0 if there is none.
func (r record) number(attribute uint16) int {
	var value [4]byte
	copy(value[:], r.attributes[attribute])
	return int(binary.NativeEndian.Uint32(value[:]))
}

func (r record) text(attribute uint16) string { return unix.ByteSliceToString(r.attributes[attribute]) }

// address returns an attribute that is an IP address. The result is not valid if there is none.
func (r record) address(attribute uint16) netip.Addr {
	address, _ := netip.AddrFromSlice(r.attributes[attribute])
	return address
}

// hardwareAddress returns an attribute as in "02:42:ac:11:00:02".
func (r record) hardwareAddress(attribute uint16) string {
	return strings.ReplaceAll(fmt.Sprintf("% x", r.attributes[attribute]), " ", ":")
}

// link is a network interface.
type link struct {
	record
	index     int
	name      string
	kind      uint16
	flags     uint32
	addresses []address
}

// address is one of an interface's IP addresses.
type address struct {
	record
	prefix netip.Prefix
	scope  byte
}

func readLinks() ([]link, error) {
	linkRecords, err := readTable(unix.RTM_GETLINK)
	if err != nil {
		return nil, err
	}
	addressRecords, err := readTable(unix.RTM_GETADDR)
	var links []link
	for _, r := range linkRecords {
		order := binary.NativeEndian
		l := link{record: r, name: r.text(unix.IFLA_IFNAME)}
		l.kind, l.index, l.flags = order.Uint16(r.header[2:]), int(order.Uint32(r.header[4:])), order.Uint32(r.header[8:])
		for _, a := range addressRecords {
			own := a.address(unix.IFA_LOCAL)
			if !own.IsValid() {
				own = a.address(unix.IFA_ADDRESS)
			}
			if int(order.Uint32(a.header[4:])) == l.index && own.IsValid() {
				l.addresses = append(l.addresses, address{a, netip.PrefixFrom(own, int(a.header[1])), a.header[3]})
			}
		}
		links = append(links, l)
	}
	return links, err
}

type flagName struct {
	flag uint32
	name string
}

// flagNames returns the names of the interface's flags, in the order of the list.
func (l link) flagNames(list ...flagName) (names []string) {
	for _, f := range list {
		if l.flags&f.flag != 0 {
			names = append(names, f.name)
		}
	}
	return names
}

func scopeName(scope byte) string {
	switch scope {
	case unix.RT_SCOPE_HOST:
		return "host"
	case unix.RT_SCOPE_LINK:
		return "link"
	case unix.RT_SCOPE_SITE:
		return "site"
	}
	return "global"
}
