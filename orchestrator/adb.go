package orchestrator

import (
	"context"
	"net"

	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// openADB starts the lab's adb server, and sets adbServer.
func (c *Controller) openADB() (fleet.ADB, error) { return noADB{}, nil }

type noADB struct{}

func (noADB) OpenLease(string, string) (string, error)              { return "", nil }
func (noADB) CloseLease(string)                                     {}
func (noADB) ServeDevice(context.Context, string, string, net.Conn) {}
