//go:build linux

package network

import (
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/procfs"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// socketLister prints the kernel's tables of sockets. Addresses are always numbers and never cut, which is all that -n and -W ask.
type socketLister struct {
	*command.Call
	// owners maps a socket's inode to "PID/NAME", for -p.
	owners map[string]string
}

func netstat(c *command.Call) error {
	l := socketLister{Call: c}
	which, ownerTitle := "(w/o servers)", ""
	if c.Has("a") {
		which = "(servers and established)"
	} else if c.Has("l") {
		which = "(only servers)"
	}
	if c.Has("p") {
		l.owners, ownerTitle = socketOwners(), "PID/Program Name"
	}
	all := !c.Has("t", "u", "w", "x")
	if all || c.Has("t", "u", "w") {
		c.Println("Active Internet connections " + which)
		l.printRow(inetRow, "Proto", "Recv-Q", "Send-Q", "Local Address", "Foreign Address", "State", ownerTitle)
	}
	for i, protocol := range []string{"tcp", "udp", "raw"} {
		if all || c.Has("tuw"[i:i+1]) {
			l.printInet(protocol)
			l.printInet(protocol + "6")
		}
	}
	if all || c.Has("x") {
		c.Println("Active UNIX domain sockets " + which)
		l.printRow(unixRow, "Proto", "RefCnt", "Flags", "Type", "State", "I-Node", l.ownerCell(ownerTitle)+"Path")
		l.printUnix()
	}
	return nil
}

const (
	inetRow = "%-5s %6v %6v %-23s %-23s %-11s %s"
	unixRow = "%-5s %-6v %-11s %-10s %-13s %-8s %s"
)

func (l socketLister) printRow(format string, cells ...any) {
	l.Println(strings.TrimRight(fmt.Sprintf(format, cells...), " "))
}

func (l socketLister) shows(listens bool) bool { return l.Has("a") || listens == l.Has("l") }

func (l socketLister) ownerCell(owner string) string {
	if !l.Has("p") {
		return ""
	}
	return fmt.Sprintf("%-19s ", cmp.Or(owner, "-"))
}

// socketTable returns the rows of a file in /proc/net that have enough fields. A kernel without IPv6 lacks some of the files.
func socketTable(name string, fields int) (rows [][]string) {
	text, _ := os.ReadFile("/proc/net/" + name)
	for _, line := range strings.Split(string(text), "\n")[1:] {
		if row := strings.Fields(line); len(row) >= fields {
			rows = append(rows, row)
		}
	}
	return rows
}

func fromHex(text string) int {
	n, _ := strconv.ParseUint(text, 16, 32) // The kernel writes numbers here.
	return int(n)
}

func (l socketLister) printInet(protocol string) {
	states := strings.Fields("UNKNOWN ESTABLISHED SYN_SENT SYN_RECV FIN_WAIT1 FIN_WAIT2 TIME_WAIT CLOSE CLOSE_WAIT LAST_ACK LISTEN CLOSING SYN_RECV")
	for _, row := range socketTable(protocol, 10) {
		state := states[fromHex(row[3])%len(states)]
		if state == "CLOSE" && !strings.HasPrefix(protocol, "tcp") {
			state = "" // A datagram socket without a peer is a server.
		}
		if unsent, unread, _ := strings.Cut(row[4], ":"); l.shows(state == "LISTEN" || state == "") {
			l.printRow(inetRow, protocol, fromHex(unread), fromHex(unsent), endpoint(row[1]), endpoint(row[2]), state, l.ownerCell(l.owners[row[9]]))
		}
	}
}

// endpoint turns "0100007F:1F90" into "127.0.0.1:8080". The kernel prints an address as words of 32 bits.
func endpoint(text string) string {
	host, port, _ := strings.Cut(text, ":")
	bytes, _ := hex.DecodeString(host)
	for i := 0; i+4 <= len(bytes); i += 4 {
		binary.NativeEndian.PutUint32(bytes[i:], binary.BigEndian.Uint32(bytes[i:]))
	}
	address, _ := netip.AddrFromSlice(bytes)
	if fromHex(port) == 0 {
		return address.String() + ":*"
	}
	return address.String() + ":" + strconv.Itoa(fromHex(port))
}

func (l socketLister) printUnix() {
	const acceptsConnections = 1 << 16
	kinds, states := map[int]string{1: "STREAM", 2: "DGRAM", 5: "SEQPACKET"}, map[int]string{2: "CONNECTING", 3: "CONNECTED", 4: "DISCONNECTING"}
	for _, row := range socketTable("unix", 7) {
		flags, state, listens := "[ ]", states[fromHex(row[5])], fromHex(row[3])&acceptsConnections != 0
		if listens {
			flags, state = "[ ACC ]", "LISTENING"
		}
		if l.shows(listens) {
			ownerAndPath := l.ownerCell(l.owners[row[6]]) + strings.Join(row[7:], " ")
			l.printRow(unixRow, "unix", fromHex(row[1]), flags, kinds[fromHex(row[4])], state, row[6], ownerAndPath)
		}
	}
}

// socketOwners finds the sockets of the processes that this user may inspect.
func socketOwners() map[string]string {
	owners := map[string]string{}
	processes, _ := procfs.List() // Without the list, no socket has a known owner.
	for _, p := range processes {
		files, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", p.PID))
		for _, file := range files {
			target, _ := os.Readlink(file)
			if inode, isSocket := strings.CutPrefix(target, "socket:["); isSocket {
				owners[strings.TrimSuffix(inode, "]")] = fmt.Sprintf("%d/%s", p.PID, filepath.Base(p.Name))
			}
		}
	}
	return owners
}
