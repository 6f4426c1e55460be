//go:build linux

package adbd

import (
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

// expectRelay checks that a stream and a socket carry data both ways, and that the stream ends with the socket.
func expectRelay(t *testing.T, s *testStream, conn net.Conn) {
	t.Helper()
	must(t, conn.SetDeadline(time.Now().Add(waitTimeout)))
	s.write("ping")
	request := make([]byte, 4)
	_, err := io.ReadFull(conn, request)
	must(t, err)
	_, err = conn.Write(append(request, " pong"...))
	must(t, errors.Join(err, conn.Close()))
	expect(t, s.readAll(), "ping pong")
}

// socketNames returns one unused socket of each kind, in adb's notation.
func socketNames(t *testing.T) []string {
	dir := shortTempDir(t)
	return []string{"tcp:0", "localabstract:" + filepath.Base(dir), "localfilesystem:" + dir + "/socket"}
}

func TestAForwardRelaysToEachKindOfSocket(t *testing.T) {
	d := newTestDaemon(t)
	for _, name := range socketNames(t) {
		socket, err := adbwire.ParseSocket(name)
		must(t, err)
		listener, err := net.Listen(socket.Network, socket.Address)
		must(t, err)
		s := d.open(adbwire.BoundName(name, listener))
		conn, err := listener.Accept()
		must(t, errors.Join(err, listener.Close()))
		expectRelay(t, s, conn)
	}
}

func TestAForwardToNothingSaysWhy(t *testing.T) {
	d, names := newTestDaemon(t), socketNames(t)
	d.expectRefusal(names[1], "Connection refused")
	d.expectRefusal(names[2], "No such file or directory")
}

func TestAReverseListensWhileItsStreamIsOpen(t *testing.T) {
	d := newTestDaemon(t)
	for _, name := range socketNames(t) {
		listening := d.open(adbwire.Listen + name)
		bound, err := adbwire.ReadString(listening)
		must(t, err)
		d.expectRefusal(adbwire.Listen+bound, "Address already in use")

		socket, err := adbwire.ParseSocket(bound)
		must(t, err)
		conn, err := net.Dial(socket.Network, socket.Address)
		must(t, err)
		listening.read(1)
		expectRelay(t, d.open(adbwire.Accept+listening.id), conn)

		must(t, listening.CloseWrite())
		listening.awaitServed()
		d.expectRefusal(adbwire.Accept+listening.id, "has been removed")
		if socket.Network == "unix" {
			d.open(adbwire.Listen + bound) // the name is free again
		}
	}
}

func TestTheSystemsSocketsAreReserved(t *testing.T) {
	for address, reserved := range map[string]bool{
		"@binder/0.0":           true,
		"/dev/socket/zygote":    true,
		bootenv.LinkDir + "/x":  true,
		"@binder":               false,
		"/dev/sockets/mine":     false,
		"/data/local/tmp/agent": false,
	} {
		if err := checkAddress(address); errors.Is(err, os.ErrPermission) != reserved {
			t.Errorf("%s gave %v", address, err)
		}
	}
}

func TestSocketsHaveOnlyTheShellUsersPermissions(t *testing.T) {
	d, dir := newShellUserDaemon(t)
	private := filepath.Join(dir, "private")
	must(t, os.Mkdir(private, 0o700))
	listener, err := net.Listen("unix", private+"/socket")
	must(t, err)
	defer listener.Close()
	d.expectRefusal("localfilesystem:"+private+"/socket", "Permission denied")
	d.expectRefusal(adbwire.Listen+"localfilesystem:"+private+"/new", "Permission denied")
}
