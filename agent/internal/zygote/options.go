//go:build linux

package zygote

import (
	"errors"
	"fmt"
	"strings"
)

type options struct {
	startSystemServer bool
	socketName        string
	abiList           string
}

func parseOptions(args []string) (options, error) {
	o := options{socketName: "zygote"}
	for _, arg := range args {
		switch name, value, _ := strings.Cut(arg, "="); {
		case arg == "start-system-server" || arg == "--start-system-server":
			o.startSystemServer = true
		case name == "--socket-name" && value != "":
			o.socketName = value
		case name == "--abi-list":
			o.abiList = value
		default:
			return o, fmt.Errorf("unknown command line argument: %s", arg)
		}
	}
	if o.abiList == "" {
		return o, errors.New("no ABI list supplied: give --abi-list")
	}
	return o, nil
}
