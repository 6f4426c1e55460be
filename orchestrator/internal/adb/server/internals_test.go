package server

import (
	"context"
	"errors"
	"io"
	"net"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

func TestScriptedReplies(t *testing.T) {
	replies := []fleet.Reply{
		{Pattern: regexp.MustCompile(`^battery$`), ADBReply: api.ADBReply{Stdout: "80\n", Stderr: "low\n", Status: 3, Delay: 5}},
		{Pattern: regexp.MustCompile(`^bat.*y$`), ADBReply: api.ADBReply{Stdout: "second"}},
	}
	frame := func(kind adbwire.Frame, data string) string {
		var text strings.Builder
		_ = adbwire.WriteFrame(&text, kind, []byte(data))
		return text.String()
	}
	delayed := func(output string) string { return adbwire.PlayService(5*time.Millisecond, []byte(output)) }
	exit := func(status string) string { return frame(adbwire.Exit, status) }
	for service, want := range map[string]string{
		"shell:battery":                   delayed("80\nlow\n"),
		"exec:battery":                    delayed("80\nlow\n"),
		"shell,v2,raw:battery":            delayed(frame(adbwire.Stdout, "80\n") + frame(adbwire.Stderr, "low\n") + exit("\x03")),
		"shell,v2,pty:battery":            delayed(frame(adbwire.Stdout, "80\r\nlow\r\n") + exit("\x03")),
		"shell:battery; echo X4EXIT:$?":   delayed("80\nlow\nX4EXIT:3\n"),
		"shell,v2,raw:battery ; echo X$?": delayed(frame(adbwire.Stdout, "80\nX3\n") + frame(adbwire.Stderr, "low\n") + exit("\x00")),
		"shell:batty":                     adbwire.PlayService(0, []byte("second")),
		"shell:ls":                        "",
		"shell:":                          "",
		"sync:battery":                    "",
	} {
		if got, scripted := scriptedReply(replies, service); got != want || scripted != (want != "") {
			t.Errorf("%q gave %q, %v; want %q", service, got, scripted, want)
		}
	}
}

func TestTheBannerHasTheDevicesOwnFeatures(t *testing.T) {
	view := fleet.View{Product: link.Product{Name: "lab-1", Model: "Pixel 3a;x", Device: "d"}, Features: "cmd,stat_v2"}
	const want = "device::ro.product.name=lab-1;ro.product.model=Pixel_3a_x;ro.product.device=d;features=cmd,stat_v2"
	if got := string(banner(view)); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTheRecordOfCommandsIsBounded(t *testing.T) {
	var d device
	for range api.MaxADBCommands + 1 {
		d.record("shell:ls", api.ViaServer, false)
	}
	d.record("shell:x"+strings.Repeat("é", api.MaxADBCommandBytes), api.ViaDirect, true)
	first, last := d.commands[0], d.commands[len(d.commands)-1]
	if len(d.commands) != api.MaxADBCommands || first.Number != 3 || first.Truncated {
		t.Errorf("%d commands are kept, the first being %+v", len(d.commands), first)
	}
	if !last.Truncated || !last.Scripted || !utf8.ValidString(last.Service) || len(last.Service) > api.MaxADBCommandBytes+utf8.UTFMax {
		t.Errorf("the long command is kept as %+v", last)
	}
}

func TestConnectionsBeyondTheLimitAreClosed(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		serveAll(ctx, listener, 1, func(_ context.Context, conn net.Conn) {
			writeText(conn, "!")
			_, _ = io.Copy(io.Discard, conn)
		})
	}()
	connect := func() (conn net.Conn, served bool) {
		conn, err := net.Dial("tcp", listener.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = conn.Close() })
		_ = conn.SetDeadline(time.Now().Add(time.Minute))
		_, err = conn.Read(make([]byte, 1))
		if err != nil && !errors.Is(err, io.EOF) {
			t.Fatal(err)
		}
		return conn, err == nil
	}
	first, firstServed := connect()
	if _, secondServed := connect(); !firstServed || secondServed {
		t.Errorf("served the first connection: %v, and the second: %v", firstServed, secondServed)
	}
	_ = first.Close()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(5 * time.Millisecond) {
		if _, served := connect(); served {
			break
		}
		if time.Now().After(deadline) {
			t.Fatal("the closed connection still counts against the limit")
		}
	}
	cancel()
	<-ended // serveAll must close the connection that is still open
}
