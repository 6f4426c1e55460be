package attach_test

import (
	"fmt"
	"io"
	"maps"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// fakeServer is an adb server whose devices answer only getprop.
type fakeServer struct {
	listener net.Listener

	mu      sync.Mutex
	devices map[string]fakeDevice
	// trackers are the open track-devices connections, and requests all that the server was asked.
	trackers, conns []net.Conn
	requests        []string
}

type fakeDevice struct {
	state, model, features string
	booting                bool
}

var plugged = fakeDevice{state: "device", model: "Pixel 8", features: "shell_v2,cmd,abb_exec,delayed_ack"}

func newFakeServer(t *testing.T, serials ...string) *fakeServer {
	s := &fakeServer{devices: map[string]fakeDevice{}}
	for _, serial := range serials {
		s.devices[serial] = plugged
	}
	s.listen(t, "127.0.0.1:0")
	t.Cleanup(s.stop)
	return s
}

func (s *fakeServer) socket() string { return "tcp:" + s.listener.Addr().String() }

func (s *fakeServer) listen(t *testing.T, address string) {
	listener, err := net.Listen("tcp", address)
	check(t, err)
	s.listener = listener
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go s.serve(conn)
		}
	}()
}

func (s *fakeServer) stop() {
	s.listener.Close()
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, conn := range s.conns {
		conn.Close()
	}
}

// set changes a device. An empty state unplugs it.
func (s *fakeServer) set(serial string, device fakeDevice) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.devices[serial] = device
	for _, conn := range s.trackers {
		fmt.Fprint(conn, s.listLocked())
	}
}

func (s *fakeServer) listLocked() string {
	var list strings.Builder
	for _, serial := range slices.Sorted(maps.Keys(s.devices)) {
		if state := s.devices[serial].state; state != "" {
			list.WriteString(serial + "\t" + state + "\n")
		}
	}
	return adbwire.String(list.String())
}

// count returns how many requests began with prefix.
func (s *fakeServer) count(prefix string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(s.requests), func(request string) bool { return !strings.HasPrefix(request, prefix) }))
}

func (s *fakeServer) serve(conn net.Conn) {
	defer conn.Close()
	var chosen fakeDevice
	for request, err := adbwire.ReadString(conn); err == nil && s.answer(conn, request, &chosen); {
		request, err = adbwire.ReadString(conn)
	}
}

// answer reports whether the connection stays open.
func (s *fakeServer) answer(conn net.Conn, request string, chosen *fakeDevice) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.conns, s.requests = append(s.conns, conn), append(s.requests, request)
	fmt.Fprint(conn, adbwire.Okay)
	switch kind, argument, _ := strings.Cut(strings.TrimPrefix(request, "host:"), ":"); {
	case kind == "devices":
		fmt.Fprint(conn, s.listLocked())
	case kind == "track-devices":
		fmt.Fprint(conn, s.listLocked())
		s.trackers = append(s.trackers, conn)
		return true
	case kind == "host-serial":
		fmt.Fprint(conn, adbwire.String(s.devices[strings.TrimSuffix(argument, ":features")].features))
	case kind == "transport":
		*chosen = s.devices[argument]
		return true
	case argument == "getprop":
		chosen.writeProperties(conn)
	}
	return false
}

func (d fakeDevice) writeProperties(w io.Writer) {
	text := "[ro.build.version.sdk]: [34]\n[ro.build.version.release]: [14]\n[ro.product.model]: [" + d.model + "]\n"
	if !d.booting {
		text += "[sys.boot_completed]: [1]\n"
	}
	_ = adbwire.WriteFrame(w, adbwire.Stdout, []byte(text))
	_ = adbwire.WriteFrame(w, adbwire.Exit, []byte{0})
}
