package server_test

import (
	"fmt"
	"net"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// callAttach attaches from an adb server that answers every request with a list of one unauthorized device.
func callAttach(admin caller) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		admin.t.Fatal(err)
	}
	defer listener.Close()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_, _ = adbwire.ReadString(conn)
			fmt.Fprint(conn, adbwire.Okay+adbwire.String("R58M\tunauthorized\n"))
			conn.Close()
		}
	}()
	admin.want("POST /v1/attachments", `{"server":"tcp:`+listener.Addr().String()+`"}`, 200, `"add":\["attached-1"\]`)
	admin.want("GET /v1/devices/attached-1", "", 200, `"runtime":"adb".*"serial":"R58M"`)
}
