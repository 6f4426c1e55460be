package adbwire

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"
)

func TestStreamNames(t *testing.T) {
	name := StreamName(42, "shell:echo a:b")
	if name != "adb:42:shell:echo a:b" {
		t.Fatalf("got %q", name)
	}
	for _, text := range []string{name, strings.TrimPrefix(name, "adb:")} {
		if id, service := SplitStreamName(text); id != "42" || service != "shell:echo a:b" {
			t.Errorf("%q splits into %q and %q", text, id, service)
		}
	}
}

func TestStringsAreReadExactly(t *testing.T) {
	if got := String("host:version"); got != "000chost:version" {
		t.Errorf("got %q", got)
	}
	for _, text := range []string{"", "café\x00", strings.Repeat("x", MaxString)} {
		r := strings.NewReader(String(text) + "rest")
		if got, err := ReadString(iotest.HalfReader(r)); got != text || err != nil || r.Len() != len("rest") {
			t.Errorf("%.20q: got %.20q, %v, with %d bytes left", text, got, err, r.Len())
		}
	}
}

func TestStatuses(t *testing.T) {
	long := strings.Repeat("x", MaxString)
	for wire, want := range map[string]error{
		"OKAYmore":                   nil,
		"FAIL0004gone":               Refusal("gone"),
		Fail(errors.New(long + "y")): Refusal(long),
		"":                           io.EOF,
		"OK":                         io.ErrUnexpectedEOF,
		"FAIL00":                     io.ErrUnexpectedEOF,
		"FAIL0004go":                 io.ErrUnexpectedEOF,
	} {
		if err := ReadStatus(strings.NewReader(wire)); !errors.Is(err, want) {
			t.Errorf("%.20q: got %.40v, want %.40v", wire, err, want)
		}
	}
	for wire, message := range map[string]string{"HTTP/1.1": "not an adb status", "FAIL-001": "hexadecimal", "FAIL0x01": "hexadecimal"} {
		if err := ReadStatus(strings.NewReader(wire)); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("%q: got %v, want %q", wire, err, message)
		}
	}
}

func TestParseCommand(t *testing.T) {
	for service, want := range map[string]Command{
		"shell:":                       {PTY: true},
		"shell:echo a,b:c":             {Line: "echo a,b:c"},
		"shell,v2,raw:":                {Framed: true},
		"shell,v2,TERM=xterm,pty:top":  {Line: "top", Framed: true, PTY: true, Term: "xterm"},
		"shell,an_option_to_come:true": {Line: "true"},
		"exec:":                        {},
		"exec:cat":                     {Line: "cat"},
	} {
		if got, ok := ParseCommand(service); got != want || !ok {
			t.Errorf("%q: got %+v, %v", service, got, ok)
		}
	}
	for _, service := range []string{"", "shell", "shells:ls", "exec,v2:ls", "sync:"} {
		if got, ok := ParseCommand(service); ok {
			t.Errorf("%q: got %+v", service, got)
		}
	}
}

func TestFrames(t *testing.T) {
	var wire bytes.Buffer
	fmt.Fprint(FrameWriter{&wire, Stderr}, "oops")
	if wire.String() != "\x02\x04\x00\x00\x00oops" {
		t.Fatalf("got %q", wire.String())
	}
	err := errors.Join(
		WriteFrame(&wire, CloseStdin, nil), WriteFrame(&wire, Stdout, bytes.Repeat([]byte("x"), 2*BulkSize)), WriteFrame(&wire, Exit, []byte{3}))
	if err != nil {
		t.Fatal(err)
	}
	wire.WriteString("\x00\xff\xff\xff\xffab") // This frame claims 4 GiB, and is cut off.
	var got []string
	err = ReadFrames(&wire, func(kind Frame, data io.Reader) error {
		start, err := io.ReadAll(io.LimitReader(data, 4))
		got = append(got, fmt.Sprintf("%d:%s", kind, start))
		return err
	})
	if want := []string{"2:oops", "4:", "1:xxxx", "3:\x03", "0:ab"}; !slices.Equal(got, want) || !errors.Is(err, io.EOF) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}

	stop := errors.New("stop")
	if err := ReadFrames(bytes.NewReader(make([]byte, 50)), func(Frame, io.Reader) error { return stop }); !errors.Is(err, stop) {
		t.Errorf("got %v, want the receiver's error", err)
	}
}

// scriptedReader returns reads of the given sizes, and records the size of each buffer that it is offered.
type scriptedReader struct{ sizes, offered []int }

func (r *scriptedReader) Read(p []byte) (int, error) {
	r.offered = append(r.offered, len(p))
	if len(r.offered) > len(r.sizes) {
		return 0, io.EOF
	}
	return r.sizes[len(r.offered)-1], nil
}

func TestCopyHoldsALargeBufferOnlyWhileReadsAreLarge(t *testing.T) {
	r := &scriptedReader{sizes: []int{10, smallBuffer, BulkSize, 10}}
	want := []int{smallBuffer, smallBuffer, BulkSize, BulkSize, smallBuffer}
	if err := Copy(io.Discard, r); err != nil || !slices.Equal(r.offered, want) {
		t.Errorf("got buffers of %v, %v; want %v", r.offered, err, want)
	}
}

type failingWriter struct{ err error }

func (w failingWriter) Write([]byte) (int, error) { return 0, w.err }

func TestCopyDeliversEverythingOrFails(t *testing.T) {
	data := strings.Repeat("0123456", BulkSize/2)
	var out strings.Builder
	if err := Copy(&out, iotest.DataErrReader(strings.NewReader(data))); err != nil || out.String() != data {
		t.Errorf("copied %d of %d bytes, %v", out.Len(), len(data), err)
	}
	broken := errors.New("broken")
	if err := Copy(io.Discard, iotest.ErrReader(broken)); !errors.Is(err, broken) {
		t.Errorf("a failed read gives %v", err)
	}
	if err := Copy(failingWriter{broken}, iotest.DataErrReader(strings.NewReader("last"))); !errors.Is(err, broken) {
		t.Errorf("a failed last write gives %v", err)
	}
}

func TestPrivateServices(t *testing.T) {
	play := PlayService(3*time.Second, []byte("a:b\x00"))
	for service, want := range map[string]bool{
		Listen + "tcp:0": true, Accept + "1": true, "hangup": true, play: true, "shell:play:": false, "player:": false, "": false,
	} {
		if got := IsPrivate(service); got != want {
			t.Errorf("%q: got %v", service, got)
		}
	}
	if delay, answer, err := ParsePlay(strings.TrimPrefix(play, Play)); delay != 3*time.Second || answer != "a:b\x00" || err != nil {
		t.Errorf("got %v, %q, %v", delay, answer, err)
	}
	if _, _, err := ParsePlay("soon:text"); err == nil {
		t.Error("a delay that is not a number was accepted")
	}
}

func TestParseSocket(t *testing.T) {
	for name, want := range map[string]Socket{
		"tcp:0":                     {"tcp4", "127.0.0.1:0"},
		"tcp:localhost:65535":       {"tcp4", "127.0.0.1:65535"},
		"tcp:127.0.0.1:080":         {"tcp4", "127.0.0.1:80"},
		"localabstract:a:b":         {"unix", "@a:b"},
		"localfilesystem:/data/one": {"unix", "/data/one"},
	} {
		if got, err := ParseSocket(name); got != want || err != nil {
			t.Errorf("%q: got %v, %v", name, got, err)
		}
	}
	for name, message := range map[string]string{
		"tcp:65536": "bad port", "tcp:-1": "bad port", "tcp:example.invalid:80": "on loopback",
		"": "unknown socket", "jdwp:12": "unknown socket", "localabstract:": "unknown socket",
	} {
		if _, err := ParseSocket(name); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("%q: got %v, want %q", name, err, message)
		}
	}
}

func TestBoundNameHasTheChosenPort(t *testing.T) {
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	if socket, err := ParseSocket(BoundName("tcp:0", listener)); socket.Address != listener.Addr().String() {
		t.Errorf("got %v, %v; want %v", socket, err, listener.Addr())
	}
}
